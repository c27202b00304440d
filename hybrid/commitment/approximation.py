"""The relaxation of a run's case as it is refined, and the way between it and schedules."""

import numpy as np

from nlp_models.mixed_integer.curves.graphs import Fault, branch
from nlp_models.mixed_integer.groups import Groups
from nlp_models.mixed_integer.refining import solve_with_cuts
from nlp_models.mixed_integer.relaxation import Model, Relaxation
from systems.linear.highs import Watcher
from systems.model import CaseArrays, Floats, Schedule, schedule_of
from systems.standard.components.commitment import BINARIES


class Approximation:
    """A commitment in it is a count for each hour and group. `model` is as it stands now."""

    def __init__(self, data: CaseArrays) -> None:
        self._data, self._groups = data, Groups(data)
        self.relaxation = Relaxation(self._groups.reduced, self._groups.sizes)
        self.on = self.relaxation.variables["on"]
        self._model: Model | None = None

    @property
    def model(self) -> Model:
        self._model = self._model or self.relaxation.model()
        return self._model

    def counts(self, schedule: Schedule) -> Floats:
        return self._groups.counts(schedule.on)

    def schedule(self, values: Floats) -> Schedule:
        """Share a solution out among the units. It misses the curves as the relaxation does."""
        variables, groups = self.relaxation.variables, self._groups
        on = groups.commitment(*(values[variables[name]].round().astype(int) for name in BINARIES))
        discharge, spill, power, *others = variables.decisions(values)
        return schedule_of(
            self._data.case, discharge, spill, groups.powers(power, on), *others, on=on
        )

    def cut_at(
        self, choices: Floats, watcher: Watcher, gap: float
    ) -> tuple[Floats | None, list[Fault]]:
        """Add cuts with the whole numbers held. Give the last solution, and what that misses."""
        _, answer, faults = solve_with_cuts(
            self.relaxation, self.model, watcher, gap, np.round(choices)
        )
        self._model = None
        return answer.values, faults

    def branch(self, faults: list[Fault], allowed: float) -> bool:
        """Returns whether any piece has changed."""
        self._model = None
        return branch(faults, allowed) > 0
