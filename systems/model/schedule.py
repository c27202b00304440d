"""An answer: the decisions for every plant and hour."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from systems.errors import InputError
from systems.model.aliases import Floats
from systems.model.arrays import CaseArrays
from systems.model.case import Case
from systems.model.physics import simulate

if TYPE_CHECKING:
    import pandas


DECISIONS = ("discharge", "spill", "thermal_power")


@dataclass(frozen=True)
class Precision:
    """One unit of the most decimals that each kind of decision is printed to; 0 for none."""

    discharge: float = 0.0
    spill: float = 0.0
    power: float = 0.0


@dataclass(frozen=True, eq=False)
class Schedule:
    """Read-only arrays with a row per hour and a column per plant, in the case's order.

    A schedule read from a file also knows its `precision`, the derived columns that were
    `printed` beside the decisions (by their names in `columns`), and the reader's `notes`.
    """

    case: Case = field(repr=False)
    discharge: Floats
    spill: Floats
    thermal_power: Floats
    precision: Precision = Precision()
    printed: Mapping[str, tuple[float, ...]] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    #: How the reader took each column or group of columns, a short line each.
    understood: tuple[str, ...] = ()
    #: The one thermal power was not printed: `precision.power` is the most that rounding moves it.
    power_from_balance: bool = False
    #: By kind, the last digits of values that have fewer decimals, as with significant digits.
    coarser_digits: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    #: What the reader took the decisions to be printed to, in words.
    assumed_precision: str = ""

    def __post_init__(self) -> None:
        hydro, thermal = len(self.case.hydro), len(self.case.thermal)
        for name, plants in ("discharge", hydro), ("spill", hydro), ("thermal_power", thermal):
            shape = (self.case.hours, plants)
            object.__setattr__(self, name, _frozen(name, getattr(self, name), shape))

    def last_digits(self, kind: str) -> Floats:
        """One unit of the last printed digit of each value of one of `DECISIONS`; 0 means exact."""
        finest = getattr(self.precision, kind.removeprefix("thermal_"))
        coarser = self.coarser_digits.get(kind, 0)
        return np.maximum(np.full_like(getattr(self, kind), finest), coarser)

    def columns(self) -> dict[str, Floats]:
        """Decisions and derived values, by their names in schedule.csv."""
        state = simulate(CaseArrays(self.case), self.discharge, self.spill, self.thermal_power)
        columns = {}
        for number, plant in enumerate(self.case.hydro):
            columns[f"discharge_{plant.name}"] = self.discharge[:, number]
            columns[f"spill_{plant.name}"] = self.spill[:, number]
            columns[f"volume_{plant.name}"] = state.volume[:, number]
            columns[f"power_{plant.name}"] = state.hydro_power[:, number]
        for number, unit in enumerate(self.case.thermal):
            columns[f"power_{unit.name}"] = self.thermal_power[:, number]
        return {**columns, "loss": state.loss, "demand": np.array(self.case.demand)}

    def to_frame(self) -> "pandas.DataFrame":
        """The table of schedule.csv: a row per hour, `hour` first."""
        import pandas

        return pandas.DataFrame({"hour": range(1, self.case.hours + 1), **self.columns()})


def _frozen(name: str, values: object, shape: tuple[int, int]) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"schedule: {name} is not a table of numbers: {error}") from None
    if array.size == 0 and shape[1] == 0:
        array = np.empty(shape)
    if array.shape != shape:
        raise InputError(f"schedule: {name} has shape {array.shape}, not (hours, plants) {shape}")
    if not np.isfinite(array).all():
        hour, plant = np.argwhere(~np.isfinite(array))[0] + 1
        raise InputError(f"schedule: {name} of plant {plant} in hour {hour} is not a finite number")
    array.flags.writeable = False
    return array
