"""One run of one method: its request, its incumbent and its outcome, under one clock."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from systems.model import Check, Schedule, StopTest
from systems.running.incumbent import Incumbent
from systems.running.outcome import Outcome, StopReason
from systems.running.request import Request


@dataclass(frozen=True)
class Progress:
    """A moment of a run. `cost` and `objective` are those of the best feasible schedule so far."""

    seconds: float
    evaluations: int | None
    starts: int | None
    cost: float | None
    lower_bound: float | None
    fraction: float
    objective: float | None = None
    _gap_floor: float = field(default=0.0, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        objective = self.cost if self.objective is None else self.objective
        return relative_gap(objective, self.lower_bound, self._gap_floor)


def relative_gap(cost: float | None, lower_bound: float | None, floor: float = 0.0) -> float | None:
    """(cost - lower_bound) / |cost|, where both are known. Near 0, it is divided by the `floor`."""
    if cost is None or lower_bound is None:
        return None
    if cost <= lower_bound:
        return 0.0
    scale = max(abs(cost), floor)
    return (cost - lower_bound) / scale if scale else None


class Run:
    """A method reads the `request`, offers schedules to the `incumbent`, and fills the `outcome`.

    The `listener` hears of its progress, and `called_off` can end it as a time limit does.
    """

    def __init__(
        self,
        request: Request,
        listener: Callable[[Progress], None] | None = None,
        called_off: StopTest | None = None,
    ) -> None:
        self.request = request
        self.incumbent = Incumbent(request)
        self.outcome = Outcome()
        self.rng = np.random.default_rng(request.seed)
        #: The moment of each new feasible incumbent.
        self.history: list[Progress] = []
        self._listener, self._called_off = listener, called_off
        self._fraction = self._granted = 0.0
        self._began = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def deadline(self) -> float:
        """The end of the time limit on the `time.monotonic` clock, which processes share."""
        limit = self.request.budget.time_limit
        return math.inf if limit is None else self._began + limit + self._granted

    def grant(self, seconds: float) -> bool:
        """Put off the end of a time limit, if need be, so that so much time is left."""
        lacking = max(time.monotonic() + seconds - self.deadline, 0.0)
        self._granted += lacking
        return lacking > 0

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep a one-off compilation out of the run's time."""
        before = time.monotonic()
        try:
            yield
        finally:
            self._began += time.monotonic() - before

    def offer(self, schedule: Schedule) -> Check:
        """Offer a schedule to the incumbent, and report it if it is a new feasible one."""
        verdict = self.incumbent.offer(schedule)
        if verdict is self.incumbent.verdict and verdict.feasible:
            self.history.append(self.report())
        return verdict

    def report(self, fraction: float = 0.0) -> Progress:
        """Tell the listener how things stand, and that `fraction` of the counted work is done."""
        self._fraction = max(self._fraction, fraction)
        elapsed = self.seconds / (self.request.budget.time_limit or math.inf)
        now = Progress(
            self.seconds,
            self.outcome.evaluations,
            self.outcome.starts,
            self.incumbent.cost,
            self.outcome.lower_bound,
            min(1.0, max(self._fraction, elapsed)),
            self.incumbent.objective,
            self.request.stated.gap_floor,
        )
        if self._listener:
            self._listener(now)
        return now

    def stop(self, reason: StopReason) -> None:
        """Ask the method to end. The first reason given stands."""
        self.outcome.stop_reason = self.outcome.stop_reason or reason

    def is_cut_short(self) -> bool:
        """Whether it has to end now. One that has met its gap may still finish its work."""
        return self.outcome.stop_reason == "interrupted" or time.monotonic() >= self.deadline

    def should_stop(self) -> bool:
        """Whether the run has been stopped or is out of time."""
        if time.monotonic() >= self.deadline or (self._called_off and self._called_off()):
            self.stop("time_limit")
        return self.outcome.stop_reason is not None
