"""The volumes at which each plant would give its printed power from its printed discharge."""

from dataclasses import dataclass

import numpy as np

from systems.aliases import Floats
from systems.checking.printed import printed_column
from systems.checking.wording import amount_text
from systems.model.arrays import CaseArrays
from systems.model.physics import arrivals, power_formula, volumes
from systems.model.schedule import Schedule
from systems.model.spread import formula_slopes
from systems.model.tolerance import TOLERANCE


@dataclass(frozen=True)
class Jump:
    """An hour whose implied change of volume is not what arrives less what is released."""

    hour: int
    gain: float
    arriving: float
    released: float


@dataclass(frozen=True)
class ImpliedVolumes:
    """`implied` is None in an hour whose power is zero, or is reached at no volume."""

    unit: str
    implied: tuple[float | None, ...]
    recomputed: tuple[float, ...]
    largest_jump: Jump | None
    message: str


def implied_volumes(data: CaseArrays, schedule: Schedule) -> tuple[ImpliedVolumes, ...]:
    """An entry for each plant whose power is printed."""
    release, found = schedule.discharge + schedule.spill, []
    recomputed = volumes(data.hydro, release)
    arriving = data.hydro.inflow + arrivals(data.hydro, release)
    for number, plant in enumerate(data.case.hydro):
        if not (column := printed_column(schedule, f"power_{plant.name}")):
            continue
        volume = _roots(data, schedule, number, column[0], recomputed[:, number])
        doubt = _doubt(data, schedule, number, volume, column[1])
        gain = np.diff(volume, prepend=plant.initial_volume)
        jump = _largest_jump(gain, arriving[:, number], release[:, number], doubt)
        implied = tuple(None if np.isnan(value) else value for value in volume.tolist())
        message = _message(plant.name, jump, known=bool(np.isfinite(gain).any()))
        levels = tuple(recomputed[:, number].tolist())
        found.append(ImpliedVolumes(plant.name, implied, levels, jump, message))
    return tuple(found)


def _roots(data: CaseArrays, schedule: Schedule, plant: int, power: Floats, near: Floats) -> Floats:
    """Of the formula's two roots, the one nearer to `near` once that is within the limits."""
    hydro, empty = data.hydro, np.zeros_like(schedule.discharge)
    constant = power_formula(hydro, empty, schedule.discharge)[:, plant] - power
    linear = formula_slopes(hydro, empty, schedule.discharge)[0][:, plant]
    with np.errstate(all="ignore"):
        # This form also holds for a formula that is linear in the volume.
        root = np.sqrt(linear**2 - 4 * hydro.v2[plant] * constant)
        half = -(linear + np.copysign(root, linear)) / 2
        first, second = constant / half, half / hydro.v2[plant]
    near = np.clip(near, hydro.volume_min[plant], hydro.volume_max[plant])
    volume = np.where(np.abs(second - near) < np.abs(first - near), second, first)
    return np.where(np.isfinite(volume) & (power != 0), volume, np.nan)


def _doubt(
    data: CaseArrays, schedule: Schedule, plant: int, volume: Floats, digit: float
) -> Floats:
    """How far rounding can move the implied gain of each hour, and the flows set against it."""
    slopes = formula_slopes(data.hydro, volume[:, None], schedule.discharge)
    by_volume, by_discharge = (np.abs(slope[:, plant]) for slope in slopes)
    discharge = schedule.last_digits("discharge")
    level = (digit + by_discharge * discharge[:, plant]) / np.maximum(by_volume, 1e-9)
    flows = data.hydro.count * (discharge + schedule.last_digits("spill")).max()
    return level + np.append(0, level[:-1]) + flows + TOLERANCE


def _largest_jump(gain: Floats, arriving: Floats, released: Floats, doubt: Floats) -> Jump | None:
    unexplained = np.nan_to_num(np.abs(gain - arriving + released) - doubt)
    if unexplained[hour := int(unexplained.argmax())] <= 0:
        return None
    return Jump(hour + 1, float(gain[hour]), float(arriving[hour]), float(released[hour]))


def _message(name: str, jump: Jump | None, known: bool) -> str:
    if jump is None:
        finding = "agree with its flows" if known else "do not fix its volumes"
        return f"the printed powers of {name} {finding}"
    return (
        f"the printed powers imply that {name} {'gains' if jump.gain >= 0 else 'loses'} "
        f"{amount_text(abs(jump.gain))} units of water in hour {jump.hour}, when "
        f"{amount_text(jump.arriving)} arrive and {amount_text(jump.released)} are released"
    )
