"""Costs as convex combinations of nodes on their curves, to which nodes join as prices call for."""

import numpy as np

from systems.linear.program import Program
from systems.model import CaseArrays, Floats, Integers
from systems.model.tolerance import outer_ends
from systems.standard.form import standard_form

_NODES = 2049  # on a curve that bends. Their chords miss it by 2e-7 of what its own chord does.
_FIRST_NODES = 5
_MOST_CORNERS = 200


class NodeCosts:
    """A unit whose cost is one straight line needs no node."""

    def __init__(
        self, program: Program, data: CaseArrays, variables: dict[str, Integers], on: Integers
    ) -> None:
        self._program, self._data = program, data
        thermal, curves = data.thermal, data.thermal.curves
        power, low = variables["thermal_power"], outer_ends(thermal.ranges)[0]
        is_line = (curves.counts == 1) & curves.segments.is_straight.all(axis=0) & (not data.capped)
        slope = is_line * curves.smooth_slope(low)
        program.add_costs([(slope, power), (is_line * curves.value(low) - slope * low, on)])
        self._units = units = np.flatnonzero(~is_line)
        #: [quantity, hour, unit]: the rows that add up its weights, powers and emissions.
        quantities = [on, power, *([variables["emission"]] if data.capped else [])]
        self._rows = np.array([program.require([(-1.0, x[:, units])], 0, 0) for x in quantities])
        self._may_run = data.running_limits[1][:, data.units][:, units]
        self._nodes = [self._nodes_of(unit) for unit in units.tolist()]
        for place, (nodes, is_first) in enumerate(self._nodes):
            hour, node = np.nonzero(np.outer(self._may_run[:, place], is_first))
            self._add(hour, place, nodes[:, node])
        _add_sources(program, data, variables)

    def _nodes_of(self, unit: int) -> tuple[Floats, np.ndarray]:
        """Give a table of [cost, weight, power or emission; node], and flag the first to join."""
        thermal = self._data.thermal
        curves, ranges = thermal.curves[unit], thermal.ranges[unit]
        first = power = curves.corners(ranges, _MOST_CORNERS)
        if self._data.capped or not (
            curves.segments.is_straight.all() or curves.has_concave_arches
        ):
            first = np.concatenate([first, *(np.linspace(*own, _FIRST_NODES) for own in ranges)])
            power = np.concatenate([first, *(np.linspace(*own, _NODES) for own in ranges)])
        power = np.unique(power)
        table = [curves.value(power), np.ones(len(power)), power]
        table += [thermal.emission[unit].value(power)] if self._data.capped else []
        return np.array(table), np.isin(power, first)

    def _add(self, hour: Integers, place: int | Integers, nodes: Floats) -> None:
        # Its row is what limits a weight, so that the row's multiplier prices the other nodes.
        weights = self._program.variables(0, 2, nodes[0])
        self._program.extend(self._rows[:, hour, place], [(nodes[1:], weights)])

    def add_nodes(self, duals: Floats, allowed: float) -> bool:
        """Add each cell's node of least reduced cost, unless all would gain too little."""
        if not self._nodes:
            return False
        prices = duals[self._rows].transpose(2, 1, 0)
        best = np.zeros((len(self._rows) + 1, *self._may_run.shape))
        for place, (nodes, _) in enumerate(self._nodes):
            best[..., place] = nodes[:, (nodes[0] - prices[place] @ nodes[1:]).argmin(axis=1)]
        gain = self._may_run * ((duals[self._rows] * best[1:]).sum(axis=0) - best[0])
        if gain.clip(0).sum() <= allowed:
            return False
        hours, places = np.nonzero(gain > allowed / gain.size / 2)
        self._add(hours, places, best[:, hours, places])
        return True


def _add_sources(program: Program, data: CaseArrays, variables: dict[str, Integers]) -> None:
    """Each has all the knots of its table."""
    for quantity, cost, _ in standard_form(data).supplies:
        has_cost = cost.weight > 0
        if not has_cost.any():
            continue
        own = [cost.fine.own(*cell) for cell in np.argwhere(has_cost).tolist()]
        knots, cell = np.concatenate(own), np.repeat(np.arange(len(own)), list(map(len, own)))
        weights = program.variables(0, 1, cost.weight[has_cost][cell] * knots["value"])
        program.extend(program.blank_rows(*np.ones((2, len(own))))[cell], [(1.0, weights)])
        rows = program.require([(-1.0, variables[quantity][has_cost])], 0, 0)
        program.extend(rows[cell], [(knots["power"], weights)])
