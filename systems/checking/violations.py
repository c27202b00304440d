"""Broken constraints, and how much of each the rounding of a schedule can explain."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from systems.model import CaseArrays, Check, Floats, Schedule
from systems.model.schedule import DECIDED_POWERS
from systems.model.spread import Spread, rounding_spread
from systems.model.validation.series import PLANT_LISTS
from systems.standard.form import standard_form
from systems.standard.rows import Rows

COMMITMENT_KINDS = "min_up", "min_down", "must_run"
#: The checker has tables of its own for these, which a violation counts under a wider kind.
_REPORTED_AS = {"island_balance": "power_balance", "link_flow": "line"}


@dataclass(frozen=True)
class Violation:
    """`hour` counts from 1, and `unit` is None for the balance, reserve and the emission cap.

    For the balance of one of several islands, it is that island's first bus.
    """

    kind: str
    unit: str | None
    hour: int
    amount: float
    tolerance: float


def list_violations(
    data: CaseArrays, result: Check, tolerances: Mapping[str, Floats | float]
) -> tuple[Violation, ...]:
    """Every excess above its tolerance, by kind, then hour, then plant."""
    violations = []
    for kind, amounts in result.excess.items():
        allowed, names = np.broadcast_to(tolerances[kind], amounts.shape), _owners(data, kind)
        kind = _REPORTED_AS.get(kind, kind)
        for hour, column in np.argwhere(amounts > allowed).tolist():
            amount, tolerance = float(amounts[hour, column]), float(allowed[hour, column])
            violations.append(Violation(kind, names[column], hour + 1, amount, tolerance))
    return tuple(violations)


def _owners(data: CaseArrays, kind: str) -> Sequence[str | None]:
    """Name the columns of the checker's excess of some kind."""
    names = {kind: [plant.name for plant in getattr(data.case, kind)] for kind in PLANT_LISTS}
    of_blocks = {f"{kind}_power": own for kind, own in names.items()}
    of_blocks |= {"energy": names["battery"], "zone": names["hydro"] + names["thermal"]}
    of_blocks |= {kind: [plant.name for plant in data.case.committed] for kind in COMMITMENT_KINDS}
    if data.network:
        of_blocks["line"] = [line.name for line in data.case.lines]
        of_blocks["link_flow"] = [link.name for link in data.case.links]
    of_rows = {each.name: each.owners for each in standard_form(data).rows.kinds}
    return (of_blocks | of_rows).get(kind, names["hydro"])


def tolerances(data: CaseArrays, spread: Spread) -> dict[str, Floats]:
    """The excess that rounding can explain in each constraint alone, shaped like `Check.excess`.

    The commitment must be held.
    """
    explained = {
        "discharge": spread.discharge,
        "spill": spread.spill,
        "volume": spread.volume,
        "hydro_power": np.where(spread.either_way, np.inf, spread.hydro_power),
        **{name: getattr(spread, name) for name in DECIDED_POWERS},
        "energy": spread.energy,
        "zone": np.hstack([spread.discharge, spread.thermal_power]),
        "power_balance": spread.surplus[:, None],
    }
    explained |= dict.fromkeys(COMMITMENT_KINDS if data.commitment.count else (), spread.on)
    if network := data.network:
        explained["link_flow"] = spread.link_flow
        explained |= {"line": spread.flow} if network.overload_price is None else {}
        explained |= {"island_balance": spread.island_surplus} if network.islands[1:] else {}
    form = standard_form(data)
    rows, reach = form.rows, form.rows.reach(form.columns.table(vars(spread)))
    for kind in rows.kinds:
        if not kind.name.endswith(("_balance", "headroom")):
            own = rows.are(kind.name)
            explained[kind.name] = np.zeros((data.hours, len(kind.owners)))
            explained[kind.name][rows.hour[own], rows.owner[own]] = reach[own]
    return {kind: amount + data.tolerance(kind) for kind, amount in explained.items()}


def broken_side_rows(data: CaseArrays, violations: Iterable[Violation]) -> Rows:
    """Find the rows of the side constraints that are among some violations.

    Those of reserve and of a network have causes of their own.
    """
    rows = standard_form(data).rows
    rows = rows.where(rows.are_side & ~rows.are("reserve", "island_balance"))
    broken = {(each.kind, each.unit, each.hour - 1) for each in violations}
    places = zip((rows.kinds[kind] for kind in rows.kind), rows.owner, rows.hour, strict=True)
    flags = [(kind.name, kind.owners[owner], hour) in broken for kind, owner, hour in places]
    return rows.where(np.array(flags, bool))


def on_plants(data: CaseArrays, violations: Sequence[Violation]) -> Iterator[Violation]:
    """Yield the violations, and one for each value in a broken side constraint."""
    yield from violations
    columns, names = standard_form(data).columns, data.case.plant_names
    names += [link.name for link in data.case.links]
    variables = np.unique(broken_side_rows(data, violations).variable)
    for column, hour in zip(*np.divmod(variables, data.hours), strict=True):
        plant = names[columns.block[column]]
        yield Violation(columns.quantity_of(column), plant, int(hour) + 1, 0.0, 0.0)


def unexplained(data: CaseArrays, schedule: Schedule, result: Check) -> tuple[Violation, ...]:
    """The violations that rounding cannot explain, even one at a time."""
    data = data.holding(schedule.on)
    spread = rounding_spread(data, schedule, result.state)
    return list_violations(data, result, tolerances(data, spread))
