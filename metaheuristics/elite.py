"""The several best distinct vectors of a search."""

from typing import NamedTuple

import numpy as np

from systems.model import Floats

_DISTINCT = 0.1  # of its range, in at least one coordinate


class _Member(NamedTuple):
    score: float
    vector: Floats
    position: Floats


class Elite:
    """A newcomer competes with the members near it, and otherwise with the worst."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._members: list[_Member] = []

    @property
    def vectors(self) -> list[Floats]:
        """Best first."""
        return [member.vector for member in self._members]

    def consider(self, vector: Floats, position: Floats, score: float) -> None:
        """`position` is the repaired vector in the unit box."""
        if len(self._members) == self._size and score >= self._members[-1].score:
            return
        kept = [_Member(score, vector.copy(), position)]
        for member in self._members:
            if np.abs(member.position - position).max() > _DISTINCT:
                kept.append(member)
            elif member.score <= score:
                return
        self._members = sorted(kept, key=lambda member: member.score)[: self._size]
