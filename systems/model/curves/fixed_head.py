"""A plant with a fixed head, whose discharge is a quadratic in its power."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from systems.model.aliases import Bounds, Floats, Range
from systems.model.curves.hydro import Box, CurveKeys, HydroCurve
from systems.model.curves.polynomial import Polynomial
from systems.model.validation.fields import Number

_NOISE = 2e-15  # of the size of the terms: each is rounded a few times, by 1.1e-16


class DischargeCurve(CurveKeys):
    """Discharge: constant + linear·P + quadratic·P². Power is the root on the rising side."""

    constant: Number
    linear: Number
    quadratic: Number

    def curve(self) -> "FixedHead":
        return FixedHead(**vars(self))

    def rescaled(self, volume: float, flow: float) -> Self:
        return self.model_copy(update={key: value / flow for key, value in vars(self).items()})

    def require_rising(self, limits: Range) -> None:
        slopes = [self.curve().rise(power) for power in limits]
        if min(slopes) < 0 or max(slopes) <= 0:
            power, fault = limits[slopes[1] < slopes[0]], "falls" if min(slopes) else "is flat"
            raise ValueError(
                f"discharge_curve: {fault} at {power:g} MW, but must rise across power_limits, "
                f"{limits[0]:g} to {limits[1]:g}"
            )

    def discharges(self, limits: Range) -> Range:
        """Those that keep the power within its limits, and are not negative."""
        low, high = (max(float(self.curve().discharge(power)), 0.0) for power in limits)
        return low, high

    @property
    def domain(self) -> Range:
        """The discharges that have a root."""
        if not self.quadratic:
            return -math.inf, math.inf
        vertex = self.constant - self.linear**2 / (4 * self.quadratic)
        return (vertex, math.inf) if self.quadratic > 0 else (-math.inf, vertex)


@dataclass(frozen=True)
class FixedHead(HydroCurve):
    """Volume and spill play no part. A discharge with no root has the power at the vertex."""

    constant: float
    linear: float
    quadratic: float

    def discharge(self, power: Any) -> Any:
        return self.constant + self.linear * power + self.quadratic * power**2

    def rise(self, power: Any) -> Any:
        """The slope of the discharge."""
        return self.linear + 2 * self.quadratic * power

    def _rise_at(self, discharge: Any) -> Any:
        square = self.linear**2 + 4 * self.quadratic * (discharge - self.constant)
        return np.sqrt(np.maximum(square, 0))

    @property
    def _vertex(self) -> float:
        """The power at which the discharge turns."""
        return -self.linear / (2 * self.quadratic) if self.quadratic else -math.inf

    def value(self, volume: Any, discharge: Any, spill: Any) -> Any:
        rise = self._rise_at(discharge)
        if self.linear <= 0:
            return (rise - self.linear) / (2 * self.quadratic)
        root = 2 * (discharge - self.constant) / (self.linear + rise)  # in which nothing cancels
        return np.where(rise > 0, root, self._vertex)

    def equation(self, power: Any, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any]:
        """The curve as it is stated, since the root is infinitely steep at the vertex."""
        return self.discharge(power), discharge

    def factored(self, power: Any, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any]:
        return power.through(Polynomial(self.row())), discharge

    def slopes(self, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any, Any]:
        rise = self._rise_at(discharge)
        return 0.0, 1 / np.where(rise > 0, rise, np.inf), 0.0

    def bend(self, box: Box) -> Any:
        middle = np.mean(box.discharge, axis=0)
        slope = self.slopes(0, middle, 0)[1]
        at_middle = self.value(0, middle, 0) - slope * middle
        return np.abs(self._above_line(slope, *box.discharge) - at_middle).max(axis=0)

    def _above_line(self, slope: Any, low: Any, high: Any) -> Floats:
        """Power less slope·Q at the points where that can be least or greatest."""
        points = [low, high]
        if self.quadratic:
            touching = (1 / np.where(slope > 0, slope, np.inf) - self.linear) / (2 * self.quadratic)
            vertex = np.float64(self._vertex)  # whose square may overflow, and must not raise
            points += [self.discharge(touching), self.discharge(vertex)]
        discharge = np.clip(np.broadcast_arrays(slope, *points)[1:], low, high)
        return self.value(0, discharge, 0) - slope * discharge

    def range(self, box: Box) -> Bounds:
        low, high = (self.value(0, discharge, 0) for discharge in box.discharge)
        return low, high

    def noise(self, box: Box) -> Any:
        """A root moves most at the end nearer to the vertex, or at the vertex if that is past."""
        powers = np.array(np.broadcast_arrays(*self.range(box)))
        power, ends = np.abs(powers).max(axis=0), self.discharge(powers)
        terms = FixedHead(*map(abs, self.row())).discharge(power) + np.abs(ends).max(axis=0)
        shift = _NOISE * terms
        moved = self.value(0, ends + shift, 0) - self.value(0, ends - shift, 0)
        return 2 * moved.max(axis=0) + _NOISE * power

    def most_change(self, box: Box, moves: Any, ranges: list[Range], limits: Range) -> float:
        ends = np.array(ranges)
        outside = np.clip(self.value(0, ends + np.array([-1, 1]) * moves[1], 0), *limits)
        return float(np.abs(outside - self.value(0, ends, 0)).max())

    def row(self) -> tuple[float, ...]:
        return self.constant, self.linear, self.quadratic
