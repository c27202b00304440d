"""The one place that talks to HiGHS."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from systems.linear import SOLVER_THREAD
from systems.linear.matrix import Matrix
from systems.model import Floats, Integers, StopTest

# At its default tolerance, which is as wide as the narrowest boxes, HiGHS can cut off a solution.
_OPTIONS = {"output_flag": False, "parallel": "off", "mip_feasibility_tolerance": 1e-8}
#: After any other end, such as a numerical failure, its bound is not taken.
_ORDERLY = "kOptimal", "kInterrupt", "kHighsInterrupt", "kTimeLimit", "kSolutionLimit"
#: Work units: of a run, of each of its variables, and of a step of the simplex method.
_RUN_WORK, _VARIABLE_WORK, _STEP_WORK = 5e-3, 1e-5, 3e-4
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3  # for which a run that is told to stop is waited for


@dataclass(frozen=True)
class Answer:
    """HiGHS's word, which proves nothing."""

    infeasible: bool = False
    values: Floats | None = None
    duals: Floats | None = None  # of the rows, at the optimum of a linear program
    objective: float = math.inf
    bound: float = -math.inf  # of a mixed-integer program
    is_optimal: bool = False  # within the gap that was asked for
    #: About the seconds that it took, but the same on every machine.
    work: float = 0.0
    #: It was told to stop, and was not waited for.
    is_abandoned: bool = False


class Basis(NamedTuple):
    """HiGHS's status of each variable and of each row. It mends one that is not a true basis."""

    variables: np.ndarray
    rows: np.ndarray

    def extended(self, width: int, height: int) -> "Basis":
        """With further variables at their lower limits, and further rows that do not bind."""
        from highspy import HighsBasisStatus as Status

        variables = np.full(width - len(self.variables), Status.kLower, object)
        rows = np.full(height - len(self.rows), Status.kBasic, object)
        return Basis(np.append(self.variables, variables), np.append(self.rows, rows))


class Watcher(NamedTuple):
    """The caller's thread asks `should_stop` while HiGHS runs. HiGHS's thread calls the others."""

    should_stop: StopTest
    #: The caller's thread tells it the work of each run.
    hear_work: Callable[[float], None] = lambda _: None
    #: It returns whether that bound is enough.
    hear_bound: Callable[[float], bool] = lambda _: False
    hear_solution: Callable[[Floats], None] = lambda _: None
    new_solution: Callable[[], Floats | None] = lambda: None
    #: On the `time.monotonic` clock. HiGHS heeds a time limit even where it asks nothing.
    deadline: float = math.inf


def solve(matrix: Matrix, **options: Any) -> Answer:
    """If HiGHS refuses its numbers, the answer is empty."""
    return Solver(matrix, **options).run()


class Solver:
    """A program that keeps its basis from one run to the next. HiGHS gets costs in a `unit`."""

    def __init__(
        self, matrix: Matrix, watcher: Watcher | None = None, unit: float = 1.0, **options: Any
    ) -> None:
        import highspy  # most verdicts need none

        self._highs, self._watcher, self._unit = highspy.Highs(), watcher, unit
        for name, value in (_OPTIONS | options).items():
            self._highs.setOptionValue(name, value)
        self._is_usable = highspy.HighsStatus.kError not in self._load(matrix)
        self._is_mixed = bool(matrix.whole.any())
        self._halt = threading.Event()
        if watcher:
            _subscribe(self._highs, watcher, unit, self._halt)

    def _load(self, matrix: Matrix) -> list[Any]:
        highs, width, height = self._highs, len(matrix.low), len(matrix.floor)
        starts = np.searchsorted(matrix.rows, np.arange(height)).astype(np.int32)
        entries = len(matrix.factors), starts, matrix.columns.astype(np.int32), matrix.factors
        every = np.arange(width, dtype=np.int32)
        statuses = [
            highs.addVars(width, matrix.low, matrix.high),
            highs.changeColsCost(width, every, matrix.cost / self._unit),
            highs.addRows(height, matrix.floor, matrix.ceiling, *entries),
            highs.changeObjectiveOffset(matrix.constant / self._unit),
        ]
        if matrix.whole.any():
            highs.changeColsIntegrality(width, every, matrix.whole.astype(np.uint8))
        return statuses

    @property
    def basis(self) -> Basis | None:
        if not (self._is_usable and (found := self._highs.getBasis()).valid):
            return None
        return Basis(*(np.fromiter(each, object) for each in (found.col_status, found.row_status)))

    def start_from(self, basis: Basis) -> None:
        import highspy

        given = highspy.HighsBasis()
        given.col_status, given.row_status = basis.variables.tolist(), basis.rows.tolist()
        given.valid = given.alien = True
        self._highs.setBasis(given)

    def suggest(self, variables: Integers, values: Floats) -> None:
        """Give some values of a first solution, which HiGHS tries to complete."""
        self._highs.setSolution(len(variables), variables.astype(np.int32), values)

    def add_variables(
        self, cost: Floats, owners: Integers, rows: Integers, factors: Floats
    ) -> None:
        """Add some from 0 up. Each entry has one of them as its owner, in their order."""
        starts = np.searchsorted(owners, np.arange(len(cost))).astype(np.int32)
        limits = np.zeros(len(cost)), np.full(len(cost), np.inf)
        entries = len(rows), starts, rows.astype(np.int32), factors
        self._highs.addCols(len(cost), cost / self._unit, *limits, *entries)

    def set_costs(self, variables: Integers, cost: Floats) -> None:
        self._highs.changeColsCost(len(variables), variables.astype(np.int32), cost / self._unit)

    def set_limits(self, variables: Integers, low: Floats, high: Floats) -> None:
        if self._is_usable:
            self._highs.changeColsBounds(len(variables), variables.astype(np.int32), low, high)

    def set_cutoff(self, objective: float) -> None:
        """A linear program that is found to cost more then has no answer."""
        if self._is_usable:
            self._highs.setOptionValue("objective_bound", objective / self._unit)

    def run(self) -> Answer:
        if not self._is_usable:
            return Answer()
        if not self._watcher:
            self._highs.run()
            return self._answer()
        self._is_usable = self._run_watched(self._watcher)
        answer = self._answer() if self._is_usable else Answer(is_abandoned=True)
        self._watcher.hear_work(answer.work)
        return answer

    def _run_watched(self, watcher: Watcher) -> bool:
        """HiGHS may ask nothing for seconds, so it gets a thread. Returns whether that ended."""
        left = max(watcher.deadline - time.monotonic(), 0.0)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + left)
        (thread := threading.Thread(target=self._highs.run, name=SOLVER_THREAD)).start()
        try:
            thread.join(_POLL_SECONDS)
            while thread.is_alive() and not watcher.should_stop():
                thread.join(_POLL_SECONDS)
        finally:
            if thread.is_alive():
                self._halt.set()
                thread.join(_GRACE_SECONDS)
        return not thread.is_alive()

    def _answer(self) -> Answer:
        found, info = self._highs.getSolution(), self._highs.getInfo()
        status, values = self._highs.getModelStatus().name, np.array(found.col_value)
        is_valid, is_optimal = found.value_valid and np.isfinite(values).all(), status == "kOptimal"
        has_duals = found.dual_valid and is_optimal
        has_bound = self._is_mixed and status in _ORDERLY
        steps = max(info.simplex_iteration_count, 0)
        return Answer(
            infeasible=status == "kInfeasible",
            values=values if is_valid else None,
            duals=self._unit * np.array(found.row_dual) if has_duals else None,
            objective=self._unit * info.objective_function_value if is_valid else math.inf,
            bound=self._unit * info.mip_dual_bound if has_bound else -math.inf,
            is_optimal=is_optimal,
            work=_RUN_WORK + _VARIABLE_WORK * len(values) + _STEP_WORK * steps,
        )


def _subscribe(highs: Any, watcher: Watcher, unit: float, halt: threading.Event) -> None:
    """The callbacks do not hold the solver, so its memory is freed as soon as it is dropped."""

    def ask(event: Any) -> None:
        event.interrupt(halt.is_set())

    def ask_with_bound(event: Any) -> None:
        event.interrupt(watcher.hear_bound(unit * event.data_out.mip_dual_bound) or halt.is_set())

    def ask_for_solution(event: Any) -> None:
        if (values := watcher.new_solution()) is not None:
            event.data_in.setSolution(values)

    highs.cbSimplexInterrupt.subscribe(ask)
    highs.cbMipInterrupt.subscribe(ask_with_bound)
    highs.cbMipUserSolution.subscribe(ask_for_solution)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: watcher.hear_solution(np.array(event.data_out.mip_solution))
    )
