"""A case, and the scratch space for one schedule, in the forms that compiled code reads."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from metaheuristics.kernels.curves import KINDS
from metaheuristics.kernels.switching import switching_fields
from systems.model import TOLERANCE, CaseArrays, Flags, Floats, Integers
from systems.model.curves.convex import KNOT
from systems.model.curves.fixed_head import FixedHead
from systems.model.river import NOWHERE
from systems.model.spells import switching_costs
from systems.running.compilation import records
from systems.standard.form import StandardForm, standard_form
from systems.standard.rows import Rows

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

#: These have the last rows of the values.
_FURTHER = "on", "reserve", "link_flow"
_PLANT_FIELDS = (
    *("power_max", "least_discharge", "discharge_min", "discharge_max", "spill_max"),
    *("volume_min", "volume_max", "initial_volume", "final_min", "final_max", "volume_tolerance"),
    *("water_value", "pump_power"),
)
_UNIT_LIMITS = "ramp_up", "ramp_down", "initial_power", "start_limit", "stop_limit"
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
    backwaters: Floats  # [plant]: the terms of its level, the highest first
    #: The plants that have a commitment, with what is `rule_hours[rule, hour]`, and the rules of
    #: the units by rising average cost. `switching.py` says what they hold.
    rules: np.ndarray
    rule_hours: np.ndarray
    priority: Integers
    initially_on: Flags  # [column]
    gives_reserve: Flags
    capacity: np.ndarray  # [hour, column]: its power while it is on, `low` to `high`
    reserve: Floats
    needs_reserve: bool


class Work(NamedTuple):
    """One schedule under repair."""

    discharge: Floats  # [plant, hour]
    spill: Floats
    arriving: Floats  # inflow and releases from upstream
    values: Floats  # [row, hour], in one line
    power: Floats  # [hour, column]
    corridor: np.ndarray  # [hour]: the volumes, `low` to `high`, that keep the last in reach
    window: np.ndarray  # [unit]: what the ramps, or the weather, allow in the current hour
    on: Flags  # [hour, column]
    random: np.ndarray  # the state of the repair's own generator


def pack(data: CaseArrays) -> System:
    # The kernels keep the rules of commitment themselves.
    when_on = data.holding(np.ones((data.hours, data.commitment.count), bool))
    form = standard_form(when_on)
    drawn = data.battery.drawn_limits.T.tolist()
    ranges = data.hydro.ranges_with_pumping + [[tuple(own)] for own in drawn]
    pairs = zip(form.units.ranges, data.is_unit_known, strict=True)
    ranges += [own if is_always_on else [(0.0, 0.0), *own] for own, is_always_on in pairs]
    ranges += [own for sources in form.supplies for own in sources.ranges]
    b, b0 = data.losses.dense() if data.case.losses else (np.zeros((0, 0)), np.zeros(0))
    curves = [*data.hydro.curves, *(FixedHead(0.0, rate, 0.0) for rate in data.battery.discharging)]
    plants = _plants(data) | {"kind": np.array([KINDS.index(type(c)) for c in curves], np.int64)}
    unlinked = (0, data.battery.count), (0, 0)
    cells = np.pad(data.river.released_to.T, unlinked, constant_values=NOWHERE)
    hour, plant = np.divmod(cells, max(data.hydro.count, 1))
    # The stocks are followed through their balances, and the repairs report on the power balance.
    rows = _scored_rows(data, form)
    starts, variables, factors = rows.compressed()
    column, its_hour = np.divmod(variables, data.hours)
    terms = list(zip_longest(*(curve.row() for curve in curves), fillvalue=0.0))
    units, segments = _units(data)
    sources, knots = _sources(form)
    places = _places(data, form)
    windows = _windows(data, form, places)
    return System(
        plants=records(plants),
        curves=np.array(terms, ndmin=2).T.copy(),
        units=units,
        segments=segments,
        sources=sources,
        knots=knots,
        constant=_constant(data, form),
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
        windows=windows,
        rows=records(
            {"low": rows.low, "high": rows.high, "tolerance": rows.tolerance, "end": starts[1:]}
        ),
        entries=records({"variable": places[column] * data.hours + its_hour, "factor": factors}),
        backwaters=_backwaters(data),
        **switching_fields(data, when_on, places, windows),
    )


def _constant(data: CaseArrays, form: StandardForm) -> float:
    """Without the worth of the water, and the starts that it takes to have every plant on."""
    starts = switching_costs(data, np.ones((data.hours, data.commitment.count), bool))["starts"]
    water = data.hydro.water_value @ data.hydro.initial_volume
    return float(form.constant - water - data.case.weights.cost * starts.sum())


def _scored_rows(data: CaseArrays, form: StandardForm) -> Rows:
    rows = form.rows.but_balances()
    is_switched = rows.are("ramp") & np.isin(rows.owner, np.flatnonzero(~data.is_unit_known))
    return rows.where(
        ~is_switched & ~rows.are("reserve", "headroom", "ramp_headroom", "island_balance")
    )


def _backwaters(data: CaseArrays) -> Floats:
    levels = {plant: own.level.terms for plant, own in data.hydro.curves.backwaters.items()}
    table = np.zeros((data.stores, max(map(len, levels.values()), default=0)))
    for plant, terms in levels.items():
        table[plant, -len(terms) :] = terms[::-1]
    return table


def _plants(data: CaseArrays) -> dict[str, np.ndarray]:
    hydro, battery = data.hydro, data.battery
    plants = {name: getattr(hydro, name) for name in _PLANT_FIELDS}
    plants["power_min"] = data.least_hydro_power
    plants["least_output"] = np.where(hydro.zeroes_negative, 0, -np.inf)
    plants["most_pumping"] = np.where(hydro.has_pump, hydro.flow_tolerance, -np.inf)
    plants["is_battery"] = np.zeros(hydro.count)
    plants["has_backwater"] = np.isin(np.arange(hydro.count), list(hydro.curves.backwaters))
    plants["below"] = hydro.curves.below(np.arange(hydro.count))
    plants["usual_backwater"] = hydro.curves.backwater(hydro.initial_volume)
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
    none = np.zeros(battery.count, bool)
    return {name: np.append(own, stored.get(name, none)) for name, own in plants.items()}


def _places(data: CaseArrays, form: StandardForm) -> Integers:
    """Find the row of the values that each column of the standard form has."""
    columns = form.columns
    places = POWER * data.stores + columns.block
    for quantity, own in columns.quantities.items():
        places[own] = _SLOTS.get(quantity, POWER) * data.stores + columns.block[own]
        if quantity == "emission":
            places[own] += data.plant_hours // data.hours - data.stores
    further = np.r_[tuple(columns.quantities.get(name, slice(0)) for name in _FURTHER)]
    places[further] = np.delete(places, further).max() + 1 + np.arange(len(further))
    return places


def _windows(data: CaseArrays, form: StandardForm, places: Integers) -> np.ndarray:
    """Where a block's ranges hold a variable, only a side constraint gives it a window."""
    columns = form.columns
    low, high = np.full(columns.low.shape, -np.inf), np.full(columns.low.shape, np.inf)
    for own in map(columns.quantities.get, ("volume", "energy", "renewable_power")):
        low[own], high[own] = columns.low[own], columns.high[own]
    side = form.rows.where(form.rows.are_side & ~form.rows.are("reserve", "island_balance"))
    low, high = side.implied_limits(low, high)
    for table in low, high:
        columns.part(table, "drawn")[:] = data.battery.drawn(columns.part(table, "battery_power"))
    windows = np.zeros((places.max() + 1, data.hours), _RANGE)
    windows[places] = records({"low": low, "high": high})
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
    for sources in form.supplies:
        own, first, end = sources.cost.fine
        fields = {
            "linear": form.columns.part(form.columns.cost, sources.quantity),
            "weight": sources.cost.weight,
        }
        parts.append(records(fields | {"first": first + len(knots), "end": end + len(knots)}).T)
        knots = np.append(knots, own)
    return np.concatenate(parts).copy(order="C"), knots


def scratch(system: System) -> Work:
    hours, plants, units = len(system.demand), len(system.plants), len(system.units)
    discharge, spill, arriving = np.zeros((3, plants, hours))
    power = np.zeros((hours, plants + units))
    corridor, window = np.zeros(hours, _RANGE), np.zeros(units, _RANGE)
    values = np.zeros(system.windows.size)
    water = discharge, spill, arriving, values
    return Work(*water, power, corridor, window, np.ones(power.shape, bool), np.zeros(1, int))
