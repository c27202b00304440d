"""Turning guesses into checked schedules with Ipopt, and counting the work."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hybrid.auto.combinations import Combinations
from hybrid.auto.rounding import round_flushes, round_to_valve_points
from hybrid.auto.thermal import redispatch
from nlp_models.bounds.guess import Guess
from nlp_models.formulations.choices import Choices
from nlp_models.local.descent import LocalSolver
from nlp_models.local.dive import leave_zones
from nlp_models.local.starts import balance_power, even_start
from systems.model import Floats, Schedule
from systems.running.run import Run

#: Nominal seconds of one call of Ipopt, and what each plant-hour adds.
_SOLVE, _PLANT_HOUR = 3e-3, 1.2e-4
#: Hydro is concave: doubling its output in an hour loses about this part of the addition.
_RELUCTANCE = 0.25


class Polisher:
    """Every end point is offered to the run. A solve that fails is counted and passed over."""

    def __init__(self, run: Run) -> None:
        self.run, self.data = run, run.data
        self.solver = LocalSolver(run.data, "smooth", run.ipopt, run.should_stop)
        self.combinations = Combinations(run.data)
        run.starts = 0

    @property
    def effort(self) -> float:
        """In nominal seconds."""
        return self.solver.calls * (_SOLVE + _PLANT_HOUR * self.data.plant_hours)

    def polish(self, start: Schedule, generating: Floats | None = None) -> None:
        choices = Choices.of(self.data, start)
        choices = choices if generating is None else replace(choices, generating=generating)
        run = self.run
        if run.should_stop():
            return
        try:
            run.offer(self.solver.descend(start, choices).schedule)
        except RuntimeError as error:
            run.details["failed_starts"] = run.details.get("failed_starts", 0) + 1
            run.details["last_failure"] = str(error)
        run.starts = (run.starts or 0) + 1

    def round(
        self, guess: Guess | None, threshold: float | Floats = 0.5, boldness: float = 1.0
    ) -> None:
        """Settle the flushes, solve without valve points, leave the zones, and round the units."""
        data, choices, start = self.data, Choices.relaxed(self.data), even_start(self.data)
        if guess and guess.thermal_power is not None:
            start = Schedule(data.case, guess.discharge, guess.spill, guess.thermal_power)
            choices = replace(choices, generating=round_flushes(guess.generating, threshold))
        roundable = self.combinations.stiff.any() and data.hydro.count
        with suppress(RuntimeError):
            end = self.solver.solve(start, choices)
            start = leave_zones(self.solver, end.schedule, choices)
            if roundable:
                self.polish(self._on_valve_points(start, end.prices, boldness), choices.generating)
        if self.run.cost is None or not roundable:
            self.polish(start, choices.generating)

    def _on_valve_points(self, start: Schedule, prices: Floats | None, boldness: float) -> Schedule:
        data, power = self.data, start.thermal_power
        if prices is None:
            prices = np.full(data.hours, np.median(data.thermal.curves.smooth_slope(power)))
        hydro = max(float(np.mean(data.demand - power.sum(axis=1))), 1.0)
        reluctance = _RELUCTANCE / hydro / boldness
        power = round_to_valve_points(data, self.combinations, power, prices, reluctance)
        return replace(start, thermal_power=power)

    def adopt(self, guess: Guess) -> None:
        """Polish a guess whose choices are whole already."""
        data, water, power = self.data, (guess.discharge, guess.spill), guess.thermal_power
        if power is None:
            power = balance_power(data, *water, (self.run.best or even_start(data)).thermal_power)
            start = Schedule(data.case, *water, power)
            power = redispatch(data, self.combinations, start, spare=True)
        self.polish(Schedule(data.case, *water, power), guess.generating.round())
