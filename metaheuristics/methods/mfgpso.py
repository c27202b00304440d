"""A reconstruction of multi-function global PSO (Salkuti 2020).

The paper says only that the swarm has a locally and a globally converging part. Here the local
part closes in on the swarm's best, with low inertia. The global part keeps a high inertia and
follows ring neighbours, so that it converges slowly; a particle of it that stalls starts afresh.
"""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.methods.pso import attraction
from metaheuristics.population import Memory, uniform_population
from metaheuristics.problem import Problem, generations
from metaheuristics.settings import PopulationParameters, Repair
from systems.model import Floats


class Settings(PopulationParameters):
    repair: Repair = "malik2015"
    local_share: float = Field(0.5, ge=0, le=1)
    local_inertia: float = Field(0.5, ge=0, le=2)
    global_inertia: float = Field(0.73, ge=0, le=2)
    cognitive: float = Field(1.5, gt=0, le=10)
    social: float = Field(1.5, gt=0, le=10)
    top_speed: float = Field(0.2, gt=0, le=1)
    patience: int = Field(100, ge=1)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    positions, scores = uniform_population(problem, rng, settings.population)
    memory, velocity = Memory(positions, scores), np.zeros_like(positions)
    local = np.arange(len(scores)) < round(settings.local_share * len(scores))
    inertia = np.where(local, settings.local_inertia, settings.global_inertia)[:, None]
    stalled, (low, high) = np.zeros(len(scores), int), problem.bounds
    top_speed = settings.top_speed * (high - low)
    for _ in generations(problem, settings.generations):
        guides = np.where(local[:, None], memory.leader, _best_neighbours(memory))
        pull = attraction(positions, memory, guides, rng, settings)
        velocity = np.clip(inertia * velocity + pull, -top_speed, top_speed)
        moved, afresh = positions + velocity, ~local & (stalled >= settings.patience)
        moved[afresh] = rng.uniform(low, high, (afresh.sum(), problem.dimension))
        positions, scores = problem.repair(moved)
        stalled = np.where(memory.update(positions, scores) | afresh, 0, stalled + 1)


def _best_neighbours(memory: Memory) -> Floats:
    own = np.arange(len(memory.scores))
    ring = (own + np.array([[-1], [0], [1]])) % len(own)
    return memory.positions[ring[memory.scores[ring].argmin(axis=0), own]]
