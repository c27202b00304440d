"""pymoo's genetic algorithm: sths solve h4t3 --method examples/with_pymoo.py:search"""

from typing import Any

from numpy.random import Generator
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize


class Scheduling(Problem):
    def __init__(self, problem: Any) -> None:
        low, high = problem.bounds
        super().__init__(n_var=problem.dimension, n_obj=1, xl=low, xu=high)
        self.scheduling = problem

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.scheduling.evaluate(x)


def search(problem: Any, rng: Generator, population: int = 100) -> Any:
    """The budget ends the run."""
    seed = int(rng.integers(2**31))
    return minimize(Scheduling(problem), GA(pop_size=population), NoTermination(), seed=seed).X
