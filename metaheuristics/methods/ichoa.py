"""The improved chimp optimisation algorithm: section III.B of Chen et al. 2022."""

import math

import numpy as np
from numpy.random import Generator
from pydantic import Field

from metaheuristics.methods import choa
from metaheuristics.methods.pso import attraction
from metaheuristics.population import Memory, populate
from metaheuristics.problem import Generation, Problem, generations
from systems.model import Floats


class Settings(choa.Settings):
    chaotic_start: bool = True
    logistic_share: float = Field(0.3, ge=0, le=4)
    nonlinear_factor: bool = True
    factor_exponent: float = Field(1.0, gt=0, le=100)
    pso_velocity: bool = True
    inertia: float = Field(0.4, ge=0, le=1)
    cognitive: float = Field(1.5, ge=0, le=10)
    social: float = Field(1.5, ge=0, le=10)
    gsa_velocity: bool = True
    gravity: float = Field(100.0, ge=0, le=1e9)
    gravity_decay: float = Field(20.0, ge=0)
    cauchy_mutation: bool = True
    cauchy_per_coordinate: bool = False
    opposition_learning: bool = True
    patience: int = Field(1, ge=1)
    theta: float = Field(0.05, ge=0, le=1)


def search(problem: Problem, rng: Generator, settings: Settings) -> None:
    positions, scores = populate(problem, _first_shares(rng, settings, problem.dimension))
    hunt = choa.Hunt(problem, rng, positions, scores, settings.social_incentive)
    velocities, stalled = _Velocities(rng, settings, positions, scores), 0
    perturbs = settings.cauchy_mutation or settings.opposition_learning
    for generation in generations(problem, settings.generations):
        best = hunt.scores[0]
        chased = hunt.chase(positions, convergence_factor(settings, generation))
        moved = chased + velocities.step(positions, scores, hunt.leaders[0], generation)  # 32
        positions, scores = problem.repair(moved)
        hunt.promote(positions, scores)
        stalled = 0 if hunt.scores[0] < best else stalled + 1
        if perturbs and stalled >= settings.patience:
            mutant = _perturb(problem, hunt.leaders[0], rng, settings, generation)
            hunt.promote(*problem.repair(mutant))  # equation 37
            stalled = 0


def _first_shares(rng: Generator, settings: Settings, dimension: int) -> Floats:
    """Equation 22 down the population, from a random start in each coordinate."""
    shares, r = rng.random((settings.population, dimension)), settings.logistic_share
    for row in range(1, len(shares) if settings.chaotic_start else 0):
        m = shares[row - 1]
        shares[row] = (r * m * (1 - m) + (4 - r) * np.minimum(m, 1 - m) / 2) % 1
    return shares


def convergence_factor(settings: Settings, generation: Generation) -> float:
    """Equation 23, or ChOA's straight line."""
    if not settings.nonlinear_factor or generation.planned <= 1:
        return settings.first_factor * (1 - generation.fraction)
    spent = math.expm1(math.log(generation.number) / math.log(generation.planned)) / (math.e - 1)
    return settings.first_factor * max(1 - spent, 0) ** settings.factor_exponent


class _Velocities:
    """Each chimp's PSO and GSA velocities, mixed in random parts."""

    def __init__(
        self, rng: Generator, settings: Settings, positions: Floats, scores: Floats
    ) -> None:
        self._rng, self._settings, self._memory = rng, settings, Memory(positions, scores)
        self._swarm, self._gravity = np.zeros_like(positions), np.zeros_like(positions)

    def step(self, x: Floats, scores: Floats, best: Floats, generation: Generation) -> Floats:
        rng, settings = self._rng, self._settings
        if not (settings.pso_velocity or settings.gsa_velocity):
            return self._swarm
        if settings.pso_velocity:  # equation 24
            self._memory.update(x, scores)
            pull = attraction(x, self._memory, best, rng, settings)
            self._swarm = settings.inertia * self._swarm + pull
        if settings.gsa_velocity:  # equations 27 and 31
            constant = settings.gravity * math.exp(-settings.gravity_decay * generation.fraction)
            self._gravity = rng.random(x.shape) * self._gravity + constant * _fall(x, scores, rng)
        part = rng.random((len(x), 1))
        return part * self._swarm + (1 - part) * self._gravity


def _fall(x: Floats, scores: Floats, rng: Generator) -> Floats:
    """Equations 25, 26 and 28 to 30: the acceleration per unit of the gravitational constant."""
    scores = np.clip(scores, -1e300, 1e300)
    mass = scores.max() - scores if np.ptp(scores) else np.ones(len(x))
    centred = x - x.mean(axis=0)
    products = centred @ centred.T
    squares = products.diagonal()
    distance = np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))
    weights = rng.random(distance.shape) * (mass / mass.sum())
    weights /= np.where(distance, distance, np.inf)
    return weights @ centred - weights.sum(axis=1, keepdims=True) * centred


def _perturb(
    problem: Problem, best: Floats, rng: Generator, settings: Settings, generation: Generation
) -> Floats:
    chance = math.exp(-20 * generation.fraction) + settings.theta  # equation 36, made a probability
    if settings.opposition_learning and (not settings.cauchy_mutation or rng.random() < chance):
        low, high = problem.bounds
        opposite = high + rng.random(best.size) * (low - best)  # equation 33
        exchange = (1 - generation.fraction) ** generation.number  # equation 34
        return opposite + exchange * (best - opposite)
    draws = best.size if settings.cauchy_per_coordinate else 1
    return best + rng.standard_cauchy(draws) * best  # equation 35
