"""An answer: the decisions for every plant and hour."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from systems.errors import InputError
from systems.markup import html_table
from systems.model.aliases import Floats
from systems.model.arrays import CaseArrays
from systems.model.case import Case, horizon_text, units_of
from systems.model.physics import State, implied_commitment, simulate
from systems.model.validation.series import PLANT_LISTS, hourly

if TYPE_CHECKING:
    import pandas


#: Each decision, and the list of a case that has its plants.
DECIDED_FOR = {"discharge": "hydro", "spill": "hydro"}
DECIDED_FOR |= {f"{kind}_power": kind for kind in ("thermal", "renewable", "battery", "market")}
DECIDED_FOR["link_flow"] = "links"
DECISIONS = tuple(DECIDED_FOR)
#: The powers that are decisions, in the order of their columns, which follow those of hydro.
DECIDED_POWERS = tuple(f"{kind}_power" for kind in PLANT_LISTS[1:])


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
    #: By default, all that is available.
    renewable_power: Floats = None  # type: ignore[assignment]
    #: By default, 0. A battery charges, and a market is sold to, while its power is negative.
    battery_power: Floats = None  # type: ignore[assignment]
    market_power: Floats = None  # type: ignore[assignment]
    #: 0 or 1 for each of `case.committed`. By default, 1 wherever it has a discharge or a power.
    on: Floats = None  # type: ignore[assignment]
    #: By default, 0. It is positive from a link's `from_bus` to its `to_bus`.
    link_flow: Floats = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if isinstance(self.precision, np.ndarray | list):
            raise InputError("a Schedule takes `renewable_power` by name, not as a fifth argument")
        if self.renewable_power is None:
            available = hourly(self.case.hours, (each.available for each in self.case.renewable))
            object.__setattr__(self, "renewable_power", available)
        for name, plants in DECIDED_FOR.items():
            shape = (self.case.hours, len(getattr(self.case, plants)))
            values = getattr(self, name)
            is_idle = values is None and plants in ("battery", "market", "links")
            object.__setattr__(
                self, name, _frozen(name, np.zeros(shape) if is_idle else values, shape)
            )
        object.__setattr__(self, "on", self._commitment())

    def _commitment(self) -> Floats:
        implied = implied_commitment(self.case, self.discharge, self.thermal_power)
        on = _frozen("on", implied if self.on is None else self.on, implied.shape)
        for hour, plant in np.argwhere(on * (1 - on))[:1]:
            when = f"{self.case.period_name} {hour + 1}"
            name, value = self.case.committed[plant].name, on[hour, plant]
            raise InputError(f"schedule: on_{name} must be 0 or 1, but is {value:.12g} in {when}")
        return on

    def __repr__(self) -> str:
        return f"<Schedule for {self.case.name!r}: {horizon_text(self.case)}>"

    def _repr_html_(self) -> str:
        """The powers come first, since only the first columns are shown."""
        columns = sorted(self.columns().items(), key=lambda pair: not pair[0].startswith("power_"))
        names, values = zip(*columns, strict=True)
        rows = enumerate(np.column_stack(values).round(3).tolist(), 1)
        header = [self.case.period_name, *names]
        return html_table(f"Schedule for {self.case.name}", header, [[n, *row] for n, row in rows])

    @property
    def decisions(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The first four of `tables`. Programs unpack them, so there will never be more."""
        return self.discharge, self.spill, self.thermal_power, self.renewable_power

    @property
    def tables(self) -> tuple[Floats, ...]:
        """All the decisions but who is on, in the order of `DECISIONS`."""
        return tuple(getattr(self, name) for name in DECISIONS)

    def last_digits(self, kind: str) -> Floats:
        """One unit of the last printed digit of each value of one of `DECISIONS`; 0 means exact."""
        is_water = DECIDED_FOR[kind] == "hydro"
        finest = getattr(self.precision, kind if is_water else "power")
        if not is_water and kind != "thermal_power" and kind in self.coarser_digits:
            finest = 0.0  # they may have more decimals than the thermal powers
        coarser = self.coarser_digits.get(kind, 0)
        return np.maximum(np.full_like(getattr(self, kind), finest), coarser)

    def columns(self) -> dict[str, Floats]:
        """Decisions and derived values, by their names in schedule.csv."""
        state = state_of(CaseArrays(self.case), self)
        committed = zip(self.case.committed, self.on.T.astype(int), strict=True)
        on = {plant.name: {f"on_{plant.name}": flags} for plant, flags in committed}
        columns: dict[str, Floats] = {}
        for number, plant in enumerate(self.case.hydro):
            columns |= on.get(plant.name, {})
            columns[f"discharge_{plant.name}"] = self.discharge[:, number]
            columns[f"spill_{plant.name}"] = self.spill[:, number]
            columns[f"volume_{plant.name}"] = state.volume[:, number]
            columns[f"power_{plant.name}"] = state.hydro_power[:, number]
        for number, battery in enumerate(self.case.battery):
            columns[f"power_{battery.name}"] = self.battery_power[:, number]
            columns[f"energy_{battery.name}"] = state.energy[:, number]
        for name, power in zip(self.case.plant_names, state.power.T, strict=True):
            columns |= on.get(name, {})
            columns.setdefault(f"power_{name}", power)
        for link, flow in zip(self.case.links, self.link_flow.T, strict=True):
            columns[f"flow_{link.name}"] = flow
        return {**columns, "loss": state.loss, "demand": np.array(self.case.demand)}

    def to_frame(self) -> "pandas.DataFrame":
        """The table of schedule.csv: a row per hour, `hour` first."""
        import pandas

        return pandas.DataFrame({"hour": range(1, self.case.hours + 1), **self.columns()})


def schedule_of(case: Case, *decisions: Any, on: Any = None) -> Schedule:
    """From a table for each of `DECISIONS`. That of the links may be left out."""
    return Schedule(case, **dict(zip(DECISIONS, decisions, strict=False)), on=on)


def state_of(data: CaseArrays, schedule: Schedule) -> State:
    """All that follows from a schedule."""
    return simulate(data, *schedule.tables, on=schedule.on)  # type: ignore[misc]


def moved_to(case: Case, schedule: Schedule) -> Schedule:
    """The bare decisions, for a case with the same plants. Either may be a standard one."""
    factor = units_of(schedule.case)[0] / units_of(case)[0]
    discharge, spill, *powers = schedule.tables
    on = schedule.on if has_same_commitment(case, schedule) else None
    return schedule_of(case, factor * discharge, factor * spill, *powers, on=on)


def has_same_commitment(case: Case, schedule: Schedule) -> bool:
    """Whether the plants that may be off are the same in a case and in that of a schedule."""
    ours, theirs = ([plant.name for plant in each.committed] for each in (case, schedule.case))
    return ours == theirs


def all_powers(hydro_power: Floats, others: object) -> Floats:
    """Join a table of hydro powers and the other powers of a schedule, or of what is like one."""
    return np.hstack([hydro_power, *(getattr(others, name) for name in DECIDED_POWERS)])


def plants_of(case: Case, decision: str) -> list[str]:
    return [plant.name for plant in getattr(case, DECIDED_FOR[decision])]


def _frozen(name: str, values: object, shape: tuple[int, ...]) -> Floats:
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
