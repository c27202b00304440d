"""The incumbent as one thread knows it."""

import copy
import math
from typing import NamedTuple, Self

from hybrid.auto.settings import SearchSettings
from nlp_models.lagrangian.nodes import NodeSolver
from nlp_models.local.balancing import exactly_balanced, misses_by_a_hair
from systems.model import Floats, Schedule, check
from systems.standard.lines import with_broken_lines


class Found(NamedTuple):
    """A heuristic's schedule. The multipliers of its power balances only guide further search."""

    schedule: Schedule
    balance_multipliers: Floats | None = None


class NearMiss(NamedTuple):
    objective: float
    schedule: Schedule


class ThreadIncumbent:
    """The run's incumbent at the start of a time slice, or a better one that this thread has found.

    Threads hear of each other's only between slices, so that a seed gives the same answer.
    """

    def __init__(self, solver: NodeSolver, gap: float, settings: SearchSettings) -> None:
        self._solver, self._data = solver, solver.relaxation.data
        self._gap, self._settings = gap, settings
        self.schedule: Schedule | None = None
        self.objective = math.inf
        #: The best that it has accepted in this slice, and the cheapest that was nearly feasible.
        self.latest: Found | None = None
        self.near_miss: NearMiss | None = None
        #: The case, with any lines that its schedules have broken among those that are monitored.
        self.with_broken_lines = self._data

    @property
    def scale(self) -> float:
        """What a relative gap is a part of."""
        return max(abs(self.objective), self._data.gap_floor)

    @property
    def cutoff(self) -> float:
        """A schedule is worth finding only if its objective is under this."""
        if self.schedule is None:
            return 2 * self._data.cost_ceiling
        gap = max(self._gap * self.scale, self._solver.resolution)
        return self.objective - self._settings.least_improvement * gap

    @property
    def sufficient_bound(self) -> float:
        """A dual bound from this up meets the requested gap."""
        return math.inf if self.schedule is None else self.objective - self._gap * self.scale

    def with_threshold(self, objective: float) -> Self:
        """Make a separate one that accepts any schedule under that objective."""
        other = copy.copy(self)
        other.objective, other.latest = objective, None
        return other

    def offer(self, found: Found | None) -> bool:
        """Keep a schedule if the checker finds it feasible and better, and say whether it did."""
        if found is None:
            return False
        verdict = check(self._data, found.schedule)
        if misses_by_a_hair(verdict):
            found = found._replace(schedule=exactly_balanced(self._data, found.schedule))
            verdict = check(self._data, found.schedule)
        self.with_broken_lines = with_broken_lines(self.with_broken_lines, verdict.state.flow)
        if verdict.feasible and verdict.objective < self.objective:
            self.schedule, self.objective, self.latest = found.schedule, verdict.objective, found
            return True
        is_near = not verdict.feasible and verdict.max_violation < self._settings.near_miss
        if is_near and not (self.near_miss and self.near_miss.objective <= verdict.objective):
            self.near_miss = NearMiss(verdict.objective, found.schedule)
        return False
