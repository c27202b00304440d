"""The rules under which a thermal unit or a hydro plant may be off. Times are in hours."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import StrictBool, model_validator

from systems.model.aliases import Floats, Integers
from systems.model.tolerance import TOLERANCE
from systems.model.validation.fields import Amount, Number, NumberOrSteps
from systems.model.validation.part import Part
from systems.model.validation.series import Horizon, vector


class Commitment(Part):
    """`initial_hours` is negative for a plant that is off. By default it has been on for ever."""

    initial_hours: Number | None = None
    min_up: Amount = 0.0
    min_down: Amount = 0.0
    start_cost: NumberOrSteps = 0.0
    stop_cost: Amount = 0.0
    start_limit: Amount | None = None
    stop_limit: Amount | None = None
    must_run: StrictBool = False

    @property
    def was_on(self) -> bool:
        """Before the first period."""
        return self.initial_hours is None or self.initial_hours > 0

    @property
    def start_steps(self) -> tuple[tuple[float, float], ...]:
        """Pairs of the hours off from which a start has a cost, and that cost."""
        return self.start_cost if isinstance(self.start_cost, tuple) else ((0.0, self.start_cost),)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.initial_hours == 0:
            raise ValueError(
                "initial_hours: must not be 0. Give the hours for which it has been on, or with a "
                "minus sign those for which it has been off"
            )
        self._check_steps()
        hours_off = -min(self.initial_hours or 0.0, 0.0)
        if self.must_run and hours_off and self.min_down - hours_off > TOLERANCE:
            raise ValueError(
                f"must_run: cannot hold, since it has been off for {hours_off:.12g} h and must "
                f"stay off for its `min_down` of {self.min_down:.12g} h"
            )
        return self

    def _check_steps(self) -> None:
        if not self.start_steps:
            raise ValueError("start_cost: is empty. Give one number, or [[hours off, cost], ...]")
        for number, (before, step) in enumerate(pairwise(self.start_steps), 2):
            for name, old, new in zip(("hours off", "cost"), before, step, strict=True):
                if new <= old:
                    raise ValueError(
                        f"start_cost: must rise in both hours off and cost, but step {number} has "
                        f"the {name} {new:.12g}, after {old:.12g}"
                    )

    def limits_on_power(self) -> dict[str, float]:
        """Its start and stop limits by key, where it has them."""
        return {key: getattr(self, key) for key in self._given("start_limit", "stop_limit")}


class CommitmentArrays:
    """An entry for each plant that has a commitment: the hydro plants, and then the units.

    `plants` are their places among all plants.
    """

    def __init__(
        self, rules: Sequence[Commitment], plants: Sequence[int], horizon: Horizon
    ) -> None:
        self.count, self.plants, self._horizon = len(rules), np.array(plants, np.int64), horizon
        self.was_on = np.array([each.was_on for each in rules], bool)
        self.must_run = np.array([each.must_run for each in rules], bool)
        #: For how long each has been in its initial state.
        self.initial_hours = np.abs(vector((each.initial_hours for each in rules), math.inf))
        self.min_up = vector(each.min_up for each in rules)
        self.min_down = vector(each.min_down for each in rules)
        self.stop_cost = vector(each.stop_cost for each in rules)
        most = max((len(each.start_steps) for each in rules), default=1)
        steps = [(each.start_steps + each.start_steps[-1:] * most)[:most] for each in rules]
        #: [step, plant]. A plant with fewer steps repeats its last.
        self.step_hours, self.step_costs = np.reshape(steps, (self.count, most, 2)).T

    def start_step(self, hours_off: Floats) -> Integers:
        """Number the step that a start pays, with the plants along the last axis."""
        return (self.step_hours[1:] - hours_off[..., None, :] <= TOLERANCE).sum(axis=-2)

    def start_cost(self, hours_off: Floats) -> Floats:
        return self.step_costs[self.start_step(hours_off), np.arange(self.count)]

    def start_costs(self) -> Floats:
        """By [period, plant]: the cost of a first start then, and of one so long after a stop."""
        lags = self._horizon.length * np.arange(self._horizon.hours)[:, None] + np.zeros(self.count)
        return self.start_cost(np.array([self.initial_hours + lags, lags]))

    def periods_for(self, hours: Floats, already: Floats | float = 0.0) -> Integers:
        """Count the periods after which a spell has lasted so long, but no more than there are."""
        lasted = already + self._horizon.length * np.arange(self._horizon.hours)[:, None]
        return (hours - lasted > TOLERANCE).sum(axis=0)

    @property
    def up_periods(self) -> Integers:
        """The length of the shortest spell on."""
        return np.maximum(self.periods_for(self.min_up), 1)

    @property
    def down_periods(self) -> Integers:
        return np.maximum(self.periods_for(self.min_down), 1)

    @property
    def initial_periods(self) -> Integers:
        """For how many periods each must keep its initial state."""
        least = np.where(self.was_on, self.min_up, self.min_down)
        return self.periods_for(least, self.initial_hours)
