"""A case, and the scratch space for one schedule, in the forms that compiled code reads."""

from typing import NamedTuple

import numpy as np

from systems.aliases import Floats, Integers, Range
from systems.model.arrays import CaseArrays
from systems.model.curves import least_hydro_power

_PLANT_NUMBERS = (
    *("v2", "q2", "vq", "v", "q", "constant", "power_min", "power_max"),
    *("discharge_min", "discharge_max", "volume_min", "volume_max"),
    *("initial_volume", "final_volume", "downstream", "delay"),
)
_UNIT_NUMBERS = (
    *("constant", "linear", "quadratic", "amplitude", "frequency"),
    *("power_min", "power_max", "ramp_up", "ramp_down", "initial_power"),
)


class System(NamedTuple):
    """Plants and units are records. A `column` counts the hydro plants and then the units."""

    plants: np.ndarray
    units: np.ndarray
    order: Integers
    inflow: Floats  # [plant, hour]
    demand: Floats
    ranges: Floats  # allowed [low, high]; those of a column start at first_range[column]
    first_range: Integers
    b: Floats  # empty without losses
    b0: Floats
    b00: float
    allow_spill: bool
    negative_is_zero: bool


class Work(NamedTuple):
    """One schedule under repair."""

    discharge: Floats  # [plant, hour]
    spill: Floats
    arriving: Floats  # inflow and releases from upstream
    power: Floats  # [hour, column]
    corridor: Floats  # [2, hour]
    window: Floats  # [2, unit]: what the ramps allow in the current hour
    random: np.ndarray  # the state of the repair's own generator


def pack(data: CaseArrays) -> System:
    ranges: list[list[Range]] = data.hydro.ranges + data.thermal.ranges
    b, b0 = data.losses.dense() if data.case.losses else (np.zeros((0, 0)), np.zeros(0))
    plants = _records(data.hydro, _PLANT_NUMBERS)
    plants["power_min"] = least_hydro_power(data)
    return System(
        plants=plants,
        units=_records(data.thermal, _UNIT_NUMBERS),
        order=data.hydro.order,
        inflow=data.hydro.inflow.T.copy(),
        demand=data.demand,
        ranges=np.array([ends for column in ranges for ends in column], dtype=float),
        first_range=np.cumsum([0, *map(len, ranges)]),
        b=b,
        b0=b0,
        b00=float(data.losses.b00),
        allow_spill=data.case.allow_spill,
        negative_is_zero=data.case.negative_hydro == "zero",
    )


def _records(arrays: object, names: tuple[str, ...]) -> np.ndarray:
    columns = {name: getattr(arrays, name) for name in names}
    kinds = [(name, column.dtype) for name, column in columns.items()]
    return np.array(list(zip(*columns.values(), strict=True)), dtype=kinds)


def scratch(data: CaseArrays) -> Work:
    hours, plants, units = data.hours, data.hydro.count, data.thermal.count
    discharge, spill, arriving = np.zeros((3, plants, hours))
    power, corridor = np.zeros((hours, plants + units)), np.zeros((2, hours))
    return Work(discharge, spill, arriving, power, corridor, np.zeros((2, units)), np.zeros(1, int))
