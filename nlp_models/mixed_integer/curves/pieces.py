"""Pieces: polytopes, each of which holds the graph of a function on a box of its arguments."""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from nlp_models.mixed_integer.curves.functions import Function, Nodes, distinct, lower_hull
from systems.model import Floats

_MOST_FIRST_TANGENTS = 8
_LONG = 0.02  # of its piece: a longer facet of an envelope is there from the start
_FROM_EDGE = 0.02  # of a piece's width: no branch comes nearer to its ends


class Piece(ABC):
    #: [vertex, axis]. The last axis is the function's value.
    vertices: Floats

    @abstractmethod
    def error(self, point: Floats) -> float:
        """By how much a point of the piece misses the graph."""

    def tightened(self, point: Floats) -> "Piece | None":
        """The piece with a further cutting plane, if that takes a fair part of the error."""
        return None

    @abstractmethod
    def branched(self, point: Floats) -> list["Piece"]:
        """Pieces that together hold the same graph, and that leave the point out."""


class Envelope:
    """Some facets of a function's convex envelope on a range."""

    def __init__(self, nodes: Nodes, facets: frozenset[int]) -> None:
        self._nodes, self._facets = nodes, facets

    @classmethod
    def of(cls, function: Function, low: float, high: float, accuracy: float) -> Self:
        """Evenly spaced tangents bring it within the `accuracy`, if a few are enough for that."""
        x, y = nodes = lower_hull(*function.under(low, high))
        if len(x) < 2:
            return cls(nodes, frozenset())
        sag = (np.interp(x, x[[0, -1]], y[[0, -1]]) - y).max()
        count = int(min(np.ceil(np.sqrt(sag / accuracy)), _MOST_FIRST_TANGENTS))
        facets = np.searchsorted(x[1:-1], np.linspace(low, high, count + 2))
        long = np.flatnonzero(np.diff(x) > _LONG * (high - low))
        return cls(nodes, frozenset([*facets.tolist(), *long.tolist()]))

    def height(self, at: float) -> float:
        """Of the whole envelope."""
        return float(np.interp(at, *self._nodes))

    def with_facet(self, at: float) -> "Envelope":
        x = self._nodes[0]
        return Envelope(self._nodes, self._facets | {int(np.searchsorted(x[1:-1], at))})

    @cached_property
    def vertices(self) -> Floats:
        """Its ends, and where each facet meets the next."""
        x, y = self._nodes
        if len(x) < 2:
            return np.c_[x, y]
        facet = np.array(sorted(self._facets))
        slope = (np.diff(y) / np.diff(x))[facet]
        left, right = facet[:-1] + 1, facet[1:]
        apart = x[right] - x[left]
        along = (slope[1:] * apart - (y[right] - y[left])) / np.diff(slope).clip(1e-300)
        along = along.clip(0, apart)
        height = np.minimum(y[left] + slope[:-1] * along, y[right] + slope[1:] * (along - apart))
        return np.c_[np.r_[x[0], x[left] + along, x[-1]], np.r_[y[0], height, y[-1]]]


class CurvePiece(Piece):
    """It lies over an envelope of the first function, and under one of its negative, if given."""

    def __init__(
        self,
        functions: tuple[Function, ...],
        span: tuple[float, float],
        accuracy: float,
        envelopes: list[Envelope] | None = None,
    ) -> None:
        self._functions, self._span, self._accuracy = functions, span, accuracy
        self._envelopes = envelopes or [Envelope.of(each, *span, accuracy) for each in functions]
        sides = zip(self._envelopes, (1, -1), strict=False)
        self.vertices = np.vstack([envelope.vertices * [1, sign] for envelope, sign in sides])

    def nodes(self) -> Nodes:
        """Those of a line that lies just under its first function, convex or not."""
        return distinct(*self._functions[0].under(*self._span))

    def error(self, point: Floats) -> float:
        miss = self._functions[0].value(point[0]) - point[1]
        return abs(miss) if self._functions[1:] else max(miss, 0.0)

    def tightened(self, point: Floats) -> Piece | None:
        for side, envelope in enumerate(self._envelopes):
            if envelope.height(point[0]) - (1, -1)[side] * point[1] > self.error(point) / 4:
                envelopes = self._envelopes.copy()
                envelopes[side] = envelope.with_facet(point[0])
                return CurvePiece(self._functions, self._span, self._accuracy, envelopes)
        return None

    def branched(self, point: Floats) -> list[Piece]:
        spans = pairwise(_divided(*self._span, point[0]))
        return [CurvePiece(self._functions, span, self._accuracy) for span in spans]


class ProductPiece(Piece):
    """The convex hull of x·y on a box, which is McCormick's."""

    def __init__(self, across: tuple[float, float], along: tuple[float, float]) -> None:
        self._spans = across, along
        self.vertices = np.array([(x, y, x * y) for x in across for y in along])

    def error(self, point: Floats) -> float:
        return abs(float(point[0] * point[1] - point[2]))

    def branched(self, point: Floats) -> list[Piece]:
        """On the axis along which the point is further from the sides."""
        shares = [
            min(at - low, high - at) / (high - low or 1.0)
            for (low, high), at in zip(self._spans, point, strict=False)
        ]
        axis = int(shares[1] > shares[0])
        parts = pairwise(_divided(*self._spans[axis], point[axis]))
        across, along = self._spans
        return [ProductPiece(*((across, part) if axis else (part, along))) for part in parts]


def _divided(low: float, high: float, at: float) -> list[float]:
    edge = _FROM_EDGE * (high - low)
    return [low, float(min(max(at, low + edge), high - edge)), high]
