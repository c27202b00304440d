"""SciPy's differential evolution: sths solve h4t3 --method examples/with_scipy.py:search"""

import sys
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import differential_evolution


def search(problem: Any, rng: Generator, population: int = 60, crossover: float = 0.3) -> Any:
    found = differential_evolution(
        lambda columns: problem.evaluate(columns.T),  # SciPy passes a column for each vector
        np.column_stack(problem.bounds),
        init=rng.uniform(*problem.bounds, (population, problem.dimension)),
        recombination=crossover,
        seed=rng,
        maxiter=sys.maxsize,  # the budget ends the run
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return found.x
