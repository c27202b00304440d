"""What solvers may ask of a hydro plant's power. docs/extending.md says how to add a kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from systems.model.aliases import Bounds, Floats, Range
from systems.model.curves.polynomial import Polynomial
from systems.model.validation.part import Part


class Box(NamedTuple):
    """Ranges of a curve's arguments. Their ends are numbers, or arrays of one shape."""

    volume: Any
    discharge: Any
    spill: Any

    def widened(self, moves: Any) -> "Box":
        return Box(*((low - by, high + by) for (low, high), by in zip(self, moves, strict=True)))


class HydroCurve(ABC):
    """A plant's power formula, which may be negative. Arguments broadcast."""

    @abstractmethod
    def value(self, volume: Any, discharge: Any, spill: Any) -> Any: ...

    def equation(self, power: Any, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any]:
        """Two sides that are equal where a power within the limits is the value. For Pyomo."""
        return power, self.value(volume, discharge, spill)

    @abstractmethod
    def factored(self, power: Any, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any]:
        """The same for the `Expression` of a relaxation, which has a range in each hour.

        It offers sums, products of two, `x.through(polynomial)` and `x.times(polynomial, y)`.
        """

    @abstractmethod
    def slopes(self, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any, Any]:
        """The derivatives by each argument."""

    @abstractmethod
    def bend(self, box: Box) -> Any:
        """The most by which it leaves its tangent plane at the middle of the box."""

    @abstractmethod
    def range(self, box: Box) -> Bounds:
        """No value in the box lies outside these, but for `noise`."""

    @abstractmethod
    def noise(self, box: Box) -> Any:
        """The most that rounding moves a value in the box, here or in the checker."""

    @abstractmethod
    def most_change(self, box: Box, moves: Any, ranges: list[Range], limits: Range) -> float:
        """Of a power within the `limits`, when small `moves` bring its point into a box of numbers.

        The discharge is moved, if at all, onto an end of one of the `ranges`.
        """

    @abstractmethod
    def row(self) -> tuple[float, ...]:
        """Its numbers, as its case in a compiled kernel reads them."""


class CurveKeys(Part):
    """One kind of hydro curve, as a case states it."""

    @abstractmethod
    def curve(self) -> HydroCurve: ...

    @abstractmethod
    def rescaled(self, volume: float, flow: float) -> Self:
        """The same curve, for volumes and flows in units so many times as large."""


class Backwater(NamedTuple):
    """A plant loses Q·level(V) of its power, where V is the volume of the plant `below`."""

    below: int
    level: Polynomial


class HydroCurves(tuple[HydroCurve, ...]):
    """The same questions for all plants at once, with plants along the last axis.

    Its answers include the `backwaters`, which are by plant.
    """

    backwaters: dict[int, Backwater]

    @classmethod
    def of(cls, curves: Iterable[HydroCurve], backwaters: dict[int, Backwater]) -> Self:
        joined = cls(curves)
        joined.backwaters = backwaters
        return joined

    def value(self, *point: Any) -> Floats:
        values = self._at(point, 1, lambda curve, own: curve.value(*own))[0]
        return values - point[1] * self.backwater(point[0]) if self.backwaters else values

    def slopes(self, *point: Any) -> Floats:
        """By each plant's own volume, its discharge and its spill."""
        slopes = self._at(point, 3, lambda curve, own: np.broadcast_arrays(*curve.slopes(*own)))
        slopes[1] -= self.backwater(point[0]) if self.backwaters else 0.0
        return slopes

    def slopes_below(self, volume: Floats, discharge: Floats) -> Floats:
        """By the volume of the plant below."""
        return -discharge * self._levels(lambda level, at: level.slope(*at), volume)

    def backwater(self, volume: Floats) -> Floats:
        """The power that each unit of discharge loses."""
        return self._levels(lambda level, at: level(*at), volume)

    def below(self, values: np.ndarray) -> np.ndarray:
        """Pick for each plant the value of the one that backs its water up, or else its own."""
        plants = np.arange(len(self))
        plants[list(self.backwaters)] = [each.below for each in self.backwaters.values()]
        return values[..., plants]

    def bend(self, box: Box) -> Floats:
        bend = self._on(box, 1, lambda curve, own: curve.bend(own))[0]
        if not self.backwaters:
            return bend
        volume, discharge, _ = ((high - low) / 2 for low, high in box)
        slope = self._levels(lambda level, ends: level.slope.size(*ends), *box.volume)
        curved = self._levels(lambda level, ends: level.slope.slope.size(*ends), *box.volume)
        radius, most = self.below(volume), np.abs(box.discharge).max(axis=0)
        return bend + (discharge * slope + most * curved * radius / 2) * radius

    def range(self, box: Box) -> Floats:
        own = self._on(box, 2, lambda curve, own: curve.range(own))
        if not self.backwaters:
            return own
        least = self._levels(lambda level, ends: level.range(*ends)[0], *box.volume)
        most = self._levels(lambda level, ends: level.range(*ends)[1], *box.volume)
        lost = np.array([flow * level for flow in box.discharge for level in (least, most)])
        return own - [lost.max(axis=0), lost.min(axis=0)]

    def noise(self, box: Box) -> Floats:
        noise = self._on(box, 1, lambda curve, own: curve.noise(own))[0]
        if not self.backwaters:
            return noise
        volume, discharge = np.abs(box.volume).max(axis=0), np.abs(box.discharge).max(axis=0)
        return noise + discharge * self._levels(lambda level, at: level.noise(*at), volume)

    def most_backwater_change(self, box: Box, volume_move: Floats, flow_move: Floats) -> Floats:
        """Of the power that is lost, when small moves bring each plant's point into the box."""
        volume, discharge, _ = box.widened((volume_move, flow_move, 0.0))
        size = self._levels(lambda level, ends: level.size(*ends), *volume)
        slope = self._levels(lambda level, ends: level.slope.size(*ends), *volume)
        return size * flow_move + np.abs(discharge).max(axis=0) * slope * self.below(volume_move)

    def _levels(self, ask: Callable[[Polynomial, list[Floats]], Any], *volumes: Floats) -> Floats:
        """An answer from each backwater to its part of the volumes, or 0 where there is none."""
        answers = np.zeros(np.shape(volumes[0]))
        for plant, (below, level) in self.backwaters.items():
            answers[..., plant] = ask(level, [volume[..., below] for volume in volumes])
        return answers

    def _on(self, box: Box, count: int, ask: Callable[[HydroCurve, Box], Any]) -> Floats:
        ends = [end for pair in box for end in pair]
        return self._at(ends, count, lambda curve, own: ask(curve, Box(*np.split(own, 3))))

    def _at(self, arrays: Any, count: int, ask: Callable[[HydroCurve, Floats], Any]) -> Floats:
        """`count` answers from each curve to its own part of the arrays."""
        stacked = np.array(np.broadcast_arrays(*arrays))
        answers = np.empty((count, *stacked.shape[1:]))
        for plant, curve in enumerate(self):
            answers[..., plant] = ask(curve, stacked[..., plant])
        return answers
