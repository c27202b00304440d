"""Improved chaotic hybrid DE: section 4 of Malik et al. 2015, doi:10.1631/FITEE.1400189."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.methods import de
from metaheuristics.population import Memory, logistic_map, uniform_population
from metaheuristics.problem import Problem, generations
from systems.model import Floats


class Settings(de.Settings):
    local_steps: int = Field(20, ge=0, le=100_000)
    local_weight: float = Field(0.95, ge=0, le=1)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    population = Memory(*uniform_population(problem, rng, settings.population))
    crossover = np.array(_chaotic_start(settings.crossover))
    low, high = problem.bounds
    for _ in generations(problem, settings.generations):
        crossover = logistic_map(crossover)  # equation 21
        trials = de.make_trials(population, rng, settings.mutation, float(crossover))
        population.update(*problem.repair(trials))
        if settings.local_steps:
            chaos = tent_sequence(rng.uniform(0.1, 0.5, problem.dimension), settings.local_steps)
            points = low + chaos * (high - low)  # equation 23
            weight = settings.local_weight
            nearby = weight * population.leader + (1 - weight) * points  # equation 24
            population.challenge_leader(*problem.repair(nearby))


def _chaotic_start(rate: float) -> float:
    """The logistic map sticks when started from a multiple of 1/4, as the paper's own 0.5 is."""
    return abs(rate - 0.01) if rate * 4 == round(rate * 4) else rate


def tent_sequence(start: Floats, steps: int) -> Floats:
    """Equation 22, a row per step."""
    sequence, x = np.empty((steps, len(start))), start
    for step in range(steps):
        x = sequence[step] = np.where(x < 0.7, x / 0.7, x * (1 - x) / 0.3)
    return sequence
