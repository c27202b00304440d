"""DE/best/2/bin, as in section 3 of Malik et al. 2015, doi:10.1631/FITEE.1400189."""

from numpy.random import Generator
from pydantic import Field

from metaheuristics.kernels.trials import best_two_trials, draw
from metaheuristics.population import Memory, uniform_population
from metaheuristics.problem import Problem, generations
from metaheuristics.settings import PopulationParameters, Repair
from systems.model import Floats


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
    x, leader = population.positions, int(population.scores.argmin())
    return best_two_trials(x, leader, draw(rng, len(x)), mutation, crossover)
