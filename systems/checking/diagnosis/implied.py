"""The volumes at which each plant would give its printed power from its printed discharge."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from systems.checking.derived import compared_columns
from systems.checking.printed import printed_column
from systems.checking.wording import amount_text, hours_text
from systems.model import Case, CaseArrays, Floats, Schedule, rounding_spread, state_of
from systems.model.curves.hydro import Box

_NEWTON_STEPS = 80  # enough even at a double root, where each step only halves the error
_FEWEST_STEADY_HOURS = 3  # fewer could have the same surplus by chance


@dataclass(frozen=True)
class Jump:
    """An hour whose implied change of volume is not what arrives less what is released."""

    hour: int
    gain: float
    arriving: float
    released: float


@dataclass(frozen=True)
class ImpliedVolumes:
    """`implied` is None in an hour whose power is zero, or is reached at no volume.

    In the `differing_hours`, the printed power is not the one that the flows give. `earlier_water`
    is how much more water on its way before the first hour would explain the implied volumes.
    """

    unit: str
    implied: tuple[float | None, ...]
    recomputed: tuple[float, ...]
    largest_jump: Jump | None
    message: str
    differing_hours: tuple[int, ...] = ()
    earlier_water: float | None = None


def implied_volumes(data: CaseArrays, schedule: Schedule) -> tuple[ImpliedVolumes, ...]:
    """An entry for each plant whose power is printed, unless its head is fixed."""
    state = state_of(data, schedule)
    spread = rounding_spread(data, schedule, state)
    compared, found = compared_columns(data, schedule, state, spread), []
    for number, plant in enumerate(data.case.hydro):
        name = f"power_{plant.name}"
        if plant.discharge_curve or not (column := printed_column(schedule, name)):
            continue
        by_flows = state.volume[:, number]
        lost = (schedule.discharge * data.hydro.curves.backwater(state.volume))[:, number]
        volume = _roots(data, schedule, number, column[0] + lost, by_flows)
        doubt = _doubt(data, schedule, number, volume, column[1])
        both_doubts = doubt + spread.volume[:, number]
        finding = ImpliedVolumes(
            unit=plant.name,
            implied=tuple(None if np.isnan(value) else value for value in volume.tolist()),
            recomputed=tuple(by_flows.tolist()),
            largest_jump=_largest_jump(data, schedule, number, volume, doubt),
            message="",
            differing_hours=tuple((np.flatnonzero(compared[name][1]) + 1).tolist()),
            earlier_water=_earlier_water(data, number, volume - by_flows, both_doubts),
        )
        found.append(replace(finding, message=_message(data.case, finding)))
    return tuple(found)


def _roots(data: CaseArrays, schedule: Schedule, plant: int, power: Floats, near: Floats) -> Floats:
    """By Newton's method from `near`, held within the limits: of a parabola, the nearer root."""
    curve = data.hydro.curves[plant]
    flows = schedule.discharge[:, plant], schedule.spill[:, plant]
    volume = np.clip(near, data.hydro.volume_min[plant], data.hydro.volume_max[plant])
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            volume -= (curve.value(volume, *flows) - power) / curve.slopes(volume, *flows)[0]
        noise = curve.noise(Box(*((each, each) for each in (volume, *flows))))
        found = np.abs(curve.value(volume, *flows) - power) <= 4 * noise
    found &= (power != 0) & ~data.hydro.pumping(schedule.discharge)[:, plant]
    return np.where(found & np.isfinite(volume), volume, np.nan)


def _doubt(
    data: CaseArrays, schedule: Schedule, plant: int, volume: Floats, digit: float
) -> Floats:
    """How far rounding can move each implied volume."""
    point = volume, schedule.discharge[:, plant], schedule.spill[:, plant]
    by_volume, by_discharge, by_spill = map(np.abs, data.hydro.curves[plant].slopes(*point))
    discharge, spill = schedule.last_digits("discharge"), schedule.last_digits("spill")
    power = digit + by_discharge * discharge[:, plant] + by_spill * spill[:, plant]
    return power / np.where(by_volume > 0, by_volume, np.nan)


def _largest_jump(
    data: CaseArrays, schedule: Schedule, plant: int, volume: Floats, doubt: Floats
) -> Jump | None:
    river, release = data.river, schedule.discharge + schedule.spill
    arriving = river.volume_per_flow * (river.inflow + river.arrivals(release))[:, plant]
    released = river.volume_per_flow * release[:, plant]
    gain = np.diff(volume, prepend=data.hydro.initial_volume[plant])
    digit = (schedule.last_digits("discharge") + schedule.last_digits("spill")).max()
    flows = data.hydro.count * river.volume_per_flow * digit
    explained = doubt + np.append(0, doubt[:-1]) + flows + data.hydro.volume_tolerance[plant]
    unexplained = np.nan_to_num(np.abs(gain - arriving + released) - explained)
    if unexplained[hour := int(unexplained.argmax())] <= 0:
        return None
    return Jump(hour + 1, float(gain[hour]), float(arriving[hour]), float(released[hour]))


def _earlier_water(data: CaseArrays, plant: int, surplus: Floats, doubt: Floats) -> float | None:
    """The surplus of implied volume, if it builds up while earlier releases arrive and then stays.

    It is None if there is none, or it has another shape.
    """
    hydro = data.hydro
    travel = int(hydro.delay[hydro.downstream == plant].max(initial=0))
    known = np.isfinite(surplus + doubt)
    arrived = known & (np.arange(data.hours) >= travel - 1)
    if not travel or arrived.sum() < _FEWEST_STEADY_HOURS:
        return None
    doubt = doubt + hydro.volume_tolerance[plant]
    least, most = (surplus - doubt)[arrived].max(), (surplus + doubt)[arrived].min()
    if least > most or least <= 0 <= most or most < -_stated_earlier_water(data, plant):
        return None
    on_the_way = (surplus + doubt >= min(least, 0)) & (surplus - doubt <= max(most, 0))
    return float(least + most) / 2 if on_the_way[known].all() else None


def _stated_earlier_water(data: CaseArrays, plant: int) -> float:
    feeders = compress(data.case.hydro, data.hydro.downstream == plant)
    return data.river.volume_per_flow * sum(sum(each.earlier_releases or ()) for each in feeders)


def _message(case: Case, found: ImpliedVolumes) -> str:
    name, period = found.unit, case.period_name
    if found.differing_hours and (water := found.earlier_water):
        amount = f"{amount_text(abs(water))} {'more' if water > 0 else 'fewer'} units of water"
        return (
            f"the printed powers of {name} do not follow from its flows: they imply that {amount} "
            f"were on their way to it before {period} 1"
        )
    if jump := found.largest_jump:
        return (
            f"the printed powers imply that {name} {'gains' if jump.gain >= 0 else 'loses'} "
            f"{amount_text(abs(jump.gain))} units of water in {period} {jump.hour}, when "
            f"{amount_text(jump.arriving)} arrive and {amount_text(jump.released)} are released"
        )
    if found.differing_hours:
        hours = hours_text(found.differing_hours, period)
        return f"the printed powers of {name} do not follow from its flows in {hours}"
    if any(volume is not None for volume in found.implied):
        return f"the printed powers of {name} agree with its flows"
    return f"the printed powers of {name} do not fix its volumes"
