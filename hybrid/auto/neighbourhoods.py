"""Large-neighbourhood search: free some hours of the best schedule, and solve them by the tree."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from hybrid.auto.polishing import Polisher
from hybrid.auto.valve_tree import ValveModel, ValveTree, flexible_curve
from nlp_models.bounds.boxes import Boxes
from nlp_models.bounds.prover import resolution
from nlp_models.choices import Choices
from nlp_models.guess import Guess, Prices
from nlp_models.hourly.river import make_river, mode_bits
from nlp_models.hourly.splits import Pseudocosts
from systems.arrays import Flags, Floats
from systems.schedule import Schedule

_EFFORT = 0.35  # nominal seconds for one neighbourhood, at first
_MOST_LEAVES = 4


class Neighbourhoods:
    """They grow while the tree can exhaust them, and get more effort while they find nothing."""

    def __init__(self, polisher: Polisher, guess: Guess, prices: Prices) -> None:
        self._polisher, self._run, self._data = polisher, polisher.run, polisher.data
        self._guess, self._prices = guess, prices
        self._river = make_river(self._data, Boxes(self._data), prices.power)
        self._curve = flexible_curve(self._data, polisher.combinations)
        self._history = Pseudocosts()
        self._model: ValveModel | None = None
        self._centre: Schedule | None = None
        self._water, self._size, self._allowance = prices.water, 10.0, _EFFORT
        self.effort, self.exhausted = 0.0, False

    def step(self) -> None:
        """The first step dives through all hours from the relaxation's optimum."""
        run, before = self._run, self._run.cost
        fresh = self._model is None or run.cost is None
        model = self._model_around(None if fresh else run.best)
        free = np.ones(self._data.hours, bool) if fresh else self._choose_hours()
        self._fix_other_hours(model, free)
        began, cutoff = model.dual.effort, math.inf if fresh else self._cutoff()
        tree = ValveTree(model, resolution(self._data), cutoff, self._history)
        if root := tree.plant(self._water):
            self._water = root.water if fresh and math.isfinite(root.value) else self._water
            self._search(model, tree, 0.0 if fresh else self._allowance)
        self.effort += model.dual.effort - began + 0.01
        if not fresh:
            closed = tree.lowest_open >= tree.cutoff
            self.exhausted = closed and free.all() and run.cost == before
            self._size = min(max(self._size * (1.12 if closed else 0.9), 3), self._data.hours)
            self._allowance = _EFFORT if run.cost != before else min(self._allowance * 1.05, 20)

    def _cutoff(self) -> float:
        return math.inf if self._run.cost is None else self._run.cost - resolution(self._data)

    def _search(self, model: ValveModel, tree: ValveTree, effort: float) -> None:
        """Dive, grow the tree, and dive again from its lowest node, a few times over."""
        should_stop, dual, leaves = self._run.should_stop, model.dual, 0
        for _ in range(4 if effort else 1):
            end = dual.effort + effort / 4
            growth = tree.grow(lambda end=end: dual.effort >= end or should_stop())  # type: ignore[misc]
            for leaf in chain(tree.dive(should_stop), growth):
                if math.isfinite(leaf.value):
                    power = model.power[model.dominant()[0]]
                    self._polisher.adopt(replace(dual.guess(), thermal_power=power))
                tree.cutoff, leaves = min(tree.cutoff, self._cutoff()), leaves + 1
                if leaves >= _MOST_LEAVES + 10 * effort:
                    return
            if tree.lowest_open >= tree.cutoff:
                return

    def _model_around(self, centre: Schedule | None) -> ValveModel:
        if self._model is None or centre is not self._centre:
            around: tuple[Floats, Floats]
            if centre and self._run.best_check:
                around = self._run.best_check.state.hydro_power, centre.thermal_power
            else:
                around = self._guess.hydro_power, np.asarray(self._guess.thermal_power)
            parts = self._polisher.combinations, self._river, self._curve
            self._model = ValveModel(self._data, *parts, around, self._prices.power)
            self._centre = centre
        return self._model

    def _choose_hours(self) -> Flags:
        """A few stretches of hours, since neighbouring hours trade water most freely."""
        rng, hours = self._run.rng, self._data.hours
        free, wanted = np.zeros(hours, bool), min(round(self._size), hours)
        longest = rng.choice([2, max(2, wanted // 2), wanted])
        while (missing := wanted - free.sum()) > 0:
            length = min(longest, missing)
            first = rng.integers(1 - length, hours)
            free[max(first, 0) : first + length] = True
        return free

    def _fix_other_hours(self, model: ValveModel, free: Flags) -> None:
        """Hold their valve points and flushes. The sides of zones stay open."""
        dual, state = model.dual, model.dual.state
        state.alive[:], state.modes[:] = True, mode_bits(self._river)
        if self._centre is None:
            return
        generating = Choices.of(self._data, self._centre).generating > 0
        held = np.where(generating, mode_bits(self._river, 1), mode_bits(self._river, 0))
        state.modes[~free] = np.where(held > 0, held, state.modes)[~free]
        levels = model.levels_of(self._centre.thermal_power)
        state.alive[:] = free[dual.hour] | (dual.options.level == levels[dual.hour])
        state.alive[:] &= (dual.options.modes & state.modes[dual.hour] > 0).all(axis=1)
