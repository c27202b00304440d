"""The Lagrangian dual of a fleet, by column generation (Dantzig and Wolfe 1960).

The rows that join plants are dualised, and each unit is solved whole. The master keeps the
multipliers in a box around the best so far (Marsten, Hogan and Blankenship 1975).
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nlp_models.mixed_integer.curves.graphs import Fault
from nlp_models.mixed_integer.fleet import fleet_of
from nlp_models.mixed_integer.kernel.single_unit import ON, POWER, RESERVE, cheapest_schedules
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Answer, Solver, Watcher
from systems.model import Floats
from systems.running.compilation import load_compiled

_FIRST_RADIUS = 0.1  # of the usual price of power
#: The box grows after a step that gains this part of what was foreseen, and shrinks after a loss.
_GOOD_STEP, _GROWTH, _SHRINKING = 0.5, 1.5, 1.3
_MOST_STEPS = 300
_PRIMAL_SIMPLEX = {"simplex_strategy": 4, "presolve": "off"}  # new columns leave a basis feasible


class ColumnGeneration:
    """`bound` is the best value of the dual function so far, which it has at the `multipliers`."""

    def __init__(self, relaxation: Relaxation, watcher: Watcher) -> None:
        self._relaxation, self._watcher, self._sizes = relaxation, watcher, relaxation.sizes
        self._fleet = fleet_of(relaxation.data, relaxation.costs.pieces)
        load_compiled(self._load_kernel, watcher.should_stop)
        self._model = relaxation.new_model(with_units=False)
        matrix = self._model.matrix.continuous()
        self._height = len(matrix.floor)
        variables = self._priced_variables()
        self._shape = variables.shape
        place = np.full(len(matrix.low) + 1, -1)
        place[variables.ravel()] = np.arange(variables.size)
        is_priced = place[matrix.columns] >= 0
        #: The entries of those variables in the dualised rows.
        self._place, self._row = place[matrix.columns[is_priced]], matrix.rows[is_priced]
        self._factor, self._linked = matrix.factors[is_priced], np.unique(self._row)
        self._whole = matrix.fixing(np.flatnonzero(relaxation.variables.is_of_unit), 0.0)
        self._others = self._whole.without_fixed()
        self._master = self._empty_master()
        self.bound, self.multipliers = -math.inf, np.zeros(self._height)
        #: For each column: its unit, and when that is on.
        self._units, self._on = list[int](), list[Floats]()
        self._seen: set[tuple[int, bytes]] = set()
        self._last = Answer()

    def _load_kernel(self) -> None:
        """Read it from the cache or compile it, by a call with nothing to do."""
        fleet, nothing = self._fleet._replace(units=self._fleet.units[:0]), np.zeros((0, 3, 0))
        cheapest_schedules(fleet, nothing, nothing, np.zeros(0))

    def _priced_variables(self) -> np.ndarray:
        """[unit, quantity, hour], with -1 where a unit has none."""
        relaxation, data = self._relaxation, self._relaxation.data
        variables = np.full((data.thermal.count, 3, data.hours), -1)
        on = relaxation.variables.of_all_plants("on")[:, data.units]
        variables[:, POWER] = relaxation.variables["thermal_power"].T
        variables[:, ON] = np.where(data.is_unit_known, -1, on).T
        variables[data.limited_units, RESERVE] = relaxation.variables["reserve"].T
        return variables

    def _empty_master(self) -> Solver:
        """It has a row for each unit's weights, and two slacks for each row that units enter."""
        others, sizes, linked = self._others, self._sizes, self._linked
        sides = {"floor": np.r_[others.floor, sizes], "ceiling": np.r_[others.ceiling, sizes]}
        unit = self._relaxation.cost_unit
        master = Solver(replace(others, **sides), self._watcher, unit, **_PRIMAL_SIMPLEX)
        slacks = np.arange(2 * len(linked))
        master.add_variables(
            np.zeros(len(slacks)), slacks, np.tile(linked, 2), np.repeat([1.0, -1.0], len(linked))
        )
        self._slacks = len(others.low) + slacks
        return master

    def maximise(self, multipliers: Floats | None, gap: float) -> None:
        """From those of the shared rows, until the master is within that gap of the bound."""
        if multipliers is None:
            multipliers = self._merit_order()
        balance = self._relaxation.shared.are("power_balance")
        radius = _FIRST_RADIUS * (
            np.abs(multipliers[balance]).mean() or self._relaxation.data.lowest_price
        )
        self._price(np.pad(multipliers, (0, self._height - len(multipliers))), np.inf)
        for _ in range(_MOST_STEPS):
            if self.bound > self._relaxation.ceiling:
                return
            before, centre = self.bound, self.multipliers[self._linked]
            self._master.set_costs(self._slacks, np.r_[radius + centre, radius - centre])
            answer = self._master.run()
            if answer.values is None or answer.duals is None or self._watcher.should_stop():
                return
            self._last = answer
            gain = self._price(*np.split(answer.duals, [self._height])) - before
            is_boxed, foreseen = answer.values[self._slacks].any(), answer.objective - before
            scale = max(abs(self.bound), self._relaxation.data.gap_floor)
            if foreseen <= gap * scale and not is_boxed:
                return
            if gain < 0:
                radius /= _SHRINKING
            elif is_boxed and gain >= _GOOD_STEP * foreseen:
                radius *= _GROWTH

    def _merit_order(self) -> Floats:
        """Price power at the average cost of the last unit that the demand needs."""
        data, rows = self._relaxation.data, self._relaxation.shared
        power, cost = self._fleet.vertices[self._fleet.units["end"] - 1].T
        average = cost / np.maximum(power, 1.0)
        order = np.argsort(average)
        needed = data.demand - data.renewable.available.sum(axis=1)
        last = np.searchsorted(np.cumsum((self._sizes * power)[order])[:-1], needed)
        multipliers = np.zeros(len(rows))
        multipliers[rows.are("power_balance")] = average[order[last]]
        return multipliers

    def _price(self, multipliers: Floats, to_beat: Floats | float) -> float:
        """Evaluate the dual function, and add each unit's schedule of lower reduced cost."""
        multipliers = self._others.usable(multipliers)
        paid = self._factor * multipliers[self._row]
        by_place: Any = np.bincount(self._place, paid, math.prod(self._shape))
        prices = by_place.reshape(self._shape)
        schedules, reduced = np.empty(self._shape), np.empty(len(prices))
        cheapest_schedules(self._fleet, prices, schedules, reduced)
        bound = self._others.dual_bound(multipliers) + float(self._sizes @ reduced)
        if bound > self.bound:
            self.bound, self.multipliers = bound, multipliers
        costs = reduced + (prices * schedules).sum(axis=(1, 2))
        keys = {
            unit: (unit, schedules[unit].tobytes())
            for unit in np.flatnonzero(reduced < to_beat).tolist()
        }
        self._add_columns([unit for unit in keys if keys[unit] not in self._seen], schedules, costs)
        self._seen.update(keys.values())
        return bound

    def _add_columns(self, units: list[int], schedules: Floats, costs: Floats) -> None:
        count = len(self._linked)
        cell = self._place // schedules[0].size * count + np.searchsorted(self._linked, self._row)
        table = np.bincount(cell, self._factor * schedules.ravel()[self._place], len(costs) * count)
        table = np.c_[table.reshape(-1, count)[units], np.ones(len(units))]
        column, entry = np.nonzero(table)
        rows = np.where(
            entry < count,
            np.r_[self._linked, 0][entry],
            self._height + np.array(units, int)[column],
        )
        self._master.add_variables(costs[units], column, rows, table[column, entry])
        self._units += units
        self._on += list(schedules[units, ON])

    def _values(self, solution: Floats) -> Floats:
        """Put the master's own variables in their places among the model's."""
        values = self._whole.low.copy()
        values[values != self._whole.high] = solution[: len(self._others.low)]
        return values

    def commitment(self) -> Floats | None:
        """[hour, committed plant]: how many are on in the master's last solution."""
        if (solution := self._last.values) is None:
            return None
        data, variables = self._relaxation.data, self._relaxation.variables
        on = self._values(solution)[variables.of_all_plants("on")]
        weights = solution[self._slacks[-1] + 1 :]
        for column in np.flatnonzero(weights).tolist():
            on[:, data.stores + self._units[column]] += weights[column] * self._on[column]
        return on[:, data.commitment.plants]

    def faults(self) -> list[Fault]:
        """Those of that solution, which are all of stores and sources."""
        values, duals = self._last.values, self._last.duals
        if values is None or duals is None:
            return []
        return self._model.faults(self._values(values), duals)
