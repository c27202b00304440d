"""A tree that gives up proof for speed, and keeps consecutive combinations within the ramps."""

import math
from itertools import pairwise

import numpy as np

from hybrid.auto.thermal import ramp_excess
from hybrid.auto.valve_model import ValveModel
from nlp_models.bounds.hourly.splits import AT_LEVEL, Pseudocosts, Split
from nlp_models.bounds.hourly.tree import Tree
from systems.model import Flags, Floats

_NARROWING = 8e-6  # nominal seconds to carry the ramps through one hour
#: Two hours whose leading levels have shares that add up to more than this have settled on them.
_SETTLED = 1.2


class ValveTree(Tree):
    """A good schedule spreads its excess over the floor across many hours. So an option goes once
    its own excess is 1/`pruning` of the gap, and `greed` favours the nodes that mix the least.
    """

    def __init__(
        self, model: ValveModel, resolution: float, cutoff: float, history: Pseudocosts
    ) -> None:
        super().__init__(model.dual, resolution, cutoff, history)
        self.pruning, self.greed, self._per_mix = 1.0, 0.0, math.nan
        thermal, self._model = model.data.thermal, model
        self._units = np.flatnonzero(model.stiff & thermal.has_ramps)
        self._power = model.power[:, self._units]
        self._starts = np.searchsorted(model.hours, np.arange(model.data.hours + 1))
        hourly = np.split(self._power, self._starts[1:-1]) if self._units.size else []
        before = [thermal.initial_power[None, self._units], *hourly]
        #: For each hour: [level, level of the hour before].
        self._follows = [self._excess(now[:, None] - then) == 0 for then, now in pairwise(before)]

    def _excess(self, steps: Floats) -> Floats:
        return ramp_excess(self._model.data.thermal, steps, self._units)

    def _narrow(self) -> bool:
        if not self._follows:
            return True
        alive, level = self.dual.state.alive, self.dual.options.level
        levels = np.bincount(level, alive) > 0
        hourly, reached = np.split(levels, self._starts[1:-1]), np.ones(1, bool)
        for now, follows in zip(hourly, self._follows, strict=True):
            now &= follows @ reached
            reached = now
        for hour in range(len(hourly) - 1, 0, -1):
            hourly[hour - 1] &= hourly[hour] @ self._follows[hour]
        alive &= levels[level]
        self.dual.effort += _NARROWING * len(hourly)
        return bool(levels.any())

    def _find_splits(self) -> list[Split]:
        splits = super()._find_splits()
        if self._follows:
            levels, shares = self._model.dominant()
            broken = self._excess(np.diff(self._power[levels], axis=0)) > 0
            clashing = np.flatnonzero(broken & (shares[:-1] + shares[1:] > _SETTLED)).tolist()
            splits += [Split(hour, AT_LEVEL, levels[hour], 0.5) for hour in clashing]
        return splits

    def _priority(self, floor: float, splits: np.ndarray) -> float:
        mixed = float(np.sqrt(splits["share"] * (1 - splits["share"])).sum())
        if math.isnan(self._per_mix):  # at the root
            self._per_mix = (self.cutoff - floor) / max(mixed, 1) if self.greed else 0.0
        return floor + self.greed * self._per_mix * mixed

    def _worth_keeping(self, floor: float, excess: Floats) -> Flags:
        return super()._worth_keeping(floor, self.pruning * excess)
