"""Maximising the dual over the prices of water, by a damped Newton method."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbsv

from nlp_models.bounds.guess import Guess
from nlp_models.bounds.hourly.kernel import layout
from nlp_models.bounds.hourly.kernel.dual import evaluate
from nlp_models.bounds.hourly.kernel.layout import PLANT, Curves, Options, River, State
from nlp_models.bounds.hourly.options import lay_out, make_options
from nlp_models.bounds.hourly.plants import PULL, mode_bits
from systems.aliases import Floats
from systems.model.curves.polyline import Polyline

_FIRST_DAMPING = 0.3
_LIGHT_DAMPING = 0.003
_PATIENCE = 9  # Newton steps


class Point(NamedTuple):
    """The dual at some prices of water: a smoothed `value`, and a proved `floor` on the cost."""

    water: Floats
    value: float
    floor: float
    gradient: Floats
    band: Floats


class Dual:
    """The options of every hour, and their state. `price` is a usual price of power.

    `effort` counts the work done, in nominal seconds that do not depend on the clock.
    """

    def __init__(self, river: River, curves: Curves, options: Options, price: float) -> None:
        self.river, self.curves, self.options = river, curves, options
        self.state = _first_state(river, len(options.need), price)
        hours, plants = river.inflow.shape
        self.hour = np.repeat(np.arange(hours), np.diff(options.first))
        self.temperature, self.effort = 1e-3 * price, 0.0
        self._highest_price = 100 * price
        self._metric = _free_curvature(river)
        self._overhead = 3e-5 + self._metric.size * (2e-8 + 1e-10 * self._metric.shape[1])
        flows = np.abs(river.volume).max() + np.abs(river.inflow).max() + river.most_spill.max()
        #: Per unit of each water price: rounding error, and what the checker would let pass.
        self._doubt = np.tile(1e-13 * (flows + np.nanmax(river.modes)) + river.imbalance, hours)
        self._power_doubt = 1e-14 * hours * self._highest_price * np.abs(curves.power).max()
        self._work = 1.2e-7 * plants

    def at(self, water: Floats) -> Point:
        gradient, band = np.empty(len(water)), np.empty(self._metric.shape)
        parts = self.river, self.curves, self.options, self.state
        settings = (float(self.temperature), self._highest_price)
        value, floor = evaluate(*parts, water, settings, gradient, band)
        self.effort += self._overhead + self._work * np.count_nonzero(self.state.alive)
        floor -= float(self._doubt @ np.abs(water)) + self._power_doubt
        return Point(water, value, floor if floor < math.inf else -math.inf, gradient, band)

    def climb(self, water: Floats, steps: int, enough: float = math.inf) -> Point:
        """Rise until a lightly damped step promises little, or the floor is `enough`.

        The state is left at the point returned.
        """
        point, damping = self.at(water), _FIRST_DAMPING
        for number in range(steps):
            if number >= _PATIENCE and number % 3 == 0:
                point = self._rescale(point)
            if point.floor >= enough:
                break
            matrix = (point.band + damping * self._metric).T
            _, step, failed = dpbsv(matrix, point.gradient, lower=1, overwrite_ab=1)
            if failed:
                damping *= 100
            elif (promise := float(step @ point.gradient)) > 0.3 * self.temperature:
                point, length = self._search_line(point, step, promise)
                damping = max(damping * (0.3 if length == 1 else min(1 / length, 10)), 1e-5)
            elif damping > _LIGHT_DAMPING:
                damping = max(damping / 10, _LIGHT_DAMPING)
            else:
                break
        return point

    def _rescale(self, point: Point) -> Point:
        """With every unit on a valve point, the dual is straight along a scaling of all prices.

        Newton's steps only creep that way, so try it outright.
        """
        slope = float(point.water @ point.gradient)
        if abs(slope) < 4 * self.temperature:
            return point
        return self._search_line(point, math.copysign(0.5, slope) * point.water, abs(slope) / 2)[0]

    def _search_line(self, point: Point, step: Floats, promise: float) -> tuple[Point, float]:
        """Shorten the step until it gains. The dual is concave, so its tangents say how far."""
        length = 1.0
        for _ in range(12):
            trial = self.at(point.water + length * step)
            gain, slope = trial.value - point.value, float(step @ trial.gradient)
            if gain > 0.05 * length * promise or slope >= 0:
                return trial, length
            crossing = (gain - slope * length) / (promise - slope)
            length = (
                min(max(crossing, 0.02 * length), 0.7 * length) if crossing > 0 else length / 10
            )
        return self.at(point.water), 1e-3

    def mix(self, first: int, end: int | None = None) -> Floats:
        """[hour, plant, field]: fields of the last response, averaged over each hour's options."""
        used = np.flatnonzero(self.state.share)
        weighted = self.state.share[used, None, None] * self.state.response[used, :, first:end]
        starts = np.searchsorted(self.hour[used], np.arange(len(self.state.modes)))
        return np.add.reduceat(weighted, starts)

    def guess(self) -> Guess:
        discharge, power = np.moveaxis(self.mix(layout.DISCHARGE, layout.POWER + 1), 2, 0)
        generating = (self.mix(layout.SHARES) * (self.river.modes[..., 2] == 1)).sum(axis=2)
        return Guess(discharge, self.state.latest[:, :, -1, 1].copy(), generating, power)


def run_once() -> None:
    """Run the dual on a river with one plant."""
    plants = np.zeros(1, PLANT)
    plants["downstream"] = -1
    modes, volume, flow = np.ones((1, 1, 3)), np.ones((1, 1, 2)), np.zeros((1, 1))
    river = River(plants, modes, volume, flow, flow, flow[0], np.ones((1, 2, 2)))
    curves, ends = lay_out([Polyline(flow[0], flow[0])])
    Dual(river, curves, make_options(river, [0], ends, flow[0], flow[0], flow), 1.0).at(flow[0])


def _first_state(river: River, options: int, price: float) -> State:
    (hours, plants), modes = river.inflow.shape, river.modes.shape[1]
    anchor = np.zeros((hours, plants, modes + 1, 2))
    anchor[:, :, :-1, 0] = river.volume.mean(axis=2, keepdims=True)
    anchor[:, :, :-1, 1] = np.nan_to_num(river.modes[..., :2].mean(axis=2))
    value, floor, share, stiffness = np.zeros((4, options))
    allowed = np.ones(options, bool), np.tile(mode_bits(river), (hours, 1))
    response = np.zeros((options, plants, layout.SHARES + modes))
    numbers = np.full(options, price), value, floor, share, stiffness
    return State(*allowed, anchor, anchor.copy(), *numbers, response)


def _free_curvature(river: River) -> Floats:
    """About what the curvature would be with no limit binding: the natural measure of a step."""
    hours, plants = river.inflow.shape
    delays = river.plants["delay"][(river.plants["downstream"] >= 0)]
    band = np.zeros(
        (hours * plants, plants * min(delays[delays < hours].max(initial=1) + 1, hours))
    )
    for number, plant in enumerate(river.plants):
        volume, discharge = PULL / (2 * river.pull[number, -1])
        here = np.arange(hours) * plants + number
        band[here, 0] += discharge
        pairs = [(here[:-1], here[1:], 3 * volume)]
        if plant["downstream"] >= 0:
            sent, offset = here[: hours - plant["delay"]], plant["downstream"] - number
            pairs.append((sent, sent + plant["delay"] * plants + offset, discharge))
        for one, other, weight in pairs:
            band[one, 0] += weight
            band[other, 0] += weight
            band[np.minimum(one, other), np.abs(one - other)] -= weight
    return band
