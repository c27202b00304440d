"""A case, and the scratch space for one schedule, in the forms that compiled code reads."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from metaheuristics.kernels.curves import KINDS
from systems.model import TOLERANCE, CaseArrays, Floats, Integers
from systems.model.curves.convex import KNOT
from systems.model.curves.fixed_head import FixedHead
from systems.model.river import NOWHERE
from systems.running.compilation import records
from systems.standard.form import StandardForm, standard_form

MALIK, GRADED, AVERAGE, DISPATCH, GRADED_ON_VALVES = range(5)  # the repairs
#: The values of a schedule have a row of each of these for each plant, and then the units' powers
#: and their emissions.
DISCHARGE, SPILL, VOLUME, POWER = range(4)
_SLOTS = {
    "discharge": DISCHARGE,
    "drawn": DISCHARGE,
    "spill": SPILL,
    "volume": VOLUME,
    "energy": VOLUME,
}

_PLANT_FIELDS = (
    *("power_max", "least_discharge", "discharge_min", "discharge_max", "spill_max"),
    *("volume_min", "volume_max", "initial_volume", "final_min", "final_max", "volume_tolerance"),
    *("water_value", "pump_power"),
)
_UNIT_LIMITS = "ramp_up", "ramp_down", "initial_power"
_RANGE = np.dtype([("low", float), ("high", float)])


class System(NamedTuple):
    """Plants and units are records. A `column` counts the plants and then the units.

    A battery is a plant with a pump, after the hydro ones. The `sources`, which are the renewable
    plants and the markets, are units too, after the thermal ones.
    """

    plants: np.ndarray
    curves: Floats  # [plant]: the row of its curve, whose `kind` is in its record
    units: np.ndarray
    segments: np.ndarray  # the units' curves, each with the power at which it comes to an `end`
    #: [source, hour]: its `linear` cost, and the `weight` of its knots from `first` to `end`.
    sources: np.ndarray
    knots: np.ndarray
    constant: float  # of the sources' costs
    emitters: np.ndarray  # the emission curves of the thermal units, or none
    emission_cap: float
    order: Integers
    inflow: Floats  # [plant, hour]
    released_to: np.ndarray  # [plant, hour]: the `plant` and `hour`, which is negative for nowhere
    demand: Floats
    ranges: np.ndarray  # allowed, `low` to `high`; those of a column start at first_range[column]
    first_range: Integers
    b: Floats  # empty without losses
    b0: Floats
    b00: float
    allow_spill: bool
    #: [row of the values, hour]: `low` to `high`, for the repairs. Those are a volume's
    #: limits, and what side constraints on a single variable allow.
    windows: np.ndarray
    #: The rows that are scored. Each has its limits, its `tolerance`, and the `end` of its entries.
    rows: np.ndarray
    entries: np.ndarray  # `variable` and `factor`


class Work(NamedTuple):
    """One schedule under repair."""

    discharge: Floats  # [plant, hour]
    spill: Floats
    arriving: Floats  # inflow and releases from upstream
    values: Floats  # [row, hour], in one line
    power: Floats  # [hour, column]
    corridor: np.ndarray  # [hour]: the volumes, `low` to `high`, that keep the last in reach
    window: np.ndarray  # [unit]: what the ramps, or the weather, allow in the current hour
    random: np.ndarray  # the state of the repair's own generator


def pack(data: CaseArrays) -> System:
    form = standard_form(data)
    drawn = data.battery.drawn_limits.T.tolist()
    ranges = data.hydro.ranges_with_pumping + [[tuple(own)] for own in drawn]
    ranges += [own for units in form.of_one_axis for own in units.ranges]
    b, b0 = data.losses.dense() if data.case.losses else (np.zeros((0, 0)), np.zeros(0))
    curves = [*data.hydro.curves, *(FixedHead(0.0, rate, 0.0) for rate in data.battery.discharging)]
    plants = _plants(data) | {"kind": np.array([KINDS.index(type(c)) for c in curves], np.int64)}
    unlinked = (0, data.battery.count), (0, 0)
    cells = np.pad(data.river.released_to.T, unlinked, constant_values=NOWHERE)
    hour, plant = np.divmod(cells, max(data.hydro.count, 1))
    # The stocks are followed through their balances, and the repairs report on the power balance.
    rows = form.rows.but_balances()
    starts, variables, factors = rows.compressed()
    column, its_hour = np.divmod(variables, data.hours)
    terms = list(zip_longest(*(curve.row() for curve in curves), fillvalue=0.0))
    units, segments = _units(data)
    sources, knots = _sources(form)
    return System(
        plants=records(plants),
        curves=np.array(terms, ndmin=2).T.copy(),
        units=units,
        segments=segments,
        sources=sources,
        knots=knots,
        constant=form.constant - float(data.hydro.water_value @ data.hydro.initial_volume),
        emitters=records(data.thermal.emission.row())[: None if data.case.has_emission else 0],
        emission_cap=float(data.emission_cap),
        order=np.r_[data.river.order, data.hydro.count : data.stores],
        inflow=np.pad(data.river.inflow.T, unlinked).copy(order="C"),
        released_to=records({"plant": plant, "hour": hour}),
        demand=data.demand,
        ranges=np.array([ends for column in ranges for ends in column], _RANGE),
        first_range=np.cumsum([0, *map(len, ranges)]),
        b=b,
        b0=b0,
        b00=float(data.losses.b00),
        allow_spill=data.case.allow_spill,
        windows=_windows(data, form),
        rows=records(
            {"low": rows.low, "high": rows.high, "tolerance": rows.tolerance, "end": starts[1:]}
        ),
        entries=records(
            {"variable": _places(data)[column] * data.hours + its_hour, "factor": factors}
        ),
    )


def _plants(data: CaseArrays) -> dict[str, np.ndarray]:
    hydro, battery = data.hydro, data.battery
    plants = {name: getattr(hydro, name) for name in _PLANT_FIELDS}
    plants["power_min"] = data.least_hydro_power
    plants["least_output"] = np.where(hydro.zeroes_negative, 0, -np.inf)
    plants["most_pumping"] = np.where(hydro.has_pump, hydro.flow_tolerance, -np.inf)
    plants["is_battery"] = np.zeros(hydro.count)
    least, most = battery.drawn_limits
    low, high = battery.energy_limits
    stored = {
        "least_discharge": least,
        "discharge_max": most,
        "initial_volume": battery.initial_energy,
        "volume_min": low[0],
        "volume_max": high[0],
        "final_min": low[-1],
        "final_max": high[-1],
        "volume_tolerance": battery.tolerance,
        "pump_power": 1 / battery.charging,
        "power_max": np.full(battery.count, np.inf),
        "is_battery": np.ones(battery.count),
    }
    return {name: np.append(own, stored.get(name, 0 * most)) for name, own in plants.items()}


def _places(data: CaseArrays) -> Integers:
    """Find the row of the values that each column of the standard form has."""
    columns = standard_form(data).columns
    places = POWER * data.stores + columns.block
    for quantity, own in columns.quantities.items():
        places[own] = _SLOTS.get(quantity, POWER) * data.stores + columns.block[own]
        if quantity == "emission":
            places[own] += data.plant_hours // data.hours - data.stores
    return places


def _windows(data: CaseArrays, form: StandardForm) -> np.ndarray:
    """Where a block's ranges hold a variable, only a side constraint gives it a window."""
    columns = form.columns
    low, high = np.full(columns.low.shape, -np.inf), np.full(columns.low.shape, np.inf)
    for own in map(columns.quantities.get, ("volume", "energy", "renewable_power")):
        low[own], high[own] = columns.low[own], columns.high[own]
    low, high = form.rows.where(form.rows.are_side).implied_limits(low, high)
    for table in low, high:
        columns.part(table, "drawn")[:] = data.battery.drawn(columns.part(table, "battery_power"))
    windows = np.zeros((_places(data).max() + 1, data.hours), _RANGE)
    windows[_places(data)] = records({"low": low, "high": high})
    return windows


def _units(data: CaseArrays) -> tuple[np.ndarray, np.ndarray]:
    """Make the records of the units and of their segments. The sources share a free last one."""
    thermal, curves = data.thermal, data.thermal.curves
    units = {name: getattr(thermal, name) for name in _UNIT_LIMITS}
    units |= {"has_arches": curves.has_arches, "overlap": TOLERANCE * curves.has_choice}
    units |= curves.first.row() | {"is_plain": curves.counts == 1}  # which is quicker to score
    units["first_segment"] = np.cumsum(curves.counts) - curves.counts
    ends = np.vstack([curves.joints, np.full(thermal.count, np.inf)])
    is_own = np.arange(len(ends)) < curves.counts[:, None]
    segments = {
        name: np.append(each.T[is_own], 0.0) for name, each in curves.segments.row().items()
    }
    segments["end"] = np.append(ends.T[is_own], np.inf)
    sources = data.renewable.count + data.market.count
    units = {name: np.pad(each, (0, sources)) for name, each in units.items()}
    units["first_segment"][thermal.count :] = is_own.sum()
    return records(units), records(segments)


def _sources(form: StandardForm) -> tuple[np.ndarray, np.ndarray]:
    parts, knots = [], np.zeros(0, KNOT)
    for sources in form.sources:
        own, first, end = sources.cost.fine
        fields = {
            "linear": form.columns.part(form.columns.cost, sources.quantity),
            "weight": sources.cost.weight,
        }
        parts.append(records(fields | {"first": first + len(knots), "end": end + len(knots)}).T)
        knots = np.append(knots, own)
    return np.concatenate(parts).copy(order="C"), knots


def scratch(data: CaseArrays) -> Work:
    hours, plants = data.hours, data.stores
    units = data.plant_hours // hours - plants
    discharge, spill, arriving = np.zeros((3, plants, hours))
    power = np.zeros((hours, plants + units))
    corridor, window = np.zeros(hours, _RANGE), np.zeros(units, _RANGE)
    water = discharge, spill, arriving, np.zeros((_places(data).max() + 1) * hours)
    return Work(*water, power, corridor, window, np.zeros(1, int))
