"""A certificate with no tree, from the multipliers of a linear program on the standard form."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from systems.model import Case, CaseArrays, Floats
from systems.model.case import units_of
from systems.proof.certificate import NO_TERMS, Certificate, Claim, Terms, bare
from systems.proof.verdict import judge
from systems.standard.form import standard_form
from systems.standard.rows import STOCK_BALANCES, Rows

_SPARE = 1e-12  # of a bound: another machine's arithmetic may prove that much less


class Multipliers(NamedTuple):
    """`y` is by row. The `rows` are the form's balances and side constraints, and maybe more."""

    data: CaseArrays
    rows: Rows
    y: Floats
    on_lines: Floats  # [hour, line]
    #: [hour, plant]: of the rows power - curve = 0, and NaN where there is none.
    on_curves: Floats
    #: [hour, plant with a backwater]: of the rows that give it a copy of the volume below.
    on_copies: Floats
    #: [hour, plant]: where the losses are linearised.
    power: Floats | None

    @classmethod
    def mean(cls, several: Sequence[Self]) -> Self:
        names = "y", "on_lines", "on_curves", "on_copies"
        means: Any = {name: np.mean([getattr(each, name) for each in several], 0) for name in names}
        return several[-1]._replace(**means)


def certified(case: Case, multipliers: Multipliers, ceiling: float) -> Certificate | None:
    """Its claim is what the checker makes of them, up to a ceiling."""
    trial = _written(case, multipliers, ceiling)
    if (bound := judge(case, trial).lower_bound) is None:
        return None
    claim = bound - _SPARE * abs(bound)
    return trial._replace(header=trial.header.model_copy(update={"claim": claim}))


def refuted(case: Case, multipliers: Multipliers) -> Certificate | None:
    """None unless they prove the case infeasible."""
    found = _written(case, multipliers, "infeasible")
    return found if judge(case, found).infeasible else None


def _written(case: Case, multipliers: Multipliers, claim: Claim) -> Certificate:
    data, rows, y, on_lines, _, on_copies, power = multipliers
    terms, on_sums = _surrogate(data, on_lines)
    certificate, volume_unit = bare(case, claim, terms), units_of(data.case)[1]
    if power is not None and certificate.tables["disjunct_tangent"].size:
        certificate.tables["disjunct_tangent"][:] = power
    water, energy = (y[rows.are(kind)].reshape(data.hours, -1) for kind in STOCK_BALANCES)
    on_ramps, is_ramp = np.zeros((data.hours, len(case.thermal))), rows.are("ramp")
    on_ramps[rows.hour[is_ramp], rows.owner[is_ramp]] = y[is_ramp]
    parts = [
        np.hstack([water / volume_unit, energy]),
        np.pad(_on_power_limits(multipliers), ((0, 0), (0, data.battery.count))),
        on_ramps,
        [y[rows.are("emission")].sum(), 0.0],
        y[rows.are_side],
        on_sums,
        on_copies / volume_unit,
    ]
    certificate.tables["multipliers"][0] = np.concatenate(parts, axis=None)  # type: ignore[arg-type]
    certificate.tables["disjunct_multiplier"][:] = y[rows.are("power_balance")]
    return certificate


def _surrogate(data: CaseArrays, on_lines: Floats) -> tuple[Terms, Floats]:
    """Weigh each hour's lines by their multipliers into one row, and give that row's multiplier.

    That proves as much as a row for each line would, and the checker needs one solve an hour.
    """
    hour, line = np.nonzero(on_lines)
    if not (data.network and len(hour)):
        return NO_TERMS, np.zeros(0)
    size = float(np.abs(on_lines).max())
    if data.network.overload_price is not None:
        size = data.overload_price
    weight = np.clip(on_lines[hour, line] / (size or 1.0), -1, 1)
    return Terms(0 * hour, hour, line, -weight), np.full(len(np.unique(hour)), -size)


def _on_power_limits(multipliers: Multipliers) -> Floats:
    """What the rows leave of the reduced cost of each hydro plant's power."""
    data, rows, y, on_lines, on_curves, _, power = multipliers
    columns = standard_form(data).columns
    paid = np.bincount(rows.variable, rows.factor * y[rows.row], columns.low.size)
    on_power = columns.part(paid.reshape(columns.low.shape), "hydro_power").astype(float)
    if power is not None and data.losses.b.any():
        on_power -= (
            y[rows.are("power_balance"), None] * data.by_kind(data.losses.slopes(power)).hydro
        )
    if network := data.network:
        on_power += data.by_kind((network.shares.T @ network.by_bus(on_lines.T)).T).hydro
    return np.nan_to_num(-on_curves - on_power)
