"""Two lanes of work, side by side in threads or one after the other, turn by turn.

Compiled code frees the interpreter's lock. The main thread only watches the clock and Ctrl-C, and
runs Ipopt, whose callbacks need it.
"""

import math
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from systems.running.run import Run

LANES = 2
_POLL_SECONDS = 0.05
#: Seconds for which a thread may keep the interpreter's lock. By default, a lane would wait that
#: long many times for each node.
_SWITCH = 1e-4


class Job(NamedTuple):
    """`step` is False once there is no more to do. `effort` is in nominal seconds."""

    step: Callable[[], bool]
    effort: Callable[[], float]
    in_main_thread: bool = False


class Lanes:
    """Under a time limit a turn goes by the clock. Otherwise it goes by effort, so a seed repeats."""

    def __init__(self, run: Run) -> None:
        self._run, self._side_by_side = run, run.workers > 1
        self._threads = ThreadPoolExecutor(min(run.workers, LANES))
        #: Once it is set, compiled code ends as soon as it can.
        self.halt = np.zeros(1, bool)
        self._switch, self._main_is_busy = sys.getswitchinterval(), False
        if self._side_by_side:
            sys.setswitchinterval(min(self._switch, _SWITCH))

    def close(self) -> None:
        self.halt[0] = True
        self._threads.shutdown()
        sys.setswitchinterval(self._switch)

    def turn(self, jobs: Sequence[Job], seconds: float) -> None:
        """Each job takes at least a step. No job may depend on what another does in the turn."""
        own = [job for job in jobs if job.in_main_thread]
        if not self._side_by_side:
            for job in own:
                self._work(job, seconds)
        self._main_is_busy = self._side_by_side and bool(own)
        futures = [self._threads.submit(self._work, job, seconds) for job in jobs if job not in own]
        try:
            for job in own if self._side_by_side else ():
                self._work(job, seconds)
        finally:
            self._main_is_busy = False
        while wait(futures, min(_POLL_SECONDS, self._time_left())).not_done:
            self.halt[0] = self._run.should_stop()
            self._run.report()
        for future in futures:
            future.result()

    def _time_left(self) -> float:
        return math.inf if self.halt[0] else max(self._run.deadline - time.monotonic(), 0.0)

    def _work(self, job: Job, seconds: float) -> None:
        is_timed = self._run.budget.time_limit is not None
        clock = time.monotonic if is_timed else job.effort
        end = clock() + seconds
        while job.step() and not self.halt[0] and self._run.stop_reason is None:
            fills_in = is_timed and self._main_is_busy and not job.in_main_thread
            if clock() >= end and not fills_in:
                return
