"""What the parts of the search for a commitment share."""

import math

from hybrid.commitment.approximation import Approximation
from hybrid.commitment.bounds import DualBound
from hybrid.commitment.settings import CommitmentSettings
from hybrid.commitment.tree_search import TreeSearch
from systems.linear.highs import Watcher
from systems.running.run import Run

#: A part of the work is done to this share of the gap that is asked for, or of that which is left.
_OF_GOAL, _OF_GAP = 0.25, 0.02


class Context:
    """Under a time limit it `is_live`: its two threads hear of each other's work at once.

    Otherwise they do so only between rounds, and work is counted, so that a seed gives one answer.
    """

    def __init__(self, run: Run, gap: float, rounds: float, settings: CommitmentSettings) -> None:
        self.run, self.goal, self.settings = run, gap, settings
        self.approximation = Approximation(run.request.data)
        self.relaxation = self.approximation.relaxation
        self.bound = DualBound(run, self.relaxation.margin)
        self.is_live = bool(run.request.budget.time_limit) and run.request.workers > 1
        #: For HiGHS in the main thread.
        self.watcher = Watcher(self.has_ended, self.count, deadline=run.deadline)
        #: The search of the whole tree, while there is one.
        self.tree: TreeSearch | None = None
        self._work, self._most_work = 0.0, rounds * settings.round_work

    def count(self, work: float) -> None:
        self._work += work

    @property
    def has_work_left(self) -> bool:
        return self._work < self._most_work

    @property
    def gap(self) -> float:
        return self.bound.gap(as_shown=self.is_live)

    @property
    def inner_gap(self) -> float:
        left = _OF_GAP * self.gap if self.gap < math.inf else self.settings.first_gap
        return max(_OF_GOAL * self.goal, left)

    def has_ended(self) -> bool:
        """Bring the outcome up to date, and say whether the run should stop."""
        self.bound.show(self.tree.bound if self.tree else -math.inf)
        self.run.report(self._work / self._most_work if self._most_work else 0.0)
        if self.gap <= self.goal:
            self.run.stop("gap")
        return self.run.should_stop()
