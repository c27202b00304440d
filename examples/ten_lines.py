"""A whole method: sths solve h4t3 --method examples/ten_lines.py:search --set step=0.1"""

from typing import Any

from numpy.random import Generator


def search(problem: Any, rng: Generator, children: int = 20, step: float = 0.2) -> Any:
    """Mutate a few coordinates of the best vector so far, until the budget ends the run."""
    low, high = problem.bounds
    problem.evaluate(rng.uniform(low, high))
    while problem.remaining:
        shape = (children, problem.dimension)
        chosen = rng.random(shape) < 3 / problem.dimension
        problem.evaluate(problem.best + chosen * rng.normal(size=shape) * step * (high - low))
    return problem.best
