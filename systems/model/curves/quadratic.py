"""Hydro power as a quadratic in volume and discharge."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from systems.model.aliases import Bounds, Range
from systems.model.curves.hydro import Box, CurveKeys, HydroCurve
from systems.model.curves.polynomial import Polynomial
from systems.model.validation.fields import Number

_NOISE = 2e-15  # of the size of the terms: each is rounded at most 7 times, by 1.1e-16


class PowerCurve(CurveKeys):
    """Hydro power: v2·V² + q2·Q² + vq·V·Q + v·V + q·Q + constant."""

    v2: Number
    q2: Number
    vq: Number
    v: Number
    q: Number
    constant: Number

    def curve(self) -> "Quadratic":
        return Quadratic(**vars(self))

    def rescaled(self, volume: float, flow: float) -> Self:
        units = {"v2": volume**2, "q2": flow**2, "vq": volume * flow, "v": volume, "q": flow}
        return self.model_copy(update={key: getattr(self, key) * units[key] for key in units})


@dataclass(frozen=True)
class Quadratic(HydroCurve):
    """Equation 5 of Malik et al. 2015. Spill plays no part."""

    v2: float
    q2: float
    vq: float
    v: float
    q: float
    constant: float

    def value(self, volume: Any, discharge: Any, spill: Any) -> Any:
        squares = self.v2 * volume**2 + self.q2 * discharge**2 + self.vq * volume * discharge
        return squares + self.v * volume + self.q * discharge + self.constant

    def factored(self, power: Any, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any]:
        """Two squares along the eigenvectors, so that a concave curve needs only tangents."""
        middle_volume, middle_flow = ((x.low.min() + x.high.max()) / 2 for x in (volume, discharge))
        middles = middle_volume, middle_flow
        widths = np.array([x.high.max() - x.low.min() or 1.0 for x in (volume, discharge)])
        moves = volume - middles[0], discharge - middles[1]
        by_volume, by_discharge, _ = self.slopes(*middles, 0)
        value = by_volume * moves[0] + by_discharge * moves[1] + self.value(*middles, 0)
        bends = np.outer(widths, widths) * [[self.v2, self.vq / 2], [self.vq / 2, self.q2]]
        values, vectors = np.linalg.eigh(bends)
        for bend, (across, along) in zip(values, vectors.T / widths, strict=True):
            value += (across * moves[0] + along * moves[1]).through(Polynomial([0, 0, bend]))
        return power, value

    def slopes(self, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any, Any]:
        by_volume = 2 * self.v2 * volume + self.vq * discharge + self.v
        return by_volume, 2 * self.q2 * discharge + self.vq * volume + self.q, 0.0

    def bend(self, box: Box) -> Any:
        squares = Quadratic(abs(self.v2), abs(self.q2), abs(self.vq), 0, 0, 0)
        return squares.value(*((high - low) / 2 for low, high in box))

    def range(self, box: Box) -> Bounds:
        """Its extremes lie at a corner, or where it is stationary on an edge or inside."""
        v2, q2, vq, by_volume, by_discharge, _ = self.row()
        points = [(v, q) for v in box.volume for q in box.discharge]
        points += [(v, (vq * v + by_discharge) / (-2 * q2 or np.inf)) for v in box.volume]
        points += [((vq * q + by_volume) / (-2 * v2 or np.inf), q) for q in box.discharge]
        determinant = 4 * v2 * q2 - vq**2 or np.inf
        inside = vq * by_discharge - 2 * q2 * by_volume, vq * by_volume - 2 * v2 * by_discharge
        points.append((inside[0] / determinant, inside[1] / determinant))
        ends = np.broadcast_arrays(*box.volume, *box.discharge)
        volume, discharge = np.empty((2, len(points), *ends[0].shape))
        for index, point in enumerate(points):
            volume[index], discharge[index] = point
        values = self.value(volume.clip(*box.volume), discharge.clip(*box.discharge), 0)
        return values.min(axis=0), values.max(axis=0)

    def noise(self, box: Box) -> Any:
        sizes = (np.maximum(abs(low), abs(high)) for low, high in box)
        return _NOISE * Quadratic(*map(abs, self.row())).value(*sizes)

    def most_change(self, box: Box, moves: Any, ranges: list[Range], limits: Range) -> float:
        volume, discharge, _ = box.widened(moves)
        by_volume, by_discharge, _ = self.slopes(np.array(volume)[:, None], np.array(discharge), 0)
        return float(np.abs(by_volume).max() * moves[0] + np.abs(by_discharge).max() * moves[1])

    def row(self) -> tuple[float, ...]:
        return self.v2, self.q2, self.vq, self.v, self.q, self.constant
