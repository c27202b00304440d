"""Many violations, gathered under the few faults that give rise to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from systems.checking.printed import own_balance, thermal_slip
from systems.checking.switching import broken_times, short_reserve, wording_of
from systems.checking.violations import COMMITMENT_KINDS, Violation, broken_side_rows
from systems.checking.wording import amount_text, hours_text
from systems.model import Case, CaseArrays, Schedule, Spread, State
from systems.standard.form import standard_form

Violations = Sequence[Violation]
_WATER = ("volume", "final_volume", "hydro_power")
_DIRECT = {
    "discharge": "the discharge of {} is outside its limits",
    "spill": "the spill of {} is outside what the case allows",
    "thermal_power": "the power of {} is outside its limits",
    "renewable_power": "the power of {} is outside what the case allows",
    "battery_power": "the power of {} is outside its limits",
    "market_power": "the power traded with {} is outside its limits",
    "zone": "{} runs inside a prohibited zone",
    "ramp": "{} changes its power faster than its ramp limit",
}


@dataclass(frozen=True)
class Cause:
    """One fault. Each violation is counted under exactly one cause."""

    kind: str
    unit: str | None
    hours: tuple[int, ...]
    violations: int
    message: str


def root_causes(
    data: CaseArrays, schedule: Schedule, state: State, spread: Spread, violations: Violations
) -> tuple[Cause, ...]:
    """As faults spread: decisions, water from upstream down, energy, the balance, other rows."""
    balance = [each for each in violations if (each.kind, each.unit) == ("power_balance", None)]
    return (
        *_times(data, schedule, violations),
        *_decisions(data, schedule, state, violations),
        *_water(data, state, spread, violations),
        *_energies(data, state, violations),
        *_balance(data, schedule, state, spread, balance),
        *_islands(data, state, violations),
        *_lines(data, schedule, state, violations),
        *_reserve(data, state, [each for each in violations if each.kind == "reserve"]),
        *(_over_cap(data, each) for each in violations if each.kind == "emission"),
        *_side_constraints(data, schedule, state, violations),
    )


def _times(data: CaseArrays, schedule: Schedule, violations: Violations) -> Iterator[Cause]:
    groups: dict[tuple[str, str | None], list[Violation]] = {}
    for violation in (each for each in violations if each.kind in COMMITMENT_KINDS):
        groups.setdefault((violation.kind, violation.unit), []).append(violation)
    for (kind, unit), found in groups.items():
        yield _cause(kind, unit, found, broken_times(data, schedule, kind, found))


def _reserve(data: CaseArrays, state: State, found: Violations) -> Iterator[Cause]:
    if found:
        yield _cause("reserve", None, found, short_reserve(data, state, found))


def _by_unit(violations: Violations, kind: str) -> dict[str, list[Violation]]:
    """Gather those of one kind that have an owner, each owner's largest first."""
    groups: dict[str, list[Violation]] = {}
    for violation in sorted(violations, key=lambda each: -each.amount):
        if violation.kind == kind and violation.unit is not None:
            groups.setdefault(violation.unit, []).append(violation)
    return groups


def _islands(data: CaseArrays, state: State, violations: Violations) -> Iterator[Cause]:
    places = {bus: place for place, bus in enumerate(data.network.islands if data.network else ())}
    for bus, found in _by_unit(violations, "power_balance").items():
        way = (
            "too much" if state.island_surplus[found[0].hour - 1, places[bus]] > 0 else "too little"
        )
        lead = f"the island of the bus {bus} does not balance {_extent(data.case, found, ' MW')}"
        yield _cause("power_balance", bus, found, f"{lead}: it has {way} power")


def _lines(
    data: CaseArrays, schedule: Schedule, state: State, violations: Violations
) -> Iterator[Cause]:
    case, flows = data.case, np.hstack([state.flow, schedule.link_flow])
    branches = {each.name: (place, each) for place, each in enumerate(case.lines + case.links)}
    for name, found in _by_unit(violations, "line").items():
        place, branch = branches[name]
        flow = flows[found[0].hour - 1, place]
        start, end = (branch.from_bus, branch.to_bus)[:: 1 if flow > 0 else -1]
        message = (
            f"{'line' if place < len(case.lines) else 'link'} {name} is overloaded "
            f"{_extent(case, found, ' MW')}: it carries {abs(flow):z,.9g} MW from the bus {start} "
            f"to {end}, and its limit is {branch.limit:z,.12g} MW"
        )
        yield _cause("line", name, found, message)


def _over_cap(data: CaseArrays, violation: Violation) -> Cause:
    message = f"the emission is {amount_text(violation.amount)} over its cap"
    return _cause("emission", None, [violation], f"{message} of {data.emission_cap:z,.12g}")


def _side_constraints(
    data: CaseArrays, schedule: Schedule, state: State, violations: Violations
) -> Iterator[Cause]:
    """Give a cause for each, with its value and its limit where it is most broken."""
    values = standard_form(data).values(schedule, state)
    for kind, rows in broken_side_rows(data, violations).by_kind():
        activity = rows.activity(values)
        excess = np.maximum(rows.low - activity, activity - rows.high)
        for owner in np.unique(rows.owner):
            name = kind.owners[owner]
            found = [each for each in violations if (each.kind, each.unit) == (kind.name, name)]
            worst = int(np.argmax(np.where(rows.owner == owner, excess, -np.inf)))
            extent = _extent(data.case, found)
            if rows.first_hour[worst] < rows.hour[worst]:
                hours = range(rows.first_hour[worst] + 1, rows.hour[worst] + 2)
                span = hours_text(hours, data.case.period_name)
                extent = f"over {span}, by {amount_text(excess[worst])}"
            is_under = activity[worst] < rows.low[worst]
            side, limit = ("least", rows.low) if is_under else ("most", rows.high)
            figures = (
                f"it comes to {activity[worst]:z,.9g}, but must be at {side} {limit[worst]:z,.12g}"
            )
            yield _cause(
                kind.name, name, found, f"{rows.name(worst)} is broken {extent}: {figures}"
            )


def _cause(kind: str, unit: str | None, found: Violations, message: str) -> Cause:
    return Cause(kind, unit, tuple(sorted({each.hour for each in found})), len(found), message)


def _extent(case: Case, found: Violations, unit: str = "") -> str:
    worst = max(found, key=lambda each: each.amount)
    hours = hours_text((each.hour for each in found), case.period_name)
    amount = amount_text(worst.amount) + unit
    if len(found) == 1:
        return f"in {hours}, by {amount}"
    return f"in {hours}, by up to {amount} ({case.period_name} {worst.hour})"


def _decisions(
    data: CaseArrays, schedule: Schedule, state: State, violations: Violations
) -> Iterator[Cause]:
    groups: dict[tuple[str, str | None, str], list[Violation]] = {}
    for violation in sorted(violations, key=lambda each: -each.amount):
        if violation.kind in _DIRECT:
            words = wording_of(data, state, violation) or _DIRECT[violation.kind]
            groups.setdefault((violation.kind, violation.unit, words), []).append(violation)
    plants = [plant.name for plant in schedule.case.hydro]
    for (kind, unit, words), found in groups.items():
        message = f"{words.format(unit)} {_extent(schedule.case, found)}"
        if kind == "discharge":
            number = plants.index(unit or "")
            value = schedule.discharge[found[0].hour - 1, number]
            message += f": it is {value:z.9g}"
        yield _cause(kind, unit, found, message)


def _water(data: CaseArrays, state: State, spread: Spread, all_: Violations) -> Iterator[Cause]:
    """A cause for each reservoir, unless it only inherits the error of one above it."""
    hydro, plants = data.hydro, data.case.hydro
    left, explained = hydro.left_over(state.volume), 2 * spread.volume[-1] + hydro.volume_tolerance
    found = [[v for v in all_ if v.unit == plant.name and v.kind in _WATER] for plant in plants]
    ends_off = [any(each.kind == "final_volume" for each in group) for group in found]
    for number in data.river.order:
        if not (own := found[number]):
            continue
        message = _reservoir(data, state, number, own)
        below = hydro.downstream[number]
        passed_on = below >= 0 and ends_off[number] and ends_off[below]
        if passed_on and abs(left[number] + left[below]) <= explained[below]:
            message += f"; {plants[below].name}, downstream, ends off by the same water"
            own, found[below], ends_off[below] = own + found[below], [], False
        yield _cause("water", plants[number].name, own, message)


def _energies(data: CaseArrays, state: State, violations: Violations) -> Iterator[Cause]:
    for battery, energy in zip(data.case.battery, state.energy.T, strict=True):
        found = [each for each in violations if (each.kind, each.unit) == ("energy", battery.name)]
        ends_off = battery.final_energy is not None and any(v.hour == data.hours for v in found)
        parts = []
        if others := [each for each in found if each.hour < data.hours or not ends_off]:
            parts.append(f"is outside its energy limits {_extent(data.case, others, ' MWh')}")
        if ends_off:
            allowed = " to ".join(dict.fromkeys(map(amount_text, battery.final_limits)))
            parts.append(f"ends with {amount_text(energy[-1])} MWh, not {allowed}")
        if found:
            yield _cause("energy", battery.name, found, f"{battery.name} {' and '.join(parts)}")


def _reservoir(data: CaseArrays, state: State, number: int, found: Violations) -> str:
    plant = data.case.hydro[number]
    volume, final, power = ([each for each in found if each.kind == kind] for kind in _WATER)
    parts = [_missed_end(data, state, number)] if final else []
    if volume:
        parts.append(f"is outside its volume limits {_extent(data.case, volume)}")
    if power:
        parts.append(f"is outside its power limits {_extent(data.case, power, ' MW')}")
    return f"{plant.name} {' and '.join(parts)}"


def _missed_end(data: CaseArrays, state: State, number: int) -> str:
    plant, end = data.case.hydro[number], state.volume[-1, number]
    left = data.hydro.left_over(state.volume)[number]
    lead = f"releases {amount_text(abs(left))} {'more' if left < 0 else 'less'} water than its"
    if plant.water_budget is not None:
        return f"{lead} budget of {amount_text(plant.water_budget)}"
    allowed = dict.fromkeys(amount_text(side[number]) for side in data.hydro.stated.final_volume)
    return f"{lead} final volume allows (it ends at {amount_text(end)}, not {' to '.join(allowed)})"


def _balance(
    data: CaseArrays, schedule: Schedule, state: State, spread: Spread, found: Violations
) -> Iterator[Cause]:
    """Blame each hour on the table's sums, its hydro powers or its losses, where it prints them."""
    if found and (own := own_balance(data, schedule)):
        sums, found = _split(found, own.broken)
        if sums and (slip := thermal_slip(data, schedule, own)):
            yield _cause("slipped_column", slip.unit, sums, slip.message)
        elif sums:
            lead = "the printed powers do not add up to demand and loss; the balance fails"
            yield _cause("power_balance", None, sums, f"{lead} {_extent(data.case, sums, ' MW')}")
        off = np.abs(own.hydro_power - state.hydro_power) > spread.hydro_power + own.digit
        powers, found = _split(found, np.asarray(off.any(axis=1)))
        if powers:
            names = ", ".join(data.case.hydro[n].name for n in np.flatnonzero(off.any(axis=0)))
            lead = f"the printed powers of {names} do not follow from the discharges"
            message = f"{lead}, so the balance fails {_extent(data.case, powers, ' MW')}"
            yield _cause("hydro_power", None, powers, message)
        losses, found = _split(found, np.abs(own.loss - state.loss) > spread.loss + own.tolerance)
        if losses:
            lead = "the printed losses differ from this case's, so the balance fails"
            yield _cause("loss", None, losses, f"{lead} {_extent(data.case, losses, ' MW')}")
    if found:
        message = f"generation misses demand and loss {_extent(data.case, found, ' MW')}"
        yield _cause("power_balance", None, found, message)


def _split(found: Violations, hourly: np.ndarray) -> tuple[Violations, Violations]:
    """The violations in the flagged hours, and the rest."""
    return [v for v in found if hourly[v.hour - 1]], [v for v in found if not hourly[v.hour - 1]]
