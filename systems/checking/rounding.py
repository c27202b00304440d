"""What rounding can explain of a schedule's violations, one constraint at a time."""

import numpy as np

from systems.checking.violations import Violation, list_violations
from systems.model.aliases import Floats
from systems.model.arrays import CaseArrays
from systems.model.checker import Check
from systems.model.schedule import Schedule
from systems.model.spread import Spread, rounding_spread
from systems.model.tolerance import TOLERANCE


def tolerances(spread: Spread) -> dict[str, Floats]:
    """The excess that rounding can explain in each constraint alone, shaped like `Check.excess`."""
    ramp = spread.thermal_power.copy()
    ramp[1:] += spread.thermal_power[:-1]  # the initial power is exact
    explained = {
        "discharge": spread.discharge,
        "spill": spread.spill,
        "volume": spread.volume,
        "final_volume": spread.volume,
        "hydro_power": spread.hydro_power,
        "thermal_power": spread.thermal_power,
        "zone": np.hstack([spread.discharge, spread.thermal_power]),
        "ramp": ramp,
        "power_balance": spread.surplus[:, None],
    }
    return {kind: amount + TOLERANCE for kind, amount in explained.items()}


def unexplained(data: CaseArrays, schedule: Schedule, result: Check) -> tuple[Violation, ...]:
    """The violations that rounding cannot explain, even one at a time."""
    spread = rounding_spread(data, schedule, result.state)
    return list_violations(data.case, result, tolerances(spread))
