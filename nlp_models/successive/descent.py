"""Successive linear programs in a trust region (Griffith and Stewart 1961).

Each step solves the linearisation at the last solution. Lines and nodes join between steps.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nlp_models.multipliers import Multipliers
from nlp_models.successive.choices import Limits
from nlp_models.successive.linearisation import Linearisation
from nlp_models.successive.sequence import Sequence, Solution
from nlp_models.successive.tangents import Point
from systems.linear.highs import Watcher
from systems.linear.matrix import Matrix
from systems.model import TOLERANCE, Floats
from systems.standard.lines import broken_lines

_SHRINKING, _GROWTH = 0.5, 1.5  # of a radius: after a step back, and after a full step onwards
_LEAST_RADIUS = 1e-3  # of a plant's greatest discharge, while radii adapt
_STILL = 1e-9  # a shorter step has no direction
_LEAST_JOINING = 30  # lines in each hour: as many as are monitored may join, but at least these
_COST_WEIGHTS = 1.0, 1e-2, 0.0
_SPILL_PRICE = 0.1  # of the lowest price of power, for the MW that a spill could make


class Descent:
    """Its solutions keep to the choices that are `held`.

    `radius` is by [discharge or spill, hour, plant], and None while there is no trust region.
    """

    def __init__(self, linearisation: Linearisation, watcher: Watcher, gap: float) -> None:
        self.linearisation, self._gap = linearisation, gap
        self.sequence = Sequence(watcher, linearisation.cost_unit)
        data, tangents = linearisation.data, linearisation.tangents
        hydro, hourly = data.hydro, np.ones((data.hours, 1))
        self._flows = np.array([tangents.turbined, linearisation.variables["spill"]])
        #: What the radii are parts of.
        self.size = np.array([hourly * hydro.discharge_max] * 2)
        middle = np.mean(hydro.discharge_limits, axis=0)
        self._at = Point(hourly * hydro.initial_volume, hourly * middle, 0 * hourly * middle)
        self.radius: Floats | None = None
        self._direction = 0 * self.size
        self.held = Limits()
        #: The last program, and its solution.
        self.matrix: Matrix | None = None
        self.last: Solution | None = None
        #: Whether lines joined after it, and whether anything did.
        self.has_new_lines = self.has_grown = False

    def step(self, *, closing: float | None = None) -> Solution | None:
        """With `closing`, a flow may move by that part of its size, and a power by ten times it."""
        matrix = self._program(closing)
        if not (solution := self.sequence.solve(matrix, is_precise=closing is not None)):
            return None
        self.matrix, before = matrix, self._at
        self.move_to(solution)
        if self.radius is not None:
            self._adapt(self.radius, np.subtract(self._at[1:], before[1:]))
        self.has_new_lines = self.has_grown = self._monitor(solution)
        if closing is None:
            allowed = self._gap * max(abs(solution.objective), self.linearisation.data.gap_floor)
            self.has_grown |= self.linearisation.costs.add_nodes(solution.duals, allowed)
        return solution

    def move_to(self, solution: Solution) -> None:
        self.last, self._at = solution, self.linearisation.tangents.point(solution.values)

    def _program(self, closing: float | None) -> Matrix:
        linearisation, data = self.linearisation, self.linearisation.data
        is_relaxed = self.last and self.radius is not None and not len(self.held.variables)
        held = linearisation.idle_units(self.last) if self.last and is_relaxed else self.held
        matrix = linearisation.matrix(self._at, held, self.last)
        if self.radius is None:
            # A spill that costs nothing could take any size, and drown the tangent of its tailrace.
            power = np.minimum(data.hydro.power_max, data.formula_range[1]).clip(0)
            per_flow = power / np.where(self.size[0] > 0, self.size[0], np.inf)
            matrix.cost[self._flows[1]] += _SPILL_PRICE * data.lowest_price * per_flow
            return matrix
        radius = self.radius if closing is None else np.minimum(self.radius, closing * self.size)
        matrix = matrix.limiting(self._flows, self._at[1:] - radius, self._at[1:] + radius)
        if closing is not None and self.last:
            values = self.last.values[linearisation.injectors]
            room = 10 * closing * data.injector_sizes
            room[:, : data.hydro.count] = np.inf  # which follow from their flows
            matrix = matrix.limiting(linearisation.injectors, values - room, values + room)
        return matrix

    def _adapt(self, radius: Floats, step: Floats) -> None:
        """As in Palacios-Gomez, Lasdon and Engquist 1982, each variable has a radius of its own."""
        length = np.abs(step)
        grown = np.where(length > 0.99 * radius, _GROWTH * radius, radius)
        turned = _SHRINKING * np.minimum(radius, length)
        is_step = length > _STILL
        radius = np.where(is_step & (step * self._direction < 0), turned, grown)
        self.radius = np.maximum(radius, _LEAST_RADIUS * self.size)
        self._direction = np.where(is_step, step, self._direction)

    def _monitor(self, solution: Solution) -> bool:
        """Only each hour's worst lines join, since mending those mends most of the others."""
        linearisation, network = self.linearisation, self.linearisation.data.network
        if not network:
            return False
        flow, monitored = linearisation.flows(solution.values), linearisation.monitored
        is_broken = broken_lines(linearisation.data, flow) & ~monitored
        if not is_broken.any():
            return False
        loading = np.where(is_broken, np.abs(flow) / (1 + network.limit), 0.0)
        count = min(max(_LEAST_JOINING, int(monitored.sum(axis=1).max())), loading.shape[1])
        least = np.partition(loading, -count, axis=1)[:, [-count]]
        linearisation.monitor(is_broken & (loading >= least))
        return True

    def rays(self, worth: float) -> Iterator[Multipliers]:
        """Yield multipliers of the least slack, scaled so that the slack is worth so much.

        The other costs count ever less. With none the program is degenerate, and so that is last.
        """
        linearisation, last = self.linearisation, self.last
        unpriced = last and last._replace(duals=0 * last.duals)
        matrix = linearisation.matrix(self._at, self.held, unpriced)
        for weight in _COST_WEIGHTS:
            cost = weight * matrix.cost
            cost[linearisation.slacks] = linearisation.penalty
            solution = self.sequence.solve(replace(matrix, cost=cost))
            if not solution or (slack := linearisation.slack(solution.values)) <= TOLERANCE:
                return
            duals = solution.duals * worth / (linearisation.penalty * slack)
            yield linearisation.multipliers(solution._replace(duals=duals))

    def error(self) -> float:
        """About what the last solution gains by missing the curves."""
        assert self.last
        return self.linearisation.tangents.error(self.last)
