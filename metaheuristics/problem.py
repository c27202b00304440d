"""What a population method sees: a box, a score, and a budget that it cannot miscount."""

import math
import pickle
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from metaheuristics.ownership import Ownership
from systems.errors import InputError
from systems.model import Floats


class BudgetSpent(BaseException):
    """Raised by `evaluate` to end a method. Like Ctrl-C, it passes through `except Exception`."""


@dataclass(frozen=True)
class Generation:
    number: int  # from 1
    fraction: float  # of the run, once this generation is done

    @property
    def planned(self) -> float:
        """How many generations the run is expected to have."""
        return self.number / self.fraction


class Problem:
    """Minimise a score over a box. It counts evaluations and keeps the best vector so far."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._low, self._high = low, high
        self._count, self._limit = 0, math.inf
        self._began, self._deadline = time.monotonic(), math.inf
        self._best: Floats | None = None
        self._best_score = math.inf
        self._fraction = 0.0
        self._guess: Floats | None = None
        self._ownership = Ownership()

    def __deepcopy__(self, _: Any) -> Self:
        """With a budget, a problem is shared in place of a copy, so that one count is kept."""
        return self if _has_budget(self) else pickle.loads(pickle.dumps(self))

    def __copy__(self) -> Self:
        return self.__deepcopy__({})

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest value of each coordinate."""
        return self._low.copy(), self._high.copy()

    @property
    def dimension(self) -> int:
        return len(self._low)

    @property
    def evaluations(self) -> int:
        """How many vectors have been scored."""
        return self._count

    @property
    def remaining(self) -> float:
        """How many more may be: a whole number, or infinity."""
        return self._limit - self._count

    @property
    def best(self) -> Floats | None:
        """The vector with the lowest score so far."""
        return None if self._best is None else self._best.copy()

    @property
    def best_score(self) -> float:
        return self._best_score

    def evaluate(self, population: Any) -> Any:
        """A score for each row, or one number for a single vector. The input is not changed.

        Rows beyond the budget are not scored: `BudgetSpent` is raised once the others have been.
        """
        scores = self.repair(population)[1]
        return scores if np.ndim(population) == 2 else float(scores[0])

    def repair(self, population: Any) -> tuple[Floats, Floats]:
        """As `evaluate`, and at the same price, but returns the repaired rows and their scores."""
        require_original(self)
        with self._ownership.lock:
            return self._counted(self._rows(population))

    def _counted(self, given: Floats) -> tuple[Floats, Floats]:
        if self._stopped() or (len(given) and self.remaining == 0):
            raise BudgetSpent
        rows = given[: int(min(len(given), self.remaining))].copy()
        scores = self._score(rows)
        self._count += len(rows)
        if len(rows):
            winner = scores.argmin()
            self._observe(given[winner], rows[winner], float(scores[winner]))
        if len(rows) < len(given):
            raise BudgetSpent
        return rows, scores

    def _rows(self, population: Any) -> Floats:
        """A copy, as rows inside the box."""
        rows = np.asarray(population, dtype=float)
        if rows.ndim not in (1, 2) or rows.shape[-1] != self.dimension:
            wanted = f"({self.dimension},) or (rows, {self.dimension})"
            raise InputError(f"the problem takes an array of shape {wanted}, not {rows.shape}")
        rows = np.maximum(np.atleast_2d(rows), self._low, order="C")
        np.minimum(rows, self._high, out=rows)
        if math.isnan(rows.sum()):
            raise InputError(f"row {np.isnan(rows).any(axis=1).argmax()} of the population has NaN")
        return rows

    def _score(self, rows: Floats) -> Floats:
        """Repair `rows` in place, and score them."""
        raise NotImplementedError

    def _observe(self, given: Floats, repaired: Floats, score: float) -> None:
        """See the best row of each batch."""
        if self._best is None or score < self._best_score:
            self._best, self._best_score = given.copy(), score

    def _stopped(self) -> bool:
        return self._count > 0 and time.monotonic() >= self._deadline


def limit(problem: Problem, evaluations: int | None, deadline: float = math.inf) -> None:
    """Set the budget. This is not a method, since a problem is handed to users' code."""
    problem._limit, problem._deadline = evaluations or math.inf, deadline
    problem._began = time.monotonic()


def require_original(problem: Problem) -> None:
    """Without a budget, copies in other processes have nothing to escape."""
    if _has_budget(problem):
        problem._ownership.require_original()


def _has_budget(problem: Problem) -> bool:
    return min(problem._limit, problem._deadline) < math.inf


def first_guess(problem: Problem) -> Floats | None:
    """The warm start, if the run has one."""
    return problem._guess


def generations(problem: Problem, planned: int | None) -> Iterator[Generation]:
    """Count up to `planned`, or else for as long as the budget lasts."""
    number, before = 0, 0
    while number != planned:
        number += 1
        expected, before = 2 * problem.evaluations - before, problem.evaluations
        fraction = max(number / (planned or math.inf), expected / problem._limit)
        if not fraction:  # only a time limit: with a counted budget, the clock must not steer
            fraction = (time.monotonic() - problem._began) / (problem._deadline - problem._began)
        problem._fraction = min(max(fraction, 1e-9), 1.0)
        yield Generation(number, problem._fraction)


class FunctionProblem(Problem):
    """Any function that gives a number for each row of a population."""

    def __init__(self, function: Callable[[Floats], Any], low: Floats, high: Floats) -> None:
        super().__init__(low, high)
        self._function = function

    def _score(self, rows: Floats) -> Floats:
        scores = np.asarray(self._function(rows.copy()), dtype=float)
        if scores.shape != (len(rows),):
            raise InputError(f"the function gave shape {scores.shape} for {len(rows)} rows")
        return np.where(np.isnan(scores), np.inf, scores)
