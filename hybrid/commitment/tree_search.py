"""One search by HiGHS of a mixed-integer program, which may run in a thread of its own."""

import math
from collections.abc import Callable
from typing import Any

from systems.linear.highs import Answer, Solver, Watcher
from systems.linear.matrix import Matrix
from systems.model import Floats

#: HiGHS's own tolerance, since a narrower one makes it far slower on these programs.
MIP_OPTIONS: dict[str, Any] = {"mip_feasibility_tolerance": 1e-6, "mip_abs_gap": 0.0}
#: Where a schedule is known, HiGHS is three times as fast without its own searches for one.
LEAN: dict[str, Any] = {
    f"mip_heuristic_run_{name}": False
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
} | {"mip_allow_restart": False, "mip_pscost_minreliable": 0}
_QUICK = 0.25  # work units


class TreeSearch:
    """`is_enough` hears its bound and its best objective, and says whether it may end.

    It looks only for solutions under the `cutoff`, so its bound is at most that.

    It is never given part of a solution. HiGHS would report the bounds of its search for the rest
    as if they were those of the whole program.
    """

    def __init__(
        self,
        matrix: Matrix,
        watcher: Watcher,
        cost_unit: float,
        cutoff: float,
        is_enough: Callable[[float, float], bool],
        **options: Any,
    ) -> None:
        self.matrix, self._cutoff, self._is_enough = matrix, cutoff, is_enough
        options["objective_bound"] = cutoff / cost_unit
        self.bound, self._objective = -math.inf, math.inf
        #: Each is better than the one before.
        self.solutions: list[Floats] = []
        #: A solution of the same program from elsewhere, which HiGHS has yet to hear of.
        self.news: Floats | None = None
        self._watcher, self._unit, self._options = watcher, cost_unit, MIP_OPTIONS | options

    def run(self) -> Answer:
        """That there is no solution at all is believed only if it holds without presolve too.

        HiGHS has also missed solutions under a cutoff, so a quick search for those is repeated.
        """
        watcher = self._watcher._replace(
            hear_bound=self._hear_bound, hear_solution=self._hear_solution, new_solution=self._tell
        )
        answer = Solver(self.matrix, watcher, self._unit, **self._options).run()
        if answer.infeasible and self._cutoff == math.inf:
            answer = Solver(self.matrix, watcher, self._unit, presolve="off", **self._options).run()
        elif answer.work < _QUICK and (answer.infeasible or answer.bound >= self._cutoff):
            other = Solver(self.matrix, watcher, self._unit, presolve="off", **self._options).run()
            answer = other if other.objective < self._cutoff else answer
        if not answer.is_abandoned:
            self.bound = self._cutoff if answer.infeasible else min(answer.bound, self._cutoff)
        if answer.values is not None and answer.objective < self._objective:
            self._hear_solution(answer.values)
        return answer

    def _hear_bound(self, bound: float) -> bool:
        if bound < math.inf:
            self.bound = min(bound, self._objective, self._cutoff)
        return self._is_enough(self.bound, self._objective)

    def _hear_solution(self, values: Floats) -> None:
        self.solutions.append(values)
        self._objective = self.matrix.objective(values)

    def _tell(self) -> Floats | None:
        news, self.news = self.news, None
        return news
