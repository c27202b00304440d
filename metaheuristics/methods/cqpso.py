"""Chaotic QPSO: section 4 of Chen et al. 2017, doi:10.2174/1874129001711010023."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.methods import qpso
from metaheuristics.population import Memory, logistic_map, uniform_population
from metaheuristics.problem import Generation, Problem, generations


class Settings(qpso.Settings):
    patience: int = Field(10, ge=1)
    largest_radius: float = Field(0.95, ge=0, le=1e6)
    smallest_radius: float = Field(0.5, ge=0, le=1e6)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    positions, scores = uniform_population(problem, rng, settings.population)
    memory, stalled = Memory(positions, scores), np.zeros(len(scores), int)
    chaos = rng.random(positions.shape)
    for generation in generations(problem, settings.generations):
        moved = qpso.quantum_move(positions, memory, rng, settings, generation.fraction)
        stuck = stalled >= settings.patience
        chaos[stuck] = logistic_map(chaos[stuck])  # equation 17
        moved[stuck] += search_radius(settings, generation) * (2 * chaos[stuck] - 1)  # equation 18
        positions, scores = problem.repair(moved)
        stalled = np.where(memory.update(positions, scores) | stuck, 0, stalled + 1)


def search_radius(settings: Settings, generation: Generation) -> float:
    """Equation 19, kept from dividing by zero in the last generation."""
    largest, smallest = settings.largest_radius, settings.smallest_radius
    left = max(generation.planned - generation.number, 1)
    return (largest - smallest) / left * largest + smallest
