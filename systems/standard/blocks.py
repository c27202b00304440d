"""The blocks of the standard form: all that is not linear, each local to one plant in one hour."""

from typing import NamedTuple

from systems.model import Floats, Range
from systems.model.curves.convex import ConvexCosts
from systems.model.curves.fuel import FuelCurve
from systems.model.curves.hydro import HydroCurves
from systems.model.curves.segments import CostCurves


class PlantBlocks(NamedTuple):
    """Hydro plants. Each one's power is its curve of its volume, its discharge and its spill."""

    curves: HydroCurves
    #: For each plant, the ranges of discharge in which its turbines may run.
    ranges: list[list[Range]]


class BatteryBlocks(NamedTuple):
    """Batteries. Each MW draws `charging` while the power is negative, and else `discharging`."""

    charging: Floats
    discharging: Floats
    #: For each battery, the one range of what it may draw while it discharges.
    ranges: list[list[Range]]


class UnitBlocks(NamedTuple):
    """Thermal units. They decide only their power, which is the column of that `quantity`."""

    quantity: str
    cost: CostCurves
    emission: FuelCurve
    #: For each unit, the ranges of power that its prohibited zones leave.
    ranges: list[list[Range]]


class SourceBlocks(NamedTuple):
    """Others that decide only their power, at a convex cost which may differ by hour."""

    quantity: str
    cost: ConvexCosts
    #: Whether its MW count in the power balance. Those of a link or of an overload do not.
    delivers: bool = True

    @property
    def ranges(self) -> list[list[Range]]:
        low, high = self.cost.limits
        return [
            [own] for own in zip(low.min(axis=0).tolist(), high.max(axis=0).tolist(), strict=True)
        ]


Blocks = PlantBlocks | BatteryBlocks | UnitBlocks | SourceBlocks
