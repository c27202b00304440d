"""Where the dual's answer mixes choices, and which of those to part first."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nlp_models.bounds.hourly.dual import Dual

_MIXED = 0.002  # a choice with a smaller share in the mix is not worth a split
_UNTRIED = 1e15  # more than any gain, so that the untried go first
_ANY_HOUR = -1  # the record of a plant over all hours
_RELIABLE = 2  # trials of a kind of split, after which its record stands in for a trial
UP_TO_LEVEL, AT_LEVEL = -1, -2


class Split(NamedTuple):
    """Parts an hour in two. The first part is a plant's modes among the bits of `cut`, or, with
    UP_TO_LEVEL or AT_LEVEL for a plant, the options whose level is up to `cut` or equal to it."""

    hour: int
    plant: int
    cut: int
    share: float  # of the first part in the mix


#: A node keeps its splits as an array of these.
SPLIT = np.dtype([("hour", "i4"), ("plant", "i4"), ("cut", "i8"), ("share", "f8")])


def mixed_choices(dual: Dual) -> Iterator[Split]:
    """The most even split of each hour's levels, and of each plant's modes."""
    used = np.flatnonzero(dual.state.share)
    hours, levels, shares = dual.hour[used], dual.options.level[used], dual.state.share[used]
    below = np.cumsum(shares) - hours
    parted = np.flatnonzero((hours[1:] == hours[:-1]) & (levels[1:] > levels[:-1]))
    parted = parted[np.argsort(-np.abs(below[parted] - 0.5), kind="stable")]
    for hour, index in dict(zip(hours[parted].tolist(), parted.tolist(), strict=True)).items():
        if _MIXED < below[index] < 1 - _MIXED:
            yield Split(hour, UP_TO_LEVEL, levels[index], below[index])
    below = dual.mix(dual.state.mode_share).cumsum(axis=2)
    evenness = 0.5 - np.abs(below - 0.5)
    modes = evenness.argmax(axis=2)
    for hour, plant in np.argwhere(evenness.max(axis=2) > _MIXED).tolist():
        mode = int(modes[hour, plant])
        yield Split(hour, plant, (2 << mode) - 1, below[hour, plant, mode])


def keep_part(dual: Dual, split: Split, second: bool) -> bool:
    """Narrow the dual to one part of a split. False if that leaves the hour no option."""
    state, options = dual.state, dual.options
    hour = slice(options.first[split.hour], options.first[split.hour + 1])
    if split.plant >= 0:
        state.modes[split.hour, split.plant] &= ~split.cut if second else split.cut
        allowed = state.modes[split.hour, split.plant]
        state.alive[hour] &= options.modes[hour, split.plant] & allowed > 0
    else:
        compare = np.less_equal if split.plant == UP_TO_LEVEL else np.equal
        state.alive[hour] &= compare(options.level[hour], split.cut) != second
    return bool(state.alive[hour].any())


@dataclass
class _Record:
    """Sums over the trials of a split."""

    first_gain: float = 0.0
    second_gain: float = 0.0
    shares: float = 0.0
    trials: int = 0


class Pseudocosts:
    """How much each kind of split has raised its children, per share that it took from them."""

    def __init__(self) -> None:
        self._records: dict[tuple[int, int], _Record] = defaultdict(_Record)

    def learn(self, split: Split, first: float, second: float) -> None:
        for hour in split.hour, _ANY_HOUR:
            record = self._records[hour, split.plant]
            record.first_gain += first
            record.second_gain += second
            record.shares += split.share
            record.trials += 1

    def reliable(self, split: Split) -> bool:
        return self._records[split.hour, split.plant].trials >= _RELIABLE

    def expected(self, split: Split) -> tuple[float, float]:
        own = self._records[split.hour, split.plant]
        record = own if own.trials else self._records[_ANY_HOUR, split.plant]
        if not record.trials:
            return _UNTRIED * (1 - split.share), _UNTRIED * split.share
        first = record.first_gain / (record.trials - record.shares) * (1 - split.share)
        return first, record.second_gain / record.shares * split.share
