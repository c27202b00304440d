"""DE/best/2/bin, as in section 3 of Malik et al. 2015, doi:10.1631/FITEE.1400189."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.population import Memory, uniform_population
from metaheuristics.problem import Problem, generations
from metaheuristics.settings import PopulationParameters, Repair
from systems.arrays import Floats, Integers


class Settings(PopulationParameters):
    repair: Repair = "malik2015"
    population: int = Field(140, ge=5, le=100_000)
    generations: int | None = Field(600, ge=1)
    mutation: float = Field(0.25, ge=0, le=2)
    crossover: float = Field(0.6, ge=0, le=1)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    population = Memory(*uniform_population(problem, rng, settings.population))  # equation 16
    for _ in generations(problem, settings.generations):
        trials = make_trials(population, rng, settings.mutation, settings.crossover)
        population.update(*problem.repair(trials))  # equation 19


def make_trials(population: Memory, rng: Generator, mutation: float, crossover: float) -> Floats:
    x = population.positions
    first, second, third, fourth = _distinct_indices(rng, len(x), 4)
    mutants = population.leader + mutation * (x[first] - x[second] + x[third] - x[fourth])  # 17
    crossed = rng.random(x.shape, dtype=np.float32) < crossover  # equation 18
    crossed[np.arange(len(x)), rng.integers(x.shape[1], size=len(x))] = True
    return x + crossed * (mutants - x)


def _distinct_indices(rng: Generator, size: int, count: int) -> Integers:
    """For each individual, `count` different random individuals."""
    chosen = rng.integers(size, size=(count, size))
    while (clash := (np.diff(np.sort(chosen, axis=0), axis=0) == 0).any(axis=0)).any():
        chosen[:, clash] = rng.integers(size, size=(count, clash.sum()))
    return chosen
