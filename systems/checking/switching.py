"""What a verdict says of who is on: each start, and the rules of commitment that are broken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from systems.checking.violations import Violation
from systems.checking.wording import amount_text, hours_text
from systems.model import CaseArrays, Floats, Schedule, State
from systems.model.spells import spells_of

_MOST_TOLD = 3  # spells of one plant, in a message


@dataclass(frozen=True)
class StartUp:
    """It pays a `step` of its plant's start cost, from 1. `kind` is None if there is only one."""

    unit: str
    hour: int
    hours_off: float
    step: int
    kind: str | None
    cost: float


def start_ups(data: CaseArrays, schedule: Schedule) -> tuple[StartUp, ...]:
    """By hour. The first step is hot, the last is cold, and any between them are warm."""
    rules, plants = data.commitment, data.case.committed
    starts, _, lasted = spells_of(data, schedule.on > 0)
    steps, found = rules.start_step(lasted), []
    for hour, number in np.argwhere(starts).tolist():
        plant = plants[number]
        count = len(plant.commitment.start_steps) if plant.commitment else 1
        step = min(int(steps[hour, number]), count - 1)
        kind = (
            None if count == 1 else "hot" if step == 0 else "cold" if step == count - 1 else "warm"
        )
        cost = float(rules.step_costs[step, number])
        found.append(
            StartUp(plant.name, hour + 1, float(lasted[hour, number]), step + 1, kind, cost)
        )
    return tuple(found)


def other_start_rules(
    data: CaseArrays, schedule: Schedule, missing: float, tolerance: float
) -> Iterator[str]:
    """Papers differ on when a start turns cold. Say if that explains what a claim is `missing`."""
    rules, period = data.commitment, data.case.period_name
    starts, _, lasted = spells_of(data, schedule.on > 0)
    paid = rules.start_cost(lasted)[starts].sum()
    one = data.case.period_hours
    readings: dict[str, Floats | float] = {
        f"turns colder one {period} sooner than in this case": one,
        f"turns colder one {period} later than in this case": -one,
        "counts its cold hours without its down time": rules.min_down,
        "is always hot": -np.inf,
        "is always cold": np.inf,
    }
    for words, shift in readings.items():
        change = rules.start_cost(np.where(starts, lasted, 0) + shift)[starts].sum() - paid
        if abs(missing - change) <= tolerance:
            yield f"the claimed cost would agree if a start {words}"
            return


def broken_times(
    data: CaseArrays, schedule: Schedule, kind: str, found: Sequence[Violation]
) -> str:
    """Describe one plant's violations of `min_up`, `min_down` or `must_run`."""
    period, name = data.case.period_name, found[0].unit
    if kind == "must_run":
        return f"{name} must run, but is off in {hours_text((each.hour for each in found), period)}"
    number = [plant.name for plant in data.case.committed].index(name or "")
    lasted = spells_of(data, schedule.on > 0).lasted[:, number]
    verb, state = ("stops", "on") if kind == "min_up" else ("starts", "off")
    hours = sorted(each.hour for each in found)
    told = [
        f"in {period} {hour} after {lasted[hour - 1]:.6g} h {state}" for hour in hours[:_MOST_TOLD]
    ]
    told += [f"{len(hours) - _MOST_TOLD} more times"] * (len(hours) > _MOST_TOLD)
    least = getattr(data.commitment, kind)[number]
    return f"{name} {verb} {' and '.join(told)}, but must stay {state} for {least:.6g} h"


def short_reserve(data: CaseArrays, state: State, found: Sequence[Violation]) -> str:
    worst, period = max(found, key=lambda each: each.amount).hour, data.case.period_name
    given, needed = map(amount_text, (state.reserves[worst - 1].sum(), data.reserve[worst - 1]))
    hours = hours_text((each.hour for each in found), period)
    most = f", most in {period} {worst}" * (len(found) > 1)
    cause = f"the plants can add {given} MW, but must be able to add {needed} MW"
    return f"the reserve is short in {hours}{most}: {cause}"


def wording_of(data: CaseArrays, state: State, violation: Violation) -> str | None:
    """Words for a violation of being off, or of a start or a stop. {} stands for the plant."""
    if not data.commitment.count or violation.kind not in ("ramp", "thermal_power", "discharge"):
        return None
    place, hour = data.case.plant_names.index(violation.unit or ""), violation.hour - 1
    is_on = state.running[hour, place]
    if violation.kind != "ramp":
        return None if is_on else f"{{}} is off, but has a {violation.kind.rpartition('_')[2]}"
    was_on = state.running[hour - 1, place] if hour else data.thermal.was_on[place - data.stores]
    if is_on == was_on:
        return None
    return (
        "{} starts with more power than its start limit"
        if is_on
        else "{} stops from more power than its stop limit"
    )
