"""A real plant, whose head is the level of its forebay less that of its tailrace."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator

from systems.model.aliases import Bounds, Range
from systems.model.curves.hydro import Box, CurveKeys, HydroCurve
from systems.model.curves.polynomial import Polynomial
from systems.model.validation.fields import Number, Numbers, Positive

MOST_TERMS = 12  # so that no power of a number in a case can overflow


def _terms(terms: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(terms) <= MOST_TERMS:
        raise ValueError(f"has {len(terms)} terms but needs 1 to {MOST_TERMS}, the constant first")
    return terms


class HeadCurve(CurveKeys):
    """Hydro power: productivity·Q·(forebay(V) - tailrace(Q + S) - backwater(V below) - loss)."""

    productivity: Positive
    forebay: Annotated[Numbers, AfterValidator(_terms)]
    tailrace: Annotated[Numbers, AfterValidator(_terms)]
    loss: Number = 0.0
    backwater: Annotated[Numbers, AfterValidator(_terms)] | None = None

    def curve(self) -> "Head":
        return Head(self.productivity, self.forebay, self.tailrace, self.loss)

    def rescaled(self, volume: float, flow: float) -> Self:
        changes = {
            "productivity": self.productivity * flow,
            "forebay": _in_unit(self.forebay, volume),
            "tailrace": _in_unit(self.tailrace, flow),
            "backwater": self.backwater and _in_unit(self.backwater, volume),
        }
        return self.model_copy(update=changes)


def _in_unit(terms: tuple[float, ...], unit: float) -> tuple[float, ...]:
    return tuple(term * unit**power for power, term in enumerate(terms))


class Head(HydroCurve):
    """Power is Q·(upper(V) - lower(Q + S)): both levels in MW per unit of flow.

    A backwater joins two plants, so `HydroCurves` takes it off.
    """

    def __init__(self, productivity: float, forebay: Any, tailrace: Any, loss: float) -> None:
        # Levels count from the tailrace at rest, so that neither part is far larger than the power.
        datum = tailrace[0]
        self.upper = Polynomial(productivity * np.append(forebay[0] - datum - loss, forebay[1:]))
        self.lower = Polynomial(productivity * np.append(0.0, tailrace[1:]))
        self._cancelled = Polynomial([productivity * (2 * abs(datum) + 2 * abs(loss))]).noise(0)

    def value(self, volume: Any, discharge: Any, spill: Any) -> Any:
        return discharge * (self.upper(volume) - self.lower(discharge + spill))

    def factored(self, power: Any, volume: Any, discharge: Any, spill: Any) -> tuple[Any, Any]:
        """What a spill adds to the tailrace stands apart, so that it is exact with no spill."""
        value = discharge.times(self.upper, volume)
        value -= discharge.through(Polynomial([0, *self.lower.terms]))
        if spill.high.any() and any(self.lower.terms):
            outflow = discharge + spill
            fall = self.lower.deepest_fall(outflow.low.min(), outflow.high.max())[0]
            rise = outflow.through(self.lower) - discharge.through(self.lower)
            value -= discharge * rise.within(-fall)
        return power, value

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

    def most_change(self, box: Box, moves: Any, ranges: list[Range], limits: Range) -> float:
        box = self._trimmed(box.widened(moves), limits)
        upper, lower = self.upper.slope.size(*box.volume), self.lower.slope.size(*_outflow(box))
        head = self.upper.size(*box.volume) + self.lower.size(*_outflow(box))
        levels = upper * moves[0] + lower * (moves[1] + moves[2])
        return float(head * moves[1] + _size(box.discharge) * levels)

    def _trimmed(self, box: Box, limits: Range) -> Box:
        """Without the large spills at which the tailrace takes the power outside its limits."""
        least, most = box.spill
        while most > 1:
            upper = box._replace(spill=(most / 2, most))
            (low, high), noise = self.range(upper), 2 * self.noise(upper)
            if not (low - noise > limits[1] or high + noise < limits[0]):
                break
            most /= 2
        return box._replace(spill=(least, most))

    def row(self) -> tuple[float, ...]:
        """How many terms each level has, and those terms, the highest first."""
        upper, lower = self.upper.terms[::-1], self.lower.terms[::-1]
        return len(upper), len(lower), *upper, *lower


def _size(ends: Any) -> Any:
    return np.maximum(np.abs(ends[0]), np.abs(ends[1]))


def _outflow(box: Box) -> Bounds:
    return box.discharge[0] + box.spill[0], box.discharge[1] + box.spill[1]
