"""The standard form as a mixed-integer linear program, which holds every feasible schedule."""

import math
from typing import NamedTuple

import numpy as np

from nlp_models.lagrangian.margins import margin
from nlp_models.lagrangian.projection import Shifts
from nlp_models.mixed_integer import costs
from nlp_models.mixed_integer.expressions import Expression, Sheet
from nlp_models.mixed_integer.graphs import Fault, Graph, PlacedGraph
from nlp_models.mixed_integer.stores import HydroModes, add_batteries
from systems.linear.matrix import Matrix
from systems.linear.program import Program, scaled
from systems.model import DECISIONS, TOLERANCE, CaseArrays, Flags, Floats, Integers
from systems.model.curves.hydro import Box
from systems.model.curves.polynomial import Polynomial
from systems.standard.components.commitment import BINARIES
from systems.standard.form import standard_form
from systems.standard.rows import STOCK_BALANCES, Rows

_ACCURACY = 3e-5  # of a plant's share of an hour's cost, for the first tangents
_LEAST_WORTH = 1e-3  # of an hour's cost: what a graph's range is worth where its multiplier is 0
_USUAL_PRICE = 16
_SHARED = *STOCK_BALANCES, "final_volume", "power_balance", "emission"
#: The graphs imply these rows.
_IMPLIED = "least_power", "most_power", "least_discharge", "most_discharge"


class Model(NamedTuple):
    """The relaxation as it stood at one time."""

    matrix: Matrix
    graphs: list[PlacedGraph]
    usual_cost: float

    def faults(self, values: Floats, duals: Floats) -> list[Fault]:
        return [each for graph in self.graphs for each in graph.faults(values, duals, self.usual_cost)]


class Relaxation:
    """Its first variables are those of the standard form, and its first rows are the `shared` ones.

    One that `is_for_bound` holds the projection of every schedule that the checker accepts, so its
    optimum less the `margin` is a bound. A unit stands for as many alike as its size says.
    """

    def __init__(self, data: CaseArrays, *, is_for_bound: bool, sizes: Floats | None = None) -> None:
        self.data, self.form = data, standard_form(data)
        self.sizes = np.ones(data.thermal.count) if sizes is None else sizes
        self._shifts = shifts = Shifts(data, self.form, float(is_for_bound))
        crowd = self.sizes.max(initial=1)
        self.margin = crowd * margin(shifts)
        #: HiGHS's tolerances are absolute, so it gets the costs in this unit.
        self.cost_unit = 2.0 ** round(math.log2(data.hourly_cost / max(data.served.mean(), 1) / _USUAL_PRICE))
        self._sheet = Sheet(Program())
        self._accuracy = _ACCURACY * data.hourly_cost * data.hours / data.plant_hours
        self._add_columns()
        rows = self.form.rows
        is_shared = rows.are(*_SHARED) | rows.are_side
        #: The rows that join plants, or belong to no unit.
        self.shared = rows.where(is_shared)
        self._own = rows.where(~is_shared & ~rows.are(*_IMPLIED))
        self._add_shared_rows()
        self._add_stores()
        self._add_sources()
        self._unit_graphs = self._graphs_of_units(2 * TOLERANCE * is_for_bound)

    def _add_columns(self) -> None:
        data, columns, program = self.data, self.form.columns, self._sheet.program
        size = np.ones(data.plant_hours // data.hours)
        size[data.units] = self.sizes
        self._size = size[columns.block, None]
        self._low, self._high = self._tightened(self._size * columns.low, self._size * columns.high)
        is_whole = np.zeros(self._size.shape, bool)
        for quantity in set(BINARIES) & set(columns.quantities):
            is_whole[columns.quantities[quantity]] = True
        #: [column, hour]
        self.x = program.variables(self._low, self._high, columns.cost, whole=is_whole)
        #: By quantity, and then by [hour, plant].
        self.variables = {name: columns.part(self.x, name) for name in columns.quantities}
        self._zero, self._one = program.variables([0, 1], [0, 1], [0, self.form.constant])
        #: [hour, plant]: the variable that says whether each of all the plants is on.
        self.running = np.full((data.hours, len(size)), self._one)
        if data.commitment.count:
            self.running[:, data.commitment.plants] = self.variables["on"]

    def _tightened(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """By the river's reach, and by what the other plants can give a market or take from it."""
        data, part, shifts = self.data, self.form.columns.part, self._shifts
        part(low, "volume")[:], part(high, "volume")[:] = shifts.volume + shifts.datum
        part(high, "spill")[:] = np.minimum(part(high, "spill"), shifts.spill[1])
        if not data.case.losses:
            powers = self.form.columns.is_power
            own = np.maximum(-part(low, "market_power"), part(high, "market_power"))
            others = np.maximum(-low[powers], high[powers]).sum(axis=0)[:, None] - own
            far = 1 + 2 * (others + data.demand[:, None])
            for table, end in (low, -far), (high, far):
                part(table, "market_power")[:] = end.clip(*data.market.power_limits)
        return low, high

    def _add_rows(self, program: Program, rows: Rows, low: Floats, high: Floats) -> Integers:
        numbers = program.blank_rows(low, high)
        program.extend(numbers[rows.row], [(rows.factor, rows.variable)])
        return numbers

    def _add_shared_rows(self) -> None:
        rows, shifts, losses = self.shared, self._shifts, self.data.losses
        moves = self._size * shifts.of_variables
        allowed = shifts.allowance * (rows.tolerance + 2 * rows.reach(moves))
        power = self.form.columns.is_power
        slopes = np.abs(losses.b0) + 2 * np.abs([self._low, self._high]).max(axis=(0, 2))[power][
            losses.columns
        ] @ np.abs(losses.b)
        is_balance = rows.are("power_balance")
        allowed[is_balance] *= 1 + slopes.max(initial=0)
        numbers = self._add_rows(self._sheet.program, rows, rows.low - allowed, rows.high + allowed)
        if self.data.case.losses:
            self._sheet.program.extend(numbers[is_balance], scaled(-1, self._loss().terms))

    def _loss(self) -> Expression:
        """Along the eigenvectors of its matrix, it is a sum of squares."""
        losses, columns = self.data.losses, np.flatnonzero(self.form.columns.is_power)
        hourly, one = np.ones(self.data.hours), [(1.0, self._one)]
        powers = [
            Expression(self._sheet, [(1.0, self.x[each])], self._low[each], self._high[each], one)
            for each in columns[losses.columns]
        ]
        loss = losses.b00 * Expression(self._sheet, one, hourly, hourly, one)
        loss += sum(
            factor * power for factor, power in zip(losses.b0, powers, strict=True)
        )
        values, vectors = np.linalg.eigh(losses.b)
        for value, vector in zip(values, vectors.T, strict=True):
            along = sum(factor * power for factor, power in zip(vector, powers, strict=True))
            loss += along.through(Polynomial([0, 0, value]))
        return loss

    def _add_stores(self) -> None:
        data, shifts, part = self.data, self._shifts, self.form.columns.part
        add_batteries(self._sheet, data, self.variables)
        volume, spill = (
            (part(self._low, name), part(self._high, name)) for name in ("volume", "spill")
        )
        ranges = np.reshape([(own[0][0], own[-1][1]) for own in data.hydro.ranges], (-1, 2))
        discharge = np.broadcast_to(ranges.T[:, None], (2, *volume[0].shape))
        allowance = shifts.allowance * (shifts.of_plants + TOLERANCE)
        box = Box(volume, discharge, spill)
        modes = HydroModes(self._sheet, data, self.variables, box, allowance)
        for plant in range(data.hydro.count):
            modes.add(plant, self.running[:, plant])
        for plant in range(data.hydro.count):
            modes.add_energy_balance(plant, [(1.0, self._one)])

    def _add_sources(self) -> None:
        part = self.form.columns.part
        for sources in self.form.sources:
            limits = part(self._low, sources.quantity), part(self._high, sources.quantity)
            power = self.variables[sources.quantity]
            graph = costs.source_graph(sources, power, limits, self._one, self._accuracy)
            self._sheet.graphs += [graph] * bool(graph.pieces)

    def _graphs_of_units(self, overlap: float) -> list[Graph]:
        """That of their cost, and under a cap that of their emission. Cells that are off have none."""
        data, units = self.data, range(self.data.thermal.count)
        self._cells = cells = np.nonzero(data.running_limits[1][:, data.units])
        power = [(1.0, self.variables["thermal_power"][cells])]
        on = [(1.0, self.running[:, data.units][cells])]
        #: Each unit's pieces, before any refinement.
        self.unit_pieces = [costs.cost_pieces(data, n, overlap, self._accuracy) for n in units]
        curves = [(None, self.unit_pieces)]
        if data.capped:
            accuracy = self._accuracy * data.steepest_emission / data.steepest_cost
            emitted = [costs.emission_pieces(data, unit, accuracy) for unit in units]
            curves.append(([(1.0, self.variables["emission"][cells])], emitted))
            is_off = ~data.running_limits[1][:, data.units]
            self._sheet.program.require([(1.0, self.variables["emission"][is_off])], 0, 0)
        return [
            Graph([power], value, on, [own[n].copy() for n in cells[1]], self.sizes[cells[1]])
            for value, own in curves
            if len(cells[1])
        ]

    def model(self, *, with_units: bool = True) -> Model:
        """Without the units' own rows and costs, it is the start of a master problem."""
        program = self._sheet.program.copy()
        graphs = [PlacedGraph(graph, program) for graph in self._sheet.graphs]
        rows = self._own
        size = rows.largest(self._size.ravel()[rows.variable // self.data.hours])
        if with_units:
            self._add_rows(program, rows, size * rows.low, size * rows.high)
            units = [PlacedGraph(graph, program) for graph in self._unit_graphs]
            if units and self.data.held is None:
                self._add_switching_costs(program, units[0])
            graphs += units
        else:
            rows = rows.where(rows.largest(self.is_of_unit.ravel()[rows.variable]) == 0)
            self._add_rows(program, rows, rows.low, rows.high)
        return Model(program.matrix(), graphs, _LEAST_WORTH * self.data.hourly_cost)

    @property
    def is_of_unit(self) -> Flags:
        """Flag the standard form's variables that belong to thermal units."""
        block, units = self.form.columns.block[:, None], self.data.units
        return np.broadcast_to((units.start <= block) & (block < units.stop), self.x.shape)

    def _add_switching_costs(self, program: Program, placed: PlacedGraph) -> None:
        data, thermal, (hour, unit) = self.data, self.data.thermal, self._cells
        start, stop = np.full((2, data.hours + 1, self.running.shape[1]), self._zero)
        start[:-1, data.commitment.plants] = self.variables["start"]
        stop[:-1, data.commitment.plants] = self.variables["stop"]
        start, stop = start[hour, data.stores + unit], stop[hour + 1, data.stores + unit]
        up = data.by_unit(data.commitment.up_periods, 1)
        limits = np.maximum([thermal.start_limit, thermal.stop_limit], thermal.power_min)[:, unit]
        is_joint = (limits[0] == limits[1]) & (up[unit] > 1)
        costs.add_switching_costs(program, placed, limits[0], [start, np.where(is_joint, stop, self._zero)])
        costs.add_switching_costs(program, placed, np.where(is_joint, np.inf, limits[1]), [stop])

    def decisions(self, values: Floats) -> list[Floats]:
        """The tables of a solution, in the order of `DECISIONS`."""
        return [values[self.variables[name]] for name in DECISIONS]
