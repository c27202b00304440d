"""A real plant, whose head is the level of its forebay less that of its tailrace."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator

from systems.model.aliases import Bounds, Floats, Range
from systems.model.curves.envelope import Envelope, Planes
from systems.model.curves.estimate import Estimate
from systems.model.curves.hydro import Box, CurveKeys, HydroCurve
from systems.model.curves.polynomial import Polynomial, grid, heights_over, trial_slopes
from systems.model.fields import Number, Numbers, Positive

MOST_TERMS = 12  # so that no power of a number in a case can overflow
_FOREBAY_TANGENTS = 2  # over a day's volumes, a forebay is nearly straight


def _terms(terms: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(terms) <= MOST_TERMS:
        raise ValueError(f"has {len(terms)} terms but needs 1 to {MOST_TERMS}, the constant first")
    return terms


class HeadCurve(CurveKeys):
    """Hydro power: productivity·Q·(forebay(V) - tailrace(Q + S) - loss)."""

    productivity: Positive
    forebay: Annotated[Numbers, AfterValidator(_terms)]
    tailrace: Annotated[Numbers, AfterValidator(_terms)]
    loss: Number = 0.0

    def curve(self) -> "Head":
        return Head(self.productivity, self.forebay, self.tailrace, self.loss)

    def rescaled(self, volume: float, flow: float) -> Self:
        changes = {
            "productivity": self.productivity * flow,
            "forebay": tuple(term * volume**power for power, term in enumerate(self.forebay)),
            "tailrace": tuple(term * flow**power for power, term in enumerate(self.tailrace)),
        }
        return self.model_copy(update=changes)


class Head(HydroCurve):
    """Power is Q·(upper(V) - lower(Q + S)): both levels in MW per unit of flow."""

    is_quadratic = False

    def __init__(self, productivity: float, forebay: Any, tailrace: Any, loss: float) -> None:
        # Levels count from the tailrace at rest, so that neither part is far larger than the power.
        datum = tailrace[0]
        self.upper = Polynomial(productivity * np.append(forebay[0] - datum - loss, forebay[1:]))
        self.lower = Polynomial(productivity * np.append(0.0, tailrace[1:]))
        self._cancelled = Polynomial([productivity * (2 * abs(datum) + 2 * abs(loss))]).noise(0)

    def value(self, volume: Any, discharge: Any, spill: Any) -> Any:
        return discharge * (self.upper(volume) - self.lower(discharge + spill))

    def slopes(self, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any, Any]:
        head = self.upper(volume) - self.lower(discharge + spill)
        by_spill = -discharge * self.lower.slope(discharge + spill)
        return discharge * self.upper.slope(volume), head + by_spill, by_spill

    def bend(self, box: Box) -> Any:
        volume, discharge, spill = ((high - low) / 2 for low, high in box)
        outflow, most, bend = discharge + spill, _size(box.discharge), 0.0
        for level, ends, radius in (
            (self.upper, box.volume, volume),
            (self.lower, _outflow(box), outflow),
        ):
            curved = most * level.slope.slope.size(*ends) * radius / 2
            bend = bend + (discharge * level.slope.size(*ends) + curved) * radius
        return bend

    def range(self, box: Box) -> Bounds:
        upper, lower = self.upper.range(*box.volume), self.lower.range(*_outflow(box))
        heads = upper[0] - lower[1], upper[1] - lower[0]
        products = np.broadcast_arrays(*(head * q for head in heads for q in box.discharge))
        return np.min(products, axis=0), np.max(products, axis=0)

    def noise(self, box: Box) -> Any:
        levels = self.upper.noise(_size(box.volume)) + self.lower.noise(_size(_outflow(box)))
        return _size(box.discharge) * (levels + self._cancelled)

    def estimate(self, box: Box, datum: float) -> Estimate:
        low, high = max(box.discharge[0], 0.0), box.discharge[1]
        (slope,), (start,) = self.upper.lines_over(box.volume[0], box.volume[1], 0)
        discharge = grid(low, high)
        slopes = -_draw_slope(self.lower, (discharge[:-1] + discharge[1:]) / 2, box.spill[0])
        heights = _over_draw(self.lower, discharge[:-1], discharge[1:], box.spill, slopes[None])[0]
        level = start + slope * (datum - box.volume[0])
        fit = Estimate.over_lines(
            box, datum, discharge, heights - slopes * discharge[:-1], slopes + level
        )
        curvature = fit.curvature + np.array([[0, slope / 2], [slope / 2, 0]])
        steepest = abs(fit.slope[1]) + 2 * np.abs(curvature[1]) @ _size((fit.low, fit.high))
        return fit._replace(curvature=curvature, error=fit.error + self._stray(box, steepest))

    def _stray(self, box: Box, steepest: Any) -> Any:
        """What holds from no discharge up may fail by this much in the tolerance below that."""
        head = self.upper.size(*box.volume) + self.lower.size(*_outflow(box))
        return np.maximum(-box.discharge[0], 0) * (head + steepest)

    def envelope(self, box: Box, datum: float, count: int) -> Envelope:
        over = self._parts_over(self.upper, self.lower, box, datum, count)
        under = self._parts_over(-self.upper, -self.lower, box, datum, 0)
        return Envelope(over, [part.negated() for part in under])

    def _parts_over(
        self, upper: Polynomial, lower: Polynomial, box: Box, datum: float, count: int
    ) -> list[Planes]:
        """Planes over Q·upper(V), and over -Q·lower(Q + S)."""
        low, high = max(np.min(box.discharge[0]), 0.0), np.max(box.discharge[1])
        spill = np.min(box.spill[0]), np.max(box.spill[1])
        slopes = trial_slopes(-_draw_slope(lower, grid(low, high), spill[0]), count)
        heights = _over_draw(lower, low, high, spill, slopes)
        drawn = Planes.of((heights - slopes * low)[:, None], 0.0, slopes[:, None])
        tangents = _FOREBAY_TANGENTS * (count > 2 * _FOREBAY_TANGENTS)
        parts = _over_product(upper, box.volume, datum, (low, high), tangents), drawn
        return [
            Planes.of(part.constant + self._stray(box, np.abs(part.by_discharge)), *part[1:])
            for part in parts
        ]

    def most_change(self, box: Box, moves: Any, ranges: list[Range], limits: Range) -> float:
        box = box.widened(moves)
        upper, lower = self.upper.slope.size(*box.volume), self.lower.slope.size(*_outflow(box))
        head = self.upper.size(*box.volume) + self.lower.size(*_outflow(box))
        levels = upper * moves[0] + lower * (moves[1] + moves[2])
        return float(head * moves[1] + _size(box.discharge) * levels)

    def row(self) -> tuple[float, ...]:
        """How many terms each level has, and those terms, the highest first."""
        upper, lower = self.upper.terms[::-1], self.lower.terms[::-1]
        return len(upper), len(lower), *upper, *lower


def _size(ends: Any) -> Any:
    return np.maximum(np.abs(ends[0]), np.abs(ends[1]))


def _outflow(box: Box) -> Bounds:
    return box.discharge[0] + box.spill[0], box.discharge[1] + box.spill[1]


def _draw_slope(level: Polynomial, discharge: Floats, spill: float) -> Floats:
    """Of Q·level(Q + S), the power that the tailrace takes."""
    return level(discharge + spill) + discharge * level.slope(discharge + spill)


def _over_product(
    level: Polynomial, volume: Bounds, datum: float, discharge: Any, tangents: int
) -> Planes:
    """McCormick's two planes over Q·level(V) for Q from 0 up, with lines in place of the level."""
    slopes, starts = level.lines_over(*volume, tangents)
    at_datum = starts + slopes * (datum - volume[0])
    lowest, highest = level.range(*volume)
    planes = [
        Planes.of(flow * (at_datum - end), flow * slopes, end)
        for flow, end in zip(discharge, (highest, lowest), strict=True)
    ]
    if not discharge[0]:  # then the first planes are all the same
        planes[0] = Planes(*(field[:1] for field in planes[0]))
    return Planes(*map(np.concatenate, zip(*planes, strict=True)))


def _over_draw(level: Polynomial, low: Any, high: Any, spill: Any, slopes: Floats) -> Floats:
    """How high lines must start at `low` to be over -Q·level(Q + S), for Q from 0 up.

    At any Q, the level is lowest at the least spill, at the most, or where it turns.
    """
    q, heights = grid(low, high), []
    for extra in spill:
        ends = low + extra, high + extra
        bend = 2 * level.slope.size(*ends) + high * level.slope.slope.size(*ends)
        heights.append(
            heights_over(q, q * (level.noise(q + extra) - level(q + extra)), bend, slopes)
        )
    for turn in level.turns[(low + spill[0] <= level.turns[..., None]).any(axis=-1)]:
        if turn <= np.max(high) + spill[1]:
            first, last = np.maximum(low, turn - spill[1]), np.minimum(high, turn - spill[0])
            drawn = level.noise(turn) - level(turn)
            ends = np.maximum(*(drawn * end - slopes * (end - low) for end in (first, last)))
            heights.append(np.where(first <= last, ends, -np.inf))
    return np.max(heights, axis=0)
