"""A unit's power as cells, in each of which a line lies under its cost."""

from typing import Any

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.arithmetic import ROUNDING, ROUNDOFF, quotient
from systems.proof.boxes import TOLERANCE, hull, size
from systems.proof.minima import least
from systems.proof.problem import FLOW, POWER, WidenedCase
from systems.proof.whole_plants.spells import Cells

_CELLS = 256  # of equal width, for a unit whose cost is curved or whose ramps bind
_MOST_VALVE_POINTS = 500  # of a segment; with more, they are not made edges


class UnitCells:
    """`weight` is that of the emission, which is the same in every hour."""

    def __init__(
        self, problem: WidenedCase, units: Any, period_hours: float, weight: float
    ) -> None:
        self._problem, self._weight = problem, weight
        self._limits = [_widened_limits(unit, period_hours) for unit in units]
        self._edges = [self._edges_of(*each) for each in enumerate(self._limits, problem.plants)]
        counts = [len(own) - 1 for own in self._edges]
        blocks = np.repeat(np.arange(problem.blocks)[problem.units], counts)
        ends = np.hstack([np.zeros((2, 0)), *([own[:-1], own[1:]] for own in self._edges)])
        self._lines = np.split(self._under(blocks, ends), np.cumsum(counts)[:-1], axis=1)

    def _edges_of(self, block: int, limits: dict[str, Any]) -> Floats:
        """Any edges will do. Those on the corners of its cost, and on its limits, lose least."""
        problem, segments = self._problem, self._problem.segments
        low, high = hull(problem.ranges[..., block, None])[:, 0]
        own = slice(segments.first[block], segments.first[block] + segments.count[block])
        is_curved = segments.cost[2:, own].any() or segments.emission[2:, own].any()
        has_ramps = min(limits["ramp_up"], limits["ramp_down"]) < high - low
        edges = [np.linspace(low, high, _CELLS if is_curved or has_ramps else 2)]
        edges += [problem.ranges[..., block], segments.span[:, own]]
        edges += [np.array([limits["start_limit"], limits["stop_limit"]])]
        for frequency, origin in zip(
            segments.valve[1, own], segments.valve_origin[own], strict=True
        ):
            if 0 < (count := (high - origin) * frequency / np.pi) < _MOST_VALVE_POINTS:
                edges.append(origin + np.arange(count) * np.pi / frequency)
        return np.unique(np.concatenate(edges, axis=None).clip(low, high))

    def _under(self, blocks: Integers, ends: Floats) -> Floats:
        """Give a slope near that of each cell's chord, and the height at 0 that keeps it under."""
        level = 0 * ends[0]
        inside = ends + [[0.25], [-0.25]] * (ends[1] - ends[0])
        start, end = (self._least(blocks, np.array([at, at]), level) for at in inside)
        is_known = (np.maximum(start, end) < np.inf) & (inside[1] - inside[0] > 4 * TOLERANCE)
        rise = np.where(is_known, end, 0) - np.where(is_known, start, 0)
        slope = quotient(rise, inside[1] - inside[0], is_known, 0.0)
        return np.array([slope, self._least(blocks, ends, slope)])

    def _least(self, blocks: Integers, ends: Floats, slope: Floats) -> Floats:
        box, multipliers = np.zeros((2, 4, len(blocks))), np.zeros((4, len(blocks)))
        box[:, FLOW], multipliers[FLOW], multipliers[POWER] = ends, self._weight, slope
        return least(self._problem, blocks, 0 * blocks, box, multipliers).min(axis=0)

    def priced(self, unit: int, on_power: Floats, on_being_on: Floats, on_reserve: Floats) -> Cells:
        """A unit's reserve is what it could give, less its power, and never under -2 tolerances."""
        edges, (slope, height) = self._edges[unit], self._lines[unit]
        price = (on_power - on_reserve)[:, None]
        net = slope - price
        on = height + np.minimum(net * edges[:-1], net * edges[1:]) - on_being_on[:, None]
        sizes = np.abs(slope) + (np.abs(on_power) + on_reserve)[:, None]
        on -= ROUNDING * (sizes * size(edges[[0, -1]]) + np.abs(on_being_on)[:, None])
        off = -np.abs(on_power) * TOLERANCE * (1 + ROUNDING)
        return Cells(edges, on, off, on_reserve, **self._limits[unit])


def _widened_limits(unit: Any, period_hours: float) -> dict[str, Any]:
    limits = {key: getattr(unit.commitment, key, None) for key in ("start_limit", "stop_limit")}
    for key in "ramp_up", "ramp_down":
        limits[key] = None if getattr(unit, key) is None else period_hours * getattr(unit, key)
    largest = unit.power_limits[1] + (unit.initial_power or 0.0) + TOLERANCE
    widened = {
        key: np.inf if limit is None else limit + TOLERANCE + 32 * ROUNDOFF * (limit + largest)
        for key, limit in limits.items()
    }
    most = unit.power_limits[1] * (1 + ROUNDING) + 2 * TOLERANCE
    return widened | {"most": most, "initial_power": unit.initial_power}
