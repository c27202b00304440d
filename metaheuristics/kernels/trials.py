"""Differential evolution's trial step, which in NumPy takes over half as long as the scoring."""

import numpy as np

from systems.model import Floats
from systems.running.compilation import compiled

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(32)
#: `forced` is the coordinate that always crosses. Knuth's generator, from `seed`, picks the others.
_DRAWS = np.dtype([("donors", float, 4), ("forced", float), ("seed", float)])


def draw(rng: np.random.Generator, individuals: int) -> np.ndarray:
    return rng.random(individuals * _DRAWS.itemsize // np.float64().itemsize).view(_DRAWS)


@compiled
def best_two_trials(
    x: Floats, leader: int, draws: np.ndarray, mutation: float, crossover: float
) -> Floats:
    """Malik 2015, equations 17 and 18. `draws` has the uniform numbers of each individual."""
    size, dimension = x.shape
    trials, order = np.empty((size, dimension)), np.arange(size)
    threshold = np.uint64(crossover * 2.0**32)
    for row in range(size):
        for place in range(4):  # the start of a shuffle gives distinct donors
            other = place + int(draws[row].donors[place] * (size - place))
            order[place], order[other] = order[other], order[place]
        first, second, third, fourth = x[order[0]], x[order[1]], x[order[2]], x[order[3]]
        forced, state = int(draws[row].forced * dimension), np.uint64(draws[row].seed * 2.0**53)
        for column in range(dimension):
            state = state * _MULTIPLIER + _INCREMENT
            step = first[column] - second[column] + third[column] - fourth[column]
            mutant, own = x[leader, column] + mutation * step, x[row, column]
            crossed = (state >> _LOW_BITS < threshold) | (column == forced)
            trials[row, column] = crossed * mutant + (1 - crossed) * own  # no branch to mispredict
    return trials


def load_trial_kernel() -> None:
    best_two_trials(np.empty((0, 0)), 0, np.empty(0, _DRAWS), 0.0, 0.0)
