"""Exact facts about the shape of a case's curves, for solvers. The checker uses none of them."""

import numpy as np

from systems.aliases import Flags, Floats
from systems.model.arrays import CaseArrays, HydroArrays, ThermalArrays
from systems.model.physics import power_formula
from systems.model.tolerance import TOLERANCE

#: A unit that is dearer than the median one by more than this is one of last resort.
_DEAR = 100


def formula_range(
    hydro: HydroArrays,
    volume: tuple[Floats, Floats] | None = None,
    discharge: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """The least and greatest value of each power formula over a box (by default, the limits)."""
    volume = volume or (hydro.volume_min, hydro.volume_max)
    discharge = discharge or (hydro.discharge_min, hydro.discharge_max)
    # A quadratic's extremes lie at a corner, or where it is stationary on an edge or inside.
    points = [(v, q) for v in volume for q in discharge]
    points += [(v, _ratio(hydro.vq * v + hydro.q, -2 * hydro.q2)) for v in volume]
    points += [(_ratio(hydro.vq * q + hydro.v, -2 * hydro.v2), q) for q in discharge]
    determinant = 4 * hydro.v2 * hydro.q2 - hydro.vq**2
    points.append(
        (
            _ratio(hydro.vq * hydro.q - 2 * hydro.q2 * hydro.v, determinant),
            _ratio(hydro.vq * hydro.v - 2 * hydro.v2 * hydro.q, determinant),
        )
    )
    values = [power_formula(hydro, np.clip(v, *volume), np.clip(q, *discharge)) for v, q in points]
    return np.min(values, axis=0), np.max(values, axis=0)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom == 0, np.inf, bottom)


def formula_noise(hydro: HydroArrays, volume: Floats, discharge: Floats) -> Floats:
    """The most that rounding moves each formula, at volumes and discharges up to these sizes."""
    by_volume = np.abs(hydro.v2) * volume + np.abs(hydro.vq) * discharge + np.abs(hydro.v)
    by_discharge = np.abs(hydro.q2) * discharge + np.abs(hydro.q)
    return 2e-15 * (by_volume * volume + by_discharge * discharge + np.abs(hydro.constant))


def can_flush(data: CaseArrays) -> Flags:
    """Which plants may run where their power formula is negative and counts as 0."""
    lowest, _ = formula_range(data.hydro)
    return (lowest < 0) & (data.hydro.power_min <= TOLERANCE) & (data.case.negative_hydro == "zero")


def least_hydro_power(data: CaseArrays) -> Floats:
    """The lower limits, as 0 where the checker's tolerance lets a flush pass."""
    return np.where(can_flush(data), 0.0, data.hydro.power_min)


def arch_width(thermal: ThermalArrays) -> Floats:
    """The distance between each unit's valve points; its whole range where it has none."""
    frequency = np.where(thermal.has_valve, thermal.frequency, 1.0)
    return np.where(thermal.has_valve, np.pi / frequency, thermal.power_max - thermal.power_min)


def corner_powers(thermal: ThermalArrays, unit: int, most: int = 10_000) -> Floats:
    """The ends of a unit's allowed ranges and its valve points, unless it has over `most`."""
    corners = np.ravel(thermal.ranges[unit])
    low, high, width = thermal.power_min[unit], thermal.power_max[unit], arch_width(thermal)[unit]
    if thermal.has_valve[unit] and high - low <= most * width:
        kinks = np.arange(low, high, width)
        inside = [kinks[(start < kinks) & (kinks < end)] for start, end in thermal.ranges[unit]]
        corners = np.concatenate([corners, *inside])
    return np.unique(corners)


def steepest_costs(thermal: ThermalArrays) -> Floats:
    """No unit's cost changes faster than its entry, in $ per MW."""
    most = thermal.power_max + TOLERANCE
    smooth = np.abs(thermal.linear) + 2 * np.abs(thermal.quadratic) * most
    return smooth + thermal.amplitude * thermal.frequency


def steepest_cost(data: CaseArrays) -> float:
    return float(steepest_costs(data.thermal).max()) or 1.0


def ordinary_slopes(slopes: Floats) -> Floats:
    """Prices with those of last resort capped, so that they set no scale."""
    priced = np.sort(slopes[slopes > 0])
    return np.minimum(slopes, _DEAR * priced[(len(priced) - 1) // 2]) if priced.size else slopes


def hourly_cost_scale(data: CaseArrays) -> float:
    """The size of an hour's cost with every unit at half power, for scaling tolerances."""
    thermal = data.thermal
    power = (thermal.power_min + thermal.power_max) / 2
    slope = ordinary_slopes(np.abs(thermal.linear) + np.abs(thermal.quadratic) * power)
    return float((np.abs(thermal.constant) + slope * power + thermal.amplitude).sum()) or 1.0


def cost_ceiling(data: CaseArrays) -> float:
    """More than any schedule that the checker accepts can cost."""
    thermal = data.thermal
    most = thermal.power_max + TOLERANCE
    slope = np.abs(thermal.linear) + np.abs(thermal.quadratic) * most
    hourly = np.abs(thermal.constant) + slope * most + thermal.amplitude
    return float(1 + data.hours * hourly.sum())
