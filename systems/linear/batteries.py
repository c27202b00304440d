"""Batteries in a mixed-integer linear program."""

from typing import NamedTuple

import numpy as np

from systems.linear.program import Program
from systems.model import CaseArrays, Integers


class BatteryFlows(NamedTuple):
    """Variables by [hour, battery]."""

    taken: Integers
    given: Integers
    charging: Integers


def add_batteries(
    program: Program, data: CaseArrays, power: Integers, drawn: Integers
) -> BatteryFlows:
    """P = given - taken. One that would lose energy by both has a binary for its direction."""
    battery = data.battery
    low, high = data.power_limits("battery")
    most_taken, most_given = np.maximum([-low, high], 0)
    taken, given = program.variables(0, most_taken), program.variables(0, most_given)
    program.require([(1.0, given), (-1.0, taken), (-1.0, power)], 0, 0)
    stored = [(battery.discharging, given), (-battery.charging, taken)]
    program.require([*stored, (-1.0, drawn)], 0, 0)
    charging = program.variables(0, np.ones(power.shape), whole=battery.can_waste)
    program.require([(1.0, taken), (-most_taken, charging)], high=0)
    program.require([(1.0, given), (most_given, charging)], high=most_given)
    return BatteryFlows(taken, given, charging)
