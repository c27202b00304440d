"""Runs local solves for a method, on any number of cores, with the same answer."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nlp_models.formulations.choices import Choices
from nlp_models.local.descent import FEW_MOVES, LocalSolver
from nlp_models.local.dive import sensible_start
from nlp_models.local.ends import EndPoint, offer_end
from systems.model import Case, CaseArrays, Check, Schedule
from systems.running.run import Run
from systems.running.workers import POLL_SECONDS, WorkerDied, Workers, can_start_processes

_GRACE_SECONDS = 0.5  # past the time limit, for a worker to hand over its last point
_TOO_LATE = "out of time"


@dataclass(frozen=True)
class Start:
    schedule: Schedule
    choices: Choices | None = None
    mend_only: bool = False
    #: First solve without valve points and zones, keeping only the schedule's modes.
    smoothed: bool = False


@dataclass(frozen=True)
class Finish:
    """A start, its end point and the checker's verdict on that."""

    start: Start
    schedule: Schedule
    verdict: Check


class Launcher:
    """Counts starts against the budget, offers every end point, and survives failed starts."""

    def __init__(self, run: Run, formulation: str = "smooth", moves: int = FEW_MOVES) -> None:
        self.run, self._formulation, self._moves = run, formulation, moves
        self._workers = Workers(run.request.workers)
        self._solver: LocalSolver | None = None
        run.outcome.starts = run.outcome.converged_starts = run.outcome.failed_starts = 0

    def close(self) -> None:
        self._workers.close()

    def solver(self, start: Schedule | None = None) -> LocalSolver:
        """The solver in this process, which holds the commitment of a start."""
        request = self.run.request
        if not (self._solver and _holds(self._solver, start)):
            data = request.data.holding(start.on) if start else request.data
            self._solver = LocalSolver(data, self._formulation, request.ipopt, self.run.should_stop)
        return self._solver

    def launch(self, starts: Sequence[Start]) -> list[Finish]:
        """Solve from as many of `starts` as the budget allows, and report in their order."""
        run, outcome, most = self.run, self.run.outcome, self.run.request.budget.starts
        if most is not None:
            starts = starts[: most - (outcome.starts or 0)]
        parallel = run.request.workers > 1 and len(starts) > 1 and can_start_processes()
        ends = self._in_workers(starts) if parallel else self._here(starts)
        finishes = []
        for start, end in zip(starts, ends, strict=False):
            outcome.count_starts()
            if isinstance(end, str):
                outcome.count_failure(end)
            else:
                outcome.converged_starts = (outcome.converged_starts or 0) + end.converged
                finishes.append(Finish(start, end.schedule, offer_end(run, end)))
            run.report((outcome.starts or 0) / most if most else 0.0)
        if outcome.starts == most:
            run.stop("starts")
        return finishes

    def _here(self, starts: Sequence[Start]) -> Iterator[EndPoint | str]:
        for start in starts:
            if self.run.should_stop():
                return
            yield _descend(self.solver(start.schedule), start, self._moves)

    def _in_workers(self, starts: Sequence[Start]) -> Iterator[EndPoint | str]:
        done, alone = 0, False
        while done < len(starts) and not self.run.should_stop():
            try:
                futures = list(map(self._submit, starts[done : done + 1 if alone else None]))
                for future in futures:
                    if not self._wait_for(future):
                        return
                    yield future.result()
                    done += 1
                alone = False
            except WorkerDied:
                # Any start in flight may be the cause: only one that also dies alone has failed.
                self._workers.close()
                if alone:
                    yield "the worker process died"
                    done += 1
                alone = not alone

    def _submit(self, start: Start) -> Future[EndPoint | str]:
        run = self.run
        setting = (run.request.data.case, self._formulation, run.request.ipopt, run.deadline)
        return self._workers.submit(_descend_in_worker, setting, start, self._moves)

    def _wait_for(self, future: Future[EndPoint | str]) -> bool:
        run = self.run
        while not wait([future], timeout=POLL_SECONDS).done:
            if (
                run.outcome.stop_reason == "interrupted"
                or time.monotonic() > run.deadline + _GRACE_SECONDS
            ):
                break
        return future.done() and not (run.should_stop() and future.result() == _TOO_LATE)


def _holds(solver: LocalSolver, start: Schedule | None) -> bool:
    return start is None or solver.data.holding(start.on) is solver.data


def _descend(solver: LocalSolver, start: Start, moves: int) -> EndPoint | str:
    """The end point, or why there is none."""
    try:
        schedule = sensible_start(solver, start.schedule) if start.smoothed else start.schedule
        return solver.descend(schedule, start.choices, moves=moves, mend_only=start.mend_only)
    except RuntimeError as error:
        return str(error)


def _descend_in_worker(
    setting: tuple[Case, str, str, float], start: Start, moves: int
) -> EndPoint | str:
    if time.monotonic() >= setting[-1]:
        return _TOO_LATE
    on = tuple(map(tuple, start.schedule.on.tolist()))
    return _descend(_worker_solver(*setting, on), start, moves)


@lru_cache(maxsize=1)
def _worker_solver(
    case: Case, formulation: str, route: str, deadline: float, on: tuple[tuple[float, ...], ...]
) -> LocalSolver:
    return LocalSolver(
        CaseArrays(case).holding(np.array(on)),
        formulation,
        route,
        lambda: time.monotonic() >= deadline,
    )
