"""The chimp optimisation algorithm, as in section III.A of Chen et al. 2022."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.population import logistic_map, uniform_population
from metaheuristics.problem import Problem, generations
from metaheuristics.settings import PopulationParameters, Repair
from systems.model import Floats


class Settings(PopulationParameters):
    repair: Repair = "chen2022-valve"
    first_factor: float = Field(2.0, ge=0, le=10)
    social_incentive: float = Field(0.0, ge=0, le=1)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    positions, scores = uniform_population(problem, rng, settings.population)
    hunt = Hunt(problem, rng, positions, scores, settings.social_incentive)
    for generation in generations(problem, settings.generations):
        factor = settings.first_factor * (1 - generation.fraction)
        positions, scores = problem.repair(hunt.chase(positions, factor))
        hunt.promote(positions, scores)


class Hunt:
    """The attacker, barrier, chaser and driver: the four best positions so far."""

    def __init__(
        self, problem: Problem, rng: Generator, positions: Floats, scores: Floats, incentive: float
    ) -> None:
        self._rng, self._incentive, self._bounds = rng, incentive, problem.bounds
        self._chaos = rng.random((4, *positions.shape))
        self.leaders, self.scores = positions[:0], scores[:0]
        self.promote(positions, scores)

    def promote(self, positions: Floats, scores: Floats) -> None:
        scores = np.concatenate([self.scores, scores])
        best = scores.argsort(kind="stable")[:4]
        self.leaders, self.scores = np.vstack([self.leaders, positions])[best], scores[best]

    def chase(self, positions: Floats, factor: float) -> Floats:
        first, second = self._rng.random((2, *self._chaos.shape))
        self._chaos = m = logistic_map(self._chaos)  # equation 16
        leaders = self.leaders[:, None]
        distance = np.abs(2 * second * leaders - m * positions)  # equations 17 and 18
        moved = (leaders - factor * (2 * first - 1) * distance).mean(axis=0)  # 15, 19 and 20
        if self._incentive:  # equation 21
            strays, (low, high) = self._rng.random(len(moved)) < self._incentive, self._bounds
            moved[strays] = low + m[0, strays] * (high - low)
        return moved
