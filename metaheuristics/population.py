"""Pieces that several methods use."""

import numpy as np
from numpy.random import Generator

from metaheuristics.problem import Problem, first_guess
from systems.model import Floats


def populate(problem: Problem, shares: Floats) -> tuple[Floats, Floats]:
    """The first population and its scores, from `shares` of each range and any warm start."""
    low, high = problem.bounds
    positions = low + shares * (high - low)
    if (guess := first_guess(problem)) is not None:
        positions[0] = guess
    return problem.repair(positions)


def uniform_population(problem: Problem, rng: Generator, size: int) -> tuple[Floats, Floats]:
    return populate(problem, rng.random((size, problem.dimension)))


class Memory:
    """The best position that each individual has had."""

    def __init__(self, positions: Floats, scores: Floats) -> None:
        self.positions, self.scores = positions.copy(), scores.copy()

    @property
    def leader(self) -> Floats:
        return self.positions[self.scores.argmin()]

    def update(self, positions: Floats, scores: Floats) -> np.ndarray:
        """Keep what is better, and say for whom it was."""
        better = scores < self.scores
        self.positions[better], self.scores[better] = positions[better], scores[better]
        return better

    def challenge_leader(self, positions: Floats, scores: Floats) -> None:
        """The best of `positions` replaces the leader, if it is no worse."""
        leader, challenger = self.scores.argmin(), scores.argmin()
        if scores[challenger] <= self.scores[leader]:
            self.positions[leader], self.scores[leader] = positions[challenger], scores[challenger]


def logistic_map(values: Floats) -> Floats:
    """One chaotic step. The clip keeps rounding from landing on the fixed point at 0."""
    return np.clip(4 * values * (1 - values), 1e-9, 1 - 1e-9)


def between(first: float, last: float, fraction: float) -> float:
    return first + (last - first) * fraction
