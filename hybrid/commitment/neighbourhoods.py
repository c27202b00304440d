"""Which plant-hours may switch in a search of HiGHS near a commitment. All others are fixed."""

from itertools import cycle

import numpy as np

from systems.model import Flags, Floats

_WHOLE = 1e-4  # a count that is so near to a whole number is one
_LEAST_SIZE = 10
_GROWTH = 1.25  # of the size, after a search that is finished and finds nothing


def around_relaxation(relaxed: Floats, reach: int) -> tuple[Floats, Floats]:
    """Limit each count to the whole numbers beside those of the hours within reach.

    With no reach, that is RENS (Berthold 2014).
    """
    low, high = np.floor(relaxed + _WHOLE), np.ceil(relaxed - _WHOLE)
    for _ in range(reach):
        low = np.minimum.reduce([low, np.r_[low[:1], low[:-1]], np.r_[low[1:], low[-1:]]])
        high = np.maximum.reduce([high, np.r_[high[:1], high[:-1]], np.r_[high[1:], high[-1:]]])
    return low, high


class Neighbourhoods:
    """They take turns. Plants whose commitment is in doubt are the likeliest to be chosen."""

    def __init__(
        self, relaxed: Floats, is_open: Flags, size: float, rng: np.random.Generator
    ) -> None:
        self._relaxed, self._is_open, self._size, self._rng = relaxed, is_open, size, rng
        self._kinds = cycle([self._disagreement, self._spell_of_hours, self._some_plants])

    def next(self, incumbent: Floats) -> Flags:
        """Flag those that are free."""
        return next(self._kinds)(incumbent) & self._is_open

    def resize(self, *, was_finished: bool) -> None:
        """After a search that has found nothing."""
        size = self._size * _GROWTH if was_finished else self._size / _GROWTH
        self._size = max(min(size, self._is_open.size), _LEAST_SIZE)

    def _order(self, incumbent: Floats, hours: slice = slice(None)) -> np.ndarray:
        """Shuffle the plants, with first those that differ from the relaxation or that switch."""
        doubt = np.abs(incumbent - self._relaxed)[hours].max(axis=0) > _WHOLE
        switches = np.ptp(incumbent[hours], axis=0) > 0
        weight = (0.1 + switches + 2 * doubt) * self._is_open[hours].any(axis=0)
        return np.argsort(-weight * self._rng.random(len(weight)))

    def _disagreement(self, incumbent: Floats) -> Flags:
        """RINS (Danna, Rothberg and Le Pape 2005), with the hours beside each start and stop."""
        edges = np.diff(incumbent, axis=0) != 0
        is_free = np.abs(incumbent - self._relaxed) > _WHOLE
        is_free[1:] |= edges
        is_free[:-1] |= edges
        order = self._order(incumbent)
        is_free[:, order[np.cumsum(is_free.sum(axis=0)[order]) > self._size]] = False
        return is_free

    def _spell_of_hours(self, incumbent: Floats) -> Flags:
        hours, plants = incumbent.shape
        length = int(min(max(self._size / plants, np.sqrt(self._size) / 2, 2), hours))
        first = int(
            np.clip(self._rng.integers(-length // 2, hours - length // 2), 0, hours - length)
        )
        own, is_free = slice(first, first + length), np.zeros(incumbent.shape, bool)
        is_free[own, self._order(incumbent, own)[: int(self._size / length) + 1]] = True
        return is_free

    def _some_plants(self, incumbent: Floats) -> Flags:
        is_free = np.zeros(incumbent.shape, bool)
        is_free[:, self._order(incumbent)[: max(int(self._size / len(incumbent)), 2)]] = True
        return is_free
