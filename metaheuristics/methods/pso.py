"""Particle swarm, as in section 3.1 of Chen et al. 2017, doi:10.2174/1874129001711010023."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.population import Memory, between, uniform_population
from metaheuristics.problem import Problem, generations
from metaheuristics.settings import PopulationParameters, Repair
from systems.model import Floats


class SwarmParameters(PopulationParameters):
    repair: Repair = "chen2017"
    generations: int | None = Field(1500, ge=1)
    cognitive: float = Field(2.0, gt=0, le=10)
    social: float = Field(2.0, gt=0, le=10)


class Settings(SwarmParameters):
    first_inertia: float = Field(0.9, ge=0, le=2)
    last_inertia: float = Field(0.4, ge=0, le=2)
    top_speed: float = Field(0.2, gt=0, le=1)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    positions, scores = uniform_population(problem, rng, settings.population)
    memory, velocity = Memory(positions, scores), np.zeros_like(positions)
    low, high = problem.bounds
    top_speed = settings.top_speed * (high - low)
    for generation in generations(problem, settings.generations):
        inertia = between(settings.first_inertia, settings.last_inertia, generation.fraction)
        pull = attraction(positions, memory, memory.leader, rng, settings)
        velocity = np.clip(inertia * velocity + pull, -top_speed, top_speed)  # equation 12
        positions, scores = problem.repair(positions + velocity)  # equation 13
        memory.update(positions, scores)


def attraction(x: Floats, memory: Memory, guide: Floats, rng: Generator, weights: Any) -> Floats:
    """The random pull towards each particle's own best, and towards its guide."""
    own, shared = rng.random((2, *x.shape))
    return weights.cognitive * own * (memory.positions - x) + weights.social * shared * (guide - x)
