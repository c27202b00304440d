"""Quantum-behaved PSO: section 3.2 of Chen et al. 2017, doi:10.2174/1874129001711010023."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.methods.pso import SwarmParameters
from metaheuristics.population import Memory, between, uniform_population
from metaheuristics.problem import Problem, generations
from systems.model import Floats


class Settings(SwarmParameters):
    first_beta: float = Field(1.0, ge=0, le=10)
    last_beta: float = Field(0.5, ge=0, le=10)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    positions, scores = uniform_population(problem, rng, settings.population)
    memory = Memory(positions, scores)
    for generation in generations(problem, settings.generations):
        moved = quantum_move(positions, memory, rng, settings, generation.fraction)
        positions, scores = problem.repair(moved)
        memory.update(positions, scores)


def quantum_move(
    positions: Floats, memory: Memory, rng: Generator, settings: Settings, fraction: float
) -> Floats:
    first, second, u, side = 1 - rng.random((4, *positions.shape))
    own, shared = settings.cognitive * first, settings.social * second
    attractor = (own * memory.positions + shared * memory.leader) / (own + shared)  # equation 14
    mean_best = memory.positions.mean(axis=0)  # equation 16
    beta = between(settings.first_beta, settings.last_beta, fraction)
    return attractor + np.copysign(beta * (mean_best - positions) * np.log(u), side - 0.5)  # 15
