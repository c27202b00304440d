"""What follows from who is on: spells, starts and stops, the limits on power, and the reserve.

Tables are by [hour, plant].
"""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Bounds, Flags, Floats
from systems.model.arrays import CaseArrays
from systems.model.tolerance import TOLERANCE


class Spells(NamedTuple):
    """Of the plants that have a commitment. A stop counts in the first period off."""

    starts: Flags
    stops: Flags
    #: The hours for which a plant has been in the state that it had in the period before.
    lasted: Floats


def spells_of(data: CaseArrays, on: Flags) -> Spells:
    rules, length = data.commitment, data.case.period_hours
    before = np.vstack([rules.was_on, on[:-1]])
    hour = np.arange(data.hours)[:, None]
    began = np.maximum.accumulate(np.where(on != before, hour, -1))
    began = np.vstack([np.full(rules.count, -1), began[:-1]])
    lasted = np.where(began < 0, rules.initial_hours + length * hour, length * (hour - began))
    return Spells(on & ~before, before & ~on, lasted)


def switching_costs(data: CaseArrays, on: Flags) -> dict[str, Floats]:
    """What each start costs, and each stop."""
    rules, spells = data.commitment, spells_of(data, on)
    return {
        "starts": spells.starts * rules.start_cost(spells.lasted),
        "stops": spells.stops * rules.stop_cost,
    }


def units_before(data: CaseArrays, running: Flags) -> Flags:
    """Flag the units that were on in the period before."""
    return np.vstack([data.thermal.was_on, running[:-1]])


def allowed_steps(data: CaseArrays, running: Flags) -> Bounds:
    """Limit the change of each unit's power, where that of a unit which is off counts as 0."""
    thermal, before = data.thermal, units_before(data, running)
    fall = np.where(running, thermal.ramp_down, thermal.stop_limit)
    rise = np.where(before, thermal.ramp_up, thermal.start_limit)
    return np.where(before, -fall, -np.inf), np.where(running, rise, np.inf)


def power_ceilings(data: CaseArrays, running: Flags) -> Floats:
    """Give the least of each unit's upper limit, and its start and stop limits where those hold."""
    thermal = data.thermal
    stops_next = ~np.vstack([running[1:], running[-1:]])
    most = np.where(units_before(data, running), np.inf, thermal.start_limit)
    most = np.minimum(most, np.where(stops_next, thermal.stop_limit, np.inf))
    return np.minimum(most, thermal.power_max) * running


def reserves(data: CaseArrays, running: Flags, power: Floats) -> Floats:
    """Work out what each of all the plants gives. One that breaks a limit gives none."""
    thermal, units = data.thermal, data.units
    last = np.vstack([thermal.initial_power, power[:-1, units]])
    ramped = np.where(units_before(data, running[:, units]), last + thermal.ramp_up, np.inf)
    most = np.zeros(power.shape)
    most[:, : data.hydro.count] = data.hydro.power_max
    most[:, units] = np.fmin(power_ceilings(data, running[:, units]), ramped)
    spare = most - power
    return np.where(running & data.gives_reserve & (spare > -2 * TOLERANCE), spare, 0.0)
