"""The best bound of a run, and whose word it rests on."""

import math

from systems.running.outcome import BoundSource
from systems.running.run import Run, relative_gap

_SHORT = 0.99  # of a gap, so that rounding does not leave it just unmet


class DualBound:
    """It takes bounds on a relaxation, from which a `margin` comes off."""

    def __init__(self, run: Run, margin: float) -> None:
        self._run, self._margin = run, margin
        self.value = -math.inf if run.outcome.lower_bound is None else run.outcome.lower_bound
        self._source: BoundSource = "sths"
        #: The best that holds whatever HiGHS says.
        self._proved = self.value

    def take(self, bound: float, source: BoundSource) -> None:
        if bound - self._margin > self.value:
            self.value, self._source = bound - self._margin, source
        if source == "sths":
            self._proved = max(self._proved, bound - self._margin)
        self.show()

    def show(self, bound: float = -math.inf) -> None:
        """Put it in the outcome, or a higher one from a search that is still going on."""
        outcome, objective = self._run.outcome, self._run.incumbent.objective
        ceiling = math.inf if objective is None else objective
        if self.value > ceiling:  # a schedule has shown HiGHS to be wrong
            self.value, self._source = self._proved, "sths"
        is_higher = self.value < bound - self._margin <= ceiling
        value = bound - self._margin if is_higher else self.value
        outcome.lower_bound = float(value) if math.isfinite(value) and value <= ceiling else None
        outcome.bound_source = "highs" if is_higher else self._source

    def sufficient(self, objective: float | None, gap: float) -> float:
        """The bound on the relaxation that just meets a gap. It never passes the objective."""
        if objective is None:
            return math.inf
        allowed = _SHORT * gap * max(abs(objective), self._run.request.stated.gap_floor)
        return objective - max(allowed - self._margin, 0.0)

    def gap(self, *, as_shown: bool = False) -> float:
        """Infinite while there is no schedule or no bound."""
        run = self._run
        bound = run.outcome.lower_bound if as_shown else self.value
        gap = relative_gap(run.incumbent.objective, bound, run.request.stated.gap_floor)
        return math.inf if gap is None else gap
