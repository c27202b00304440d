"""One search by HiGHS of a mixed-integer program, which may run in a thread of its own."""

import math
from collections.abc import Callable
from typing import Any

from systems.linear.highs import Answer, Solver, Watcher
from systems.linear.matrix import Matrix
from systems.model import Floats

#: HiGHS's own tolerance, since a narrower one makes it far slower on these programs.
MIP_OPTIONS = {"mip_feasibility_tolerance": 1e-6, "mip_abs_gap": 0.0}


class TreeSearch:
    """`is_enough` hears its bound and its best objective, and says whether it may end.

    It is never given part of a solution. HiGHS would report the bounds of its search for the rest
    as if they were those of the whole program.
    """

    def __init__(
        self,
        matrix: Matrix,
        watcher: Watcher,
        cost_unit: float,
        is_enough: Callable[[float, float], bool],
        **options: Any,
    ) -> None:
        self.matrix, self._is_enough = matrix, is_enough
        self.bound, self._objective = -math.inf, math.inf
        #: Each is better than the one before.
        self.solutions: list[Floats] = []
        #: A solution of the same program from elsewhere, which HiGHS has yet to hear of.
        self.news: Floats | None = None
        hearing = {"hear_bound": self._hear_bound, "hear_solution": self._hear_solution}
        watcher = watcher._replace(**hearing, new_solution=self._tell)
        self._solver: Solver | None = Solver(matrix, watcher, cost_unit, **MIP_OPTIONS | options)

    def run(self) -> Answer:
        solver, self._solver = self._solver, None
        assert solver, "a search runs once"
        answer = solver.run()
        if not answer.is_abandoned:
            self.bound = answer.bound
        if answer.values is not None and answer.objective < self._objective:
            self._hear_solution(answer.values)
        return answer

    def _hear_bound(self, bound: float) -> bool:
        self.bound = min(bound, self._objective)
        return self._is_enough(self.bound, self._objective)

    def _hear_solution(self, values: Floats) -> None:
        self.solutions.append(values)
        self._objective = self.matrix.objective(values)

    def _tell(self) -> Floats | None:
        news, self.news = self.news, None
        return news
