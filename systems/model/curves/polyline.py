"""Piecewise-linear functions that lie under a thermal unit's cost."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from systems.aliases import Floats
from systems.model.arrays import ThermalArrays
from systems.model.curves import corner_powers

_MOST_ARCHES = 200
_MOST_CUTS = 300


class Polyline(NamedTuple):
    """Straight lines between points of rising `x`."""

    x: Floats
    y: Floats

    @property
    def slopes(self) -> Floats:
        return np.diff(self.y) / np.diff(self.x)

    def part(self, which: slice | np.ndarray) -> "Polyline":
        return Polyline(self.x[which], self.y[which])


def cost_floor(thermal: ThermalArrays, unit: int, error: float, chords: int = 2) -> list[Polyline]:
    """For each allowed range, a line under the cost that is exact at valve points and ends.

    Each arch gets `chords` chords, and convex stretches are followed to within about `error`.
    """
    linear, quadratic = thermal.linear[unit], thermal.quadratic[unit]
    low, frequency = thermal.power_min[unit], thermal.frequency[unit]
    # A valve term too fine to follow is left out, which only lowers the line.
    followed = frequency * (thermal.power_max[unit] - low) <= np.pi * _MOST_ARCHES
    amplitude = thermal.amplitude[unit] * followed
    knots = corner_powers(thermal, unit) if followed else np.unique(thermal.ranges[unit])
    lines = []
    for start, end in thermal.ranges[unit]:
        x = knots[(start <= knots) & (knots <= end)]
        x = _divide(x, chords if amplitude * frequency or quadratic < 0 else 1)
        x = _divide(x, _cuts(x, _convexity(x, low, quadratic, amplitude, frequency), error))
        y = thermal.constant[unit] + (linear + quadratic * x) * x
        y += amplitude * np.abs(np.sin(frequency * (x - low)))
        lines.append(_with_tangents(x, y, _convexity(x, low, quadratic, amplitude, frequency)))
    return lines


def _divide(x: Floats, parts: int | np.ndarray) -> Floats:
    counts = np.broadcast_to(parts, len(x) - 1)
    steps = [np.linspace(a, b, n + 1)[:-1] for (a, b), n in zip(pairwise(x), counts, strict=True)]
    return np.unique(np.concatenate([*steps, x[-1:]]))


def _convexity(
    x: Floats, low: float, quadratic: float, amplitude: float, frequency: float
) -> Floats:
    """An `r` for each stretch [a, b] within an arch, with cost ≥ chord - r·(P - a)·(b - P)."""
    height = np.abs(np.sin(frequency * (x - low)))
    return np.maximum(quadratic - amplitude * frequency**2 * (height[:-1] + height[1:]) / 6, 0)


def _cuts(x: Floats, convexity: Floats, error: float) -> np.ndarray:
    wanted = np.ceil(np.diff(x) * np.sqrt(convexity / (4 * error)))
    return np.clip(wanted, 1, max(1, _MOST_CUTS // len(x))).astype(int)


def _with_tangents(x: Floats, y: Floats, convexity: Floats) -> Polyline:
    """Where a stretch may sag under its chord, go by its end tangents, which meet midway."""
    middle = (x[:-1] + x[1:]) / 2
    sagging = np.flatnonzero((convexity > 0) & (x[:-1] < middle) & (middle < x[1:]))
    lowered = (y[:-1] + y[1:]) / 2 - convexity * np.diff(x) ** 2 / 2
    return Polyline(
        np.insert(x, sagging + 1, middle[sagging]), np.insert(y, sagging + 1, lowered[sagging])
    )


def convex_hull(line: Polyline) -> Polyline:
    """The greatest convex function under the points."""
    x, y = line.x.tolist(), line.y.tolist()
    kept: list[int] = []
    for c in range(len(x)):
        while len(kept) > 1:
            a, b = kept[-2:]
            if (y[b] - y[a]) * (x[c] - x[b]) < (y[c] - y[b]) * (x[b] - x[a]):
                break
            kept.pop()
        kept.append(c)
    return line.part(np.array(kept))


def joined(lines: list[Polyline]) -> Polyline:
    """One line through the points of lines that follow each other."""
    x, y = (np.concatenate(axis) for axis in zip(*lines, strict=True))
    order = np.lexsort((y, x))
    return Polyline(x, y).part(order[np.diff(x[order], prepend=-np.inf) > 0])


def convex_pieces(line: Polyline, error: float) -> list[Polyline]:
    """Convex lines that together cover `line`, lying under it by at most `error`."""
    pieces, pending = [], [line]
    while pending:
        part = pending.pop()
        hull = convex_hull(part)
        above = part.y - np.interp(part.x, *hull)
        if above.max() <= error or len(part.x) < 3:
            pieces.append(hull)
        else:
            peak = int(above.argmax())
            pending += [part.part(slice(peak, None)), part.part(slice(peak + 1))]
    return pieces
