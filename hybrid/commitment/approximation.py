"""The relaxation of a run's case, and the way between it and schedules."""

from nlp_models.mixed_integer.groups import Groups
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.model import CaseArrays, Floats, Schedule, schedule_of
from systems.standard.components.commitment import BINARIES


class Approximation:
    """A commitment in it is a count for each hour and group."""

    def __init__(self, data: CaseArrays) -> None:
        self._data, self._groups = data, Groups(data)
        self.relaxation = Relaxation(self._groups.reduced, self._groups.sizes)
        self.on = self.relaxation.variables["on"]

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
