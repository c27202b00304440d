"""Pure random search. It learns nothing, so it shows what a repair does alone."""

from numpy.random import Generator

from metaheuristics.population import uniform_population
from metaheuristics.problem import Problem, generations
from metaheuristics.settings import PopulationParameters


class Settings(PopulationParameters):
    """The repair is by default that of a user's own method."""


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    uniform_population(problem, rng, settings.population)
    for _ in generations(problem, settings.generations):
        problem.evaluate(rng.uniform(*problem.bounds, (settings.population, problem.dimension)))
