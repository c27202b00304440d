"""Large-neighbourhood search: free some hours of the best schedule, and solve them by the tree."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from hybrid.auto.polishing import Polisher
from hybrid.auto.valve_model import ValveModel, flexible_curve
from hybrid.auto.valve_tree import ValveTree
from nlp_models.bounds.boxes import Boxes
from nlp_models.bounds.guess import Guess, Prices
from nlp_models.bounds.hourly.plants import make_river, mode_bits
from nlp_models.bounds.hourly.splits import Pseudocosts
from nlp_models.bounds.hourly.tree import Node
from nlp_models.bounds.margins import resolution
from nlp_models.formulations.choices import Choices
from systems.aliases import Flags, Floats
from systems.model.schedule import Schedule

_SLICE = 0.1  # nominal seconds of one step
_FIRST_ALLOWANCE = 0.8  # nominal seconds for one tree
_FIRST_SIZE = 24  # hours
_FIRST_PRUNING, _MOST_PRUNING = 25.0, 60.0


class Neighbourhoods:
    """A tree that ends in time is followed by a wider one, and one that does not by a narrower."""

    def __init__(self, polisher: Polisher, guess: Guess, prices: Prices) -> None:
        self._polisher, self._run, self._data = polisher, polisher.run, polisher.data
        self._guess, self._prices = guess, prices
        self._river = make_river(Boxes(self._data), prices.power)
        self._curve = flexible_curve(self._data, polisher.combinations)
        self._history, self._water = Pseudocosts(), prices.water
        self._model: ValveModel | None = None
        self._centre: Schedule | None = None
        self._size, self._pruning = float(min(_FIRST_SIZE, self._data.hours)), _FIRST_PRUNING
        self._allowance = _FIRST_ALLOWANCE
        self.effort, self.exhausted = 0.0, False
        self._steps = self._search()

    def step(self) -> None:
        next(self._steps)

    def _search(self) -> Iterator[None]:
        """Dive through all hours from the relaxation's optimum, and then tree after tree."""
        run = self._run
        yield from self._explore(None, np.ones(self._data.hours, bool))
        while True:
            before = run.cost
            closed = yield from self._explore(
                None if before is None else run.best, self._choose_hours()
            )
            self._adapt(closed, improved=run.cost != before)

    def _adapt(self, closed: bool, improved: bool) -> None:
        hours = self._data.hours
        self.exhausted = closed and not improved and self._pruning == 1 and self._size == hours
        if closed and self._size < hours:
            self._size = min(self._size * 1.15, hours)
        if closed and not improved:
            self._pruning = max(0.6 * self._pruning, 1.0)
        elif not closed:
            self._size = max(0.8 * self._size, min(4, hours)) if self._pruning > 12 else self._size
            self._pruning = min(1.5 * self._pruning, _MOST_PRUNING)
            self._allowance *= 1.0 if improved else 1.25

    def _explore(self, centre: Schedule | None, free: Flags) -> Generator[None, None, bool]:
        """Search the `free` hours, pausing after each slice. Returns whether the tree ended."""
        run, model = self._run, self._model_around(centre)
        dual, counted = model.dual, model.dual.effort
        self._fix_other_hours(model, free)
        tree = ValveTree(
            model, resolution(self._data), self._cutoff() if centre else math.inf, self._history
        )
        if centre:
            tree.pruning, tree.greed = self._pruning, run.rng.uniform(0.3, 0.7)
        root = tree.plant(self._water)
        if root and not centre and math.isfinite(root.value):
            self._water = root.water
        leaves, end = tree.dive(run.should_stop), self.effort + self._allowance
        while True:
            for leaf in leaves:
                self._adopt(model, tree, leaf)
            self.effort, counted = self.effort + dual.effort - counted + 2e-3, dual.effort
            yield
            tree.cutoff = min(tree.cutoff, self._cutoff())
            if (
                tree.empty
                or tree.full
                or self.effort >= end
                or (run.cost is not None and not centre)
            ):
                return tree.empty
            pause = dual.effort + _SLICE
            leaves = tree.grow(lambda: dual.effort >= pause or run.should_stop())  # noqa: B023

    def _adopt(self, model: ValveModel, tree: ValveTree, leaf: Node) -> None:
        if math.isfinite(leaf.value):
            power = model.power[model.dominant()[0]]
            self._polisher.adopt(replace(model.dual.guess(), thermal_power=power))
            model.dual.effort += 0.02  # so that a run of leaves also ends the slice
        if self._run.cost is not None:
            tree.cutoff = min(tree.cutoff, self._cutoff(), leaf.floor - resolution(self._data))

    def _cutoff(self) -> float:
        return math.inf if self._run.cost is None else self._run.cost - resolution(self._data)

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
