"""One search by HiGHS of the relaxation's whole tree, which may run in a thread of its own."""

import math
from collections.abc import Callable

from nlp_models.mixed_integer.relaxation import Model
from systems.linear.highs import Answer, Solver, Watcher
from systems.model import Floats, Integers, StopTest

#: HiGHS's own tolerance, since a narrower one makes it far slower on these programs.
MIP_OPTIONS = {"mip_feasibility_tolerance": 1e-6, "mip_abs_gap": 0.0, "mip_max_start_nodes": 20}


class TreeSearch:
    """`is_enough` hears its bound and its best objective, and says whether it may end."""

    def __init__(
        self,
        model: Model,
        cost_unit: float,
        should_stop: StopTest,
        is_enough: Callable[[float, float], bool],
        **options: object,
    ) -> None:
        self.model, self._is_enough = model, is_enough
        self.bound, self._objective = -math.inf, math.inf
        #: Each is better than the one before.
        self.solutions: list[Floats] = []
        #: A solution of the same model from elsewhere, which HiGHS has yet to hear of.
        self.news: Floats | None = None
        watcher = Watcher(should_stop, self._hear_bound, self._hear_solution, self._tell)
        self._solver = Solver(model.matrix, watcher, cost_unit, **MIP_OPTIONS | options)

    def suggest(self, variables: Integers, values: Floats) -> None:
        self._solver.suggest(variables, values)

    def run(self) -> Answer:
        answer = self._solver.run()
        self.bound = max(self.bound, answer.bound)
        if answer.values is not None and answer.objective < self._objective:
            self._hear_solution(answer.values)
        return answer

    def _hear_bound(self, bound: float) -> bool:
        self.bound = max(self.bound, min(bound, self._objective))
        return self._is_enough(self.bound, self._objective)

    def _hear_solution(self, values: Floats) -> None:
        self.solutions.append(values)
        self._objective = self.model.matrix.objective(values)

    def _tell(self) -> Floats | None:
        news, self.news = self.news, None
        return news
