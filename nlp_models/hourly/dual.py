"""Maximising the dual over the prices of water, by Newton's method."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from nlp_models.bounds.underestimates import Polyline
from nlp_models.hourly.kernel.dual import evaluate
from nlp_models.hourly.kernel.layout import SHARES, Curves, Options, River, State
from nlp_models.hourly.river import PULL, mode_bits
from systems.arrays import Floats, Integers

_SMOOTH_BEND = 0.02  # a smaller relative change of slope stands in for a smooth curve


import os
_D0,_DL,_DD,_DU,_DV=[float(os.environ.get(k,v)) for k,v in dict(D0=.3,DL=.003,DD=.3,DU=1,DV=1).items()]

class Point(NamedTuple):
    """The dual at some prices of water. `floor` is -inf unless every option was solved."""

    water: Floats
    value: float
    floor: float
    gradient: Floats
    band: Floats


def lay_out(lines: list[Polyline]) -> tuple[Curves, Integers]:
    """Convex lines end to end, and where each begins and ends."""
    slopes = [np.append(line.slopes, np.inf) for line in lines]
    gives = []
    for line in lines:
        bend, width = np.diff(line.slopes), (line.x[2:] - line.x[:-2]) / 2
        smooth = (bend > 0) & (bend < _SMOOTH_BEND * np.abs(line.slopes[1:]))
        gives.append(np.pad(smooth * width / np.where(smooth, bend, 1), 1)[: len(line.x)])
    columns = [line.x for line in lines], [line.y for line in lines], slopes, gives
    ends = np.cumsum([0, *(len(line.x) for line in lines)])
    return Curves(*map(np.concatenate, columns)), np.column_stack([ends[:-1], ends[1:]])


def middle_anchors(river: River) -> Floats:
    hours, plants = river.inflow.shape
    anchor = np.zeros((hours, plants, river.modes.shape[1] + 1, 2))
    anchor[:, :, :-1, 0] = river.volume.mean(axis=2, keepdims=True)
    anchor[:, :, :-1, 1] = np.nan_to_num(river.modes[..., :2].mean(axis=2))
    return anchor


class Dual:
    """The options of every hour, and their state. `price` is a usual price of power."""

    def __init__(
        self, river: River, curves: Curves, options: Options, price: float, anchor: Floats
    ) -> None:
        self.river, self.curves, self.options = river, curves, options
        (hours, plants), count = river.inflow.shape, len(options.need)
        modes = np.tile(mode_bits(river), (hours, 1))
        response = np.zeros((count, plants, SHARES + river.modes.shape[1]))
        numbers = np.full(count, price), *np.zeros((4, count))
        self.state = State(np.ones(count, bool), modes, anchor.copy(), anchor.copy(), *numbers, response)
        self.hour = np.repeat(np.arange(hours), np.diff(options.first))
        self.temperature, self.evaluations = 1e-3 * price, 0
        self._highest = 100 * price
        reach = np.where(river.plants["downstream"] >= 0, river.plants["delay"], 0)
        self._width = plants * min(max(reach[reach < hours].max(initial=0), 1) + 1, hours)
        self._metric = _free_curvature(river, self._width)

    def at(self, water: Floats, margin: float = math.inf) -> Point:
        """Solve the options that last lay within `margin` of their hour's best."""
        gradient, band = np.empty(len(water)), np.empty((len(water), self._width))
        settings = (self.temperature, self._highest, margin)
        parts = self.river, self.curves, self.options, self.state
        value, floor = evaluate(*parts, water, settings, gradient, band)
        self.evaluations += 1
        return Point(water, value, floor if margin == math.inf else -math.inf, gradient, band)

    def move_anchors(self) -> None:
        self.state.anchor[:] = self.state.latest

    def factor(self, point: Point, damping: float) -> Floats:
        """The banded Cholesky factor of the curvature, damped as much as it needs."""
        for _ in range(20):
            factor, failed = dpbtrf((point.band + damping * self._metric).T, lower=1, overwrite_ab=1)
            if not failed:
                break
            damping = 100 * damping + 1e-6
        return factor

    def climb(
        self,
        point: Point,
        tolerance: float,
        steps: int,
        *,
        enough: float = math.inf,
        margin: float = math.inf,
        direction: Callable[[Floats, Point], Floats] | None = None,
    ) -> Point:
        """Rise until a lightly damped step promises under `tolerance`, or the value is `enough`.

        The state is left at the point returned.
        """
        damping = _D0
        for _ in range(steps):
            if point.value >= enough:
                break
            factor = self.factor(point, damping)
            step = direction(factor, point) if direction else solve_banded(factor, point.gradient)
            if not (promise := float(step @ point.gradient)) > tolerance:
                if damping <= _DL:
                    break
                damping = max(damping / 10, _DL)
                continue
            point, length = self._search_line(point, step, promise, margin)
            damping = max(damping * (_DD if length == 1 else min(length**-_DU, 10)), 1e-5)
        return point

    def _search_line(
        self, point: Point, step: Floats, promise: float, margin: float
    ) -> tuple[Point, float]:
        """Shorten the step until it gains. The dual is concave, so its tangents say how far."""
        length = 1.0
        for _ in range(12):
            trial = self.at(point.water + length * step, margin)
            gain, slope = trial.value - point.value, float(step @ trial.gradient)
            if gain > 0.05 * length * promise or slope >= 0:
                return trial, length
            crossing = (gain - slope * length) / (promise - slope)
            length = min(max(crossing, 0.02 * length), 0.7 * length) if crossing > 0 else length / 10
        return self.at(point.water, margin), 1e-3


def solve_banded(factor: Floats, right: Floats) -> Floats:
    return dpbtrs(factor, right, lower=1)[0]


def _free_curvature(river: River, width: int) -> Floats:
    """About what the curvature would be with no limit binding: the natural measure of a step."""
    hours, plants = river.inflow.shape
    band = np.zeros((hours * plants, width))
    for number, plant in enumerate(river.plants):
        volume, discharge = PULL / (2 * river.pull[number, -1])
        volume *= _DV
        here = np.arange(hours) * plants + number
        band[here, 0] += discharge
        pairs = [(here[:-1], here[1:], volume)]
        if plant["downstream"] >= 0:
            sent = here[: hours - plant["delay"]]
            pairs.append((sent, sent + plant["delay"] * plants + plant["downstream"] - number, discharge))
        for one, other, weight in pairs:
            band[one, 0] += weight
            band[other, 0] += weight
            band[np.minimum(one, other), np.abs(one - other)] -= weight
    return band
