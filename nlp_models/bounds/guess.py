"""What a relaxation suggests, for a search to round and polish."""

from dataclasses import dataclass

from systems.model import Floats


@dataclass(frozen=True)
class Guess:
    """A row per hour and a column per plant. The hourly dual leaves the thermal powers open."""

    discharge: Floats
    spill: Floats
    generating: Floats  # from 0 to 1
    hydro_power: Floats
    thermal_power: Floats | None = None


@dataclass(frozen=True)
class Prices:
    water: Floats  # hour by hour, for each reservoir
    power: float  # a usual one, above 0
