"""Branches that restrict a heuristic's subproblem to some powers, or to some modes."""

import numpy as np

from nlp_models.lagrangian.kernel import layout
from nlp_models.lagrangian.kernel.layout import BRANCH, Records
from nlp_models.lagrangian.relaxation import Relaxation
from systems.model import CaseArrays, Flags, Floats, Integers, Schedule, state_of

NEAR = 0.1  # arches


def near_powers(
    relaxation: Relaxation, power: Floats, reach: Floats, units: Flags | bool
) -> Records:
    """Keep those units within `reach` of their `power`, which is by hour and unit."""
    axes = relaxation.model.blocks["axis"][relaxation.data.units]
    above = _branches(axes, power - reach, True, units)
    return np.append(above, _branches(axes, power + reach, False, units))


def flushes_of(data: CaseArrays, schedule: Schedule) -> Flags:
    """Flag the hours in which each plant flushes."""
    return state_of(data, schedule).formula < 0


def with_flushes(relaxation: Relaxation, flushes: Flags) -> Records:
    """Make the plants without a pump flush in those hours, and in no others."""
    data = relaxation.data
    axes = relaxation.model.blocks["axis"][: data.hydro.count] + layout.MODE
    points = np.full(flushes.shape, layout.FLUSH + 0.5)
    return _branches(axes, points, ~flushes, data.can_flush & ~data.hydro.has_pump)


def fixed_as_in(relaxation: Relaxation, schedule: Schedule, hours: Flags) -> Records:
    """Fix the valve points, the fuels and the flushes of some hours as a schedule has them."""
    thermal, power = relaxation.data.thermal, schedule.thermal_power
    curves, (low, high) = thermal.curves.at(power), thermal.held_range(power)
    kink = curves.nearest_valve_point(power)
    reach = np.maximum(curves.arch_width / 2, np.abs(power - kink) + NEAR * curves.arch_width)
    branches = np.concatenate(
        [
            near_powers(relaxation, kink, reach, curves.has_concave_arches),
            near_powers(relaxation, (low + high) / 2, (high - low) / 2, thermal.curves.has_choice),
            with_flushes(relaxation, flushes_of(relaxation.data, schedule)),
        ]
    )
    return branches[hours[branches["hour"]]]


def _branches(axes: Integers, points: Floats, is_up: Flags | bool, wanted: Flags | bool) -> Records:
    branches = np.empty(points.shape, BRANCH)
    branches["hour"], branches["axis"] = np.arange(len(points))[:, None], axes
    branches["point"], branches["is_up"] = points, is_up
    return branches[np.broadcast_to(wanted, points.shape)]
