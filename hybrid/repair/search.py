"""The search over what Ipopt cannot choose: flush or generate, and the side of each zone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hybrid.repair.projection import Projection
from nlp_models.formulations.choices import Choices
from nlp_models.local.starts import random_start, start_from, vector_of
from systems.model import TOLERANCE, CaseArrays, Floats, Schedule, check, simulate

#: Solves for one pattern of flushes, beyond one for each decision that has zones.
_SOLVES_PER_TREE = 40
_SOLVES_TO_IMPROVE = 40  # solves to spend on coming nearer, once a feasible schedule is known
_RESTARTS = 20  # random patterns of flushes, if the likely ones give nothing
_AT_ZERO = 1e-4  # MW: Ipopt stops about this near to a limit that binds
_NEARER = 1e-7  # a smaller gain in distance is within its tolerance


class Search:
    """Keeps the nearest schedule that the checker accepts. The same input gives the same answer."""

    def __init__(self, data: CaseArrays, target: Schedule, ipopt: str) -> None:
        self._data, self._target = data, target
        self._projection = Projection(data, target, ipopt)
        self._best: Schedule | None = None
        self._distance = np.inf
        self._failure: RuntimeError | None = None
        self._spare_solves = _SOLVES_TO_IMPROVE
        zoned = sum(len(ranges) > 1 for ranges in data.hydro.ranges + data.thermal.ranges)
        self._tree_size = _SOLVES_PER_TREE + zoned * data.hours

    def run(self) -> Schedule | None:
        """If Ipopt fails and nothing is found, a RuntimeError gives what it said."""
        data = self._data
        balanced = start_from(data, vector_of(self._target))
        patterns = [Choices.of(data, each).generating for each in (self._target, balanced)]
        patterns.append(np.ones_like(patterns[0]))
        for generating in {pattern.tobytes(): pattern for pattern in patterns}.values():
            self._branch(balanced, generating)
        rng = np.random.default_rng(0)
        for _ in range(_RESTARTS):
            if self._best is not None:
                break
            start = random_start(data, rng)
            self._branch(start, Choices.of(data, start).generating)
        if self._best is None and self._failure:
            raise self._failure
        return self._best

    def _branch(self, start: Schedule, generating: Floats) -> None:
        """Depth first from a solve without zones, taking the nearer side of each zone first."""
        open_nodes = [(start, replace(Choices.relaxed(self._data), generating=generating))]
        seen = {generating.tobytes()}
        for _ in range(self._tree_size):
            if not open_nodes or self._spare_solves <= 0:
                return
            self._spare_solves -= self._best is not None
            start, choices = open_nodes.pop()
            end = self._solve(start, choices)
            if end is None or self._projection.distance(end) >= self._distance - _NEARER:
                continue
            children = self._children(end, choices)
            if not children and (flipped := self._flipped(end, choices)).tobytes() not in seen:
                seen.add(flipped.tobytes())
                children = [replace(choices, generating=flipped)]
            open_nodes += [(end, child) for child in children]

    def _solve(self, start: Schedule, choices: Choices) -> Schedule | None:
        try:
            return self._projection.solve(start, choices)
        except RuntimeError as error:
            self._failure = error
            return None

    def _children(self, end: Schedule, choices: Choices) -> list[Choices]:
        """The sides of the zone to leave next. A schedule with nothing to mend is kept."""
        excess = check(self._data, end).excess
        broken = {kind for kind, amounts in excess.items() if amounts.max(initial=0) > TOLERANCE}
        if not broken:
            self._best, self._distance = end, self._projection.distance(end)
        if broken != {"zone"}:
            return []
        hour, column = np.unravel_index(excess["zone"].argmax(), excess["zone"].shape)
        return list(self._sides(end, choices, int(hour), int(column)))

    def _sides(self, end: Schedule, choices: Choices, hour: int, column: int) -> Iterator[Choices]:
        """The further side, then the nearer."""
        hydro = self._data.hydro
        value = np.hstack([end.discharge, end.thermal_power])[hour, column]
        ranges = (hydro.ranges + self._data.thermal.ranges)[column]
        name = "discharge" if column < hydro.count else "power"
        plant = column if column < hydro.count else column - hydro.count
        edges = [(f"{name}_high", high) for _, high in ranges if high < value][-1:]
        edges += [(f"{name}_low", low) for low, _ in ranges if low > value][:1]
        for field, edge in sorted(edges, key=lambda side: -abs(side[1] - value)):
            limits = getattr(choices, field).copy()
            limits[hour, plant] = edge
            yield replace(choices, **{field: limits})

    def _flipped(self, end: Schedule, choices: Choices) -> Floats:
        """The other choice wherever a plant presses against zero power."""
        formula = simulate(self._data, end.discharge, end.spill, end.thermal_power).formula
        pressing = (np.abs(formula) < _AT_ZERO) & self._data.can_flush
        return np.where(pressing, 1 - choices.generating, choices.generating)
