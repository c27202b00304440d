"""The verdict on a schedule as it is printed, and on the cost and emission claimed for it."""

import math
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from systems.checking.causes import Cause, root_causes
from systems.checking.derived import mismatches
from systems.checking.joint import nearest_within_rounding
from systems.checking.switching import StartUp, other_start_rules, start_ups
from systems.checking.violations import Violation, list_violations, tolerances
from systems.errors import InputError
from systems.markup import html_table
from systems.model import DECISIONS, TOLERANCE, Case, CaseArrays, Check, Schedule, check
from systems.model.case import NO_EMISSION_CURVE
from systems.model.schedule import has_same_commitment, plants_of
from systems.model.spread import Spread, rounding_spread
from systems.model.tolerance import RELATIVE_TOLERANCE
from systems.model.validation.fields import LARGEST, shortest
from systems.output import plain
from systems.reading.tables.numerals import last_digit, parse_numeral

Verdict = Literal["feasible", "feasible_within_rounding", "infeasible"]


@dataclass(frozen=True)
class Verification:
    """`verdict` and `feasible` are about the schedule alone; `claim_holds` is about all claims.

    `max_violation` takes the decisions as exact. `violations` is empty unless it is infeasible,
    and `causes` gathers them under the faults that they come from.
    """

    verdict: Verdict
    feasible: bool
    cost: float
    claimed_cost: float | None
    max_violation: float
    violations: tuple[Violation, ...]
    claim_holds: bool | None
    cost_tolerance: float
    notes: tuple[str, ...]
    causes: tuple[Cause, ...] = ()
    understood: tuple[str, ...] = ()
    emission: float | None = None
    claimed_emission: float | None = None
    emission_tolerance: float | None = None
    cost_claim_holds: bool | None = None
    emission_claim_holds: bool | None = None
    #: The parts that add up to `cost`.
    costs: dict[str, float] = field(default_factory=dict, hash=False)
    start_ups: tuple[StartUp, ...] = ()

    def __repr__(self) -> str:
        claim = {None: "", True: ", claim holds", False: ", claim does not hold"}[self.claim_holds]
        figures = f"cost {self.cost:z,.2f}, {len(self.violations):,} violations"
        return f"<Verification: {self.verdict}, {figures}{claim}>"

    def _repr_html_(self) -> str:
        rows = [("cost", f"{self.cost:z,.2f}"), ("largest violation", f"{self.max_violation:z.6g}")]
        if self.emission is not None:
            rows.insert(1, ("emission", f"{self.emission:z,.8g}"))
        if self.claim_holds is not None:
            rows.append(("claim", "holds" if self.claim_holds else "does not hold"))
        rows += [("cause", cause.message) for cause in self.causes]
        rows += [("note", note) for note in self.notes]
        verdict = self.verdict.replace("_", " ")
        caption = verdict if self.feasible else f"{verdict} as printed, under this model"
        return html_table(f"Verdict: {caption}", ["figure", "value"], rows)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return plain(asdict(self))


def verify(
    case: Case,
    schedule: Schedule,
    *,
    claimed_cost: float | str | None = None,
    claimed_emission: float | str | None = None,
    tolerance: float | None = None,
) -> Verification:
    """Check a schedule against every constraint, and recompute its cost and emission.

    Give a claim as text to keep its trailing zeros. `tolerance` is one absolute tolerance
    for every constraint, in place of the rounding tolerances and the joint test.
    """
    schedule = require_fit(case, schedule, "verify")
    if claimed_emission is not None and not case.has_emission:
        raise InputError(f"claimed emission: in {case.name}, {NO_EMISSION_CURVE}")
    data = CaseArrays(case).holding(schedule.on)
    result = check(data, schedule)
    spread = rounding_spread(data, schedule, result.state)
    cost = _judge("cost", claimed_cost, result.cost, spread.cost)
    moved = float(spread.emission.sum())
    emission = _judge("emission", claimed_emission, result.emission or 0.0, moved)
    findings = [claim.holds for claim in (cost, emission) if claim.holds is not None]
    if tolerance is None:
        violations, notes = _within_rounding(data, schedule, result, spread)
        if schedule.assumed_precision and not result.feasible:
            notes.append(f"precision assumed: {schedule.assumed_precision}")
    else:
        violations, notes = _within_tolerance(data, result, tolerance)
    notes += sign_notes(case, cost.value, result.cost)
    if cost.value is not None and not cost.holds and data.commitment.count:
        notes += other_start_rules(data, schedule, cost.value - result.cost, cost.tolerance)
    passed: Verdict = "feasible" if result.feasible else "feasible_within_rounding"
    return Verification(
        verdict="infeasible" if violations else passed,
        feasible=not violations,
        cost=result.cost,
        claimed_cost=cost.value,
        max_violation=result.max_violation,
        violations=violations,
        claim_holds=all(findings) if findings else None,
        cost_tolerance=cost.tolerance,
        notes=(*schedule.notes, *notes, *mismatches(data, schedule, result.state, spread)),
        causes=root_causes(data, schedule, result.state, spread, violations),
        understood=schedule.understood,
        emission=result.emission,
        claimed_emission=emission.value,
        emission_tolerance=emission.tolerance if case.has_emission else None,
        cost_claim_holds=cost.holds,
        emission_claim_holds=emission.holds,
        costs=result.state.costs,
        start_ups=start_ups(data, schedule),
    )


def sign_notes(case: Case, claim: float | None, cost: float | None) -> list[str]:
    """A paper on a producer prints its profit, which is easily given for the cost."""
    is_doubtful = case.is_producer and claim is not None and cost is not None and cost < 0 < claim
    return ["a producer's cost is minus its profit, so give a profit a minus sign"] * is_doubtful


def require_fit(case: Case, schedule: Schedule, job: str) -> Schedule:
    """Refuse a schedule that is not of this case. If other plants may be off, that is implied."""
    if not isinstance(case, Case) or not isinstance(schedule, Schedule):
        raise InputError(f"{job} takes a Case and a Schedule: see load_case and read_schedule")
    ours, theirs = (
        (each.hours, [plants_of(each, kind) for kind in DECISIONS])
        for each in (case, schedule.case)
    )
    if ours != theirs:
        raise InputError(
            f"the schedule is for {schedule.case.name}, whose {case.period_name}s or plants "
            f"differ from those of {case.name}"
        )
    if np.abs(np.hstack(schedule.tables)).max() > LARGEST:
        raise InputError(f"the schedule holds a value that is too large: the limit is {LARGEST:g}")
    if has_same_commitment(case, schedule):
        return schedule
    return replace(schedule, case=case, on=None)  # type: ignore[arg-type]


class _Claim(NamedTuple):
    value: float | None
    tolerance: float
    holds: bool | None


def _judge(what: str, claimed: float | str | None, actual: float, spread: float) -> _Claim:
    """A claim may be off by what rounding the schedule explains, and by its own last digit."""
    tolerance = spread + TOLERANCE + RELATIVE_TOLERANCE * abs(actual)
    if claimed is None:
        return _Claim(None, tolerance, None)
    is_number = isinstance(claimed, Real) and not isinstance(claimed, bool)
    try:
        numeral = parse_numeral(shortest(float(claimed)) if is_number else str(claimed))
    except ValueError as error:
        raise InputError(f"claimed {what}: {error}") from None
    tolerance += last_digit(numeral.decimals)
    return _Claim(numeral.value, tolerance, abs(numeral.value - actual) <= tolerance)


def _within_tolerance(
    data: CaseArrays, result: Check, tolerance: float
) -> tuple[tuple[Violation, ...], list[str]]:
    is_number = isinstance(tolerance, Real) and not isinstance(tolerance, bool)
    if not is_number or not 0 <= tolerance < math.inf:
        raise InputError(f"tolerance: must be a finite number from 0 up, not {tolerance!r}")
    note = f"every constraint is judged to {tolerance:g}, whatever the printed digits"
    return list_violations(data, result, dict.fromkeys(result.excess, tolerance)), [note]


def _within_rounding(
    data: CaseArrays, schedule: Schedule, result: Check, spread: Spread
) -> tuple[tuple[Violation, ...], list[str]]:
    violations = list_violations(data, result, tolerances(data, spread))
    if violations or result.feasible:
        return violations, []
    nearest = nearest_within_rounding(data, schedule)
    if nearest.feasible:
        change = f"{nearest.change:.2f} of a unit in its last digit"
        return (), [f"an exactly feasible schedule exists that moves no decision by over {change}"]
    # Blame what stays broken at the best point; its tolerance is the part that rounding removed.
    exact = {kind: data.tolerance(kind) for kind in result.excess}
    removed = {
        kind: np.where(
            left > exact[kind], np.maximum(result.excess[kind] - left, exact[kind]), np.inf
        )
        for kind, left in nearest.check.excess.items()
    }
    violations = list_violations(data, result, removed)
    violations = violations or list_violations(data, result, exact)
    finding = "not all of them at once" if nearest.settled else "the joint test was inconclusive"
    note = (
        f"rounding could explain each violation alone, but {finding}: no feasible schedule was "
        "found within one unit of the last printed digits, and the violations listed remain"
    )
    return violations, [note]
