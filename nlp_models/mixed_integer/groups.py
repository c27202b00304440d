"""Identical units as one, whose binaries count how many are on, start and stop.

That takes their symmetry out of the search (Knueven, Ostrowski and Watson 2018).
"""

import numpy as np

from systems.model import TOLERANCE, CaseArrays, Flags, Floats, Integers
from systems.model.plants.thermal import ThermalUnit

#: MW. A ramp may be missed by the tolerance, and each of its two powers is projected by as much.
_RAMP_ALLOWANCE = 4 * TOLERANCE


class Groups:
    """`reduced` is the case with the first unit of each group, and with its ramps widened."""

    def __init__(self, data: CaseArrays) -> None:
        self._data, case = data, data.case
        members: dict[object, list[int]] = {}
        for number, unit in enumerate(case.thermal):
            key = unit.model_copy(update={"name": ""}) if self._can_join(number) else number
            members.setdefault(key, []).append(number)
        self._members = list(members.values())
        self.sizes = np.array([len(own) for own in self._members], float)
        firsts = (_widened(case.thermal[own[0]], case.period_hours) for own in self._members)
        self.reduced = CaseArrays(case.model_copy(update={"thermal": tuple(firsts)}))
        #: For each of all the plants: its place among those of the reduced case.
        self._place = np.arange(data.units.stop)
        for group, own in enumerate(self._members):
            self._place[data.stores + np.array(own)] = data.stores + group
        #: The same among the plants that have a commitment.
        self._group = np.searchsorted(
            self.reduced.commitment.plants, self._place[data.commitment.plants]
        )

    def _can_join(self, number: int) -> bool:
        """Whether any counts that keep to the group's rows can be shared out at the same cost."""
        data, thermal = self._data, self._data.thermal
        unit, curves = data.case.thermal[number], thermal.curves[number]
        if not unit.commitment or data.capped or data.case.losses or thermal.ranges[number][1:]:
            return False
        columns = {f"power_{unit.name}", f"on_{unit.name}"}
        if any(columns & own.sum.keys() for own in data.case.constraint):
            return False
        (low, high), initial = (
            unit.power_limits,
            thermal.initial_power[number] if unit.commitment.was_on else np.nan,
        )
        span = np.fmax(high, initial) - np.fmin(low, initial)
        limits = [each for each in unit.commitment.limits_on_power().values() if each < high]
        return bool(
            min(thermal.ramp_up[number], thermal.ramp_down[number]) >= span
            and curves.segments.is_convex.all()
            and not curves.has_choice
            and (not limits or (curves.segments.is_straight.all() and max(limits) <= low))
        )

    def counts(self, on: Floats) -> Floats:
        """Add a commitment up by group."""
        counts = np.zeros((self.reduced.commitment.count, len(on)))
        np.add.at(counts, self._group, on.T)
        return counts.T

    def commitment(self, counts: Integers, starts: Integers, stops: Integers) -> Flags:
        """Share some counts out among the units."""
        on = counts[:, self._group] > 0
        for group in np.flatnonzero(np.bincount(self._group) > 1):
            own = np.flatnonzero(self._group == group)
            on[:, own] = self._shared_out(own, starts[:, group], stops[:, group])
        return on

    def powers(self, totals: Floats, on: Flags) -> Floats:
        """Share each group's power evenly among its units that are on."""
        data = self._data
        running, group = data.running(on)[:, data.units], self._place[data.units] - data.stores
        counts = np.zeros(totals.T.shape)
        np.add.at(counts, group, running.T)
        return running * (totals / np.maximum(counts.T, 1))[:, group]

    def _shared_out(self, plants: Integers, starts: Integers, stops: Integers) -> Flags:
        """Each start goes to the unit of its stop, and each stop to the last unit that may."""
        rules, first = self._data.commitment, plants[0]
        up, was_on = rules.up_periods[first], rules.was_on[first]
        start_hours, stop_hours = (np.repeat(np.arange(len(x)), x) for x in (starts, stops))
        idle = 0 if was_on else len(plants)
        sources = self._matched(first, start_hours, stop_hours, idle)
        #: The units that have never been on, and then the unit of each stop so far.
        resting = list(range(idle))
        began = dict.fromkeys(range(len(plants) - idle), -up)
        on = np.zeros((len(starts), len(plants)), bool)
        for hour in range(len(starts)):
            free = [unit for unit in began if hour - began[unit] >= up]
            for unit in free[::-1][: stops[hour]]:
                resting.append(unit)
                del began[unit]
            began |= {resting[source]: hour for source in sources[start_hours == hour]}
            on[hour, list(began)] = True
        return on

    def _matched(self, plant: int, starts: Integers, stops: Integers, idle: int) -> Integers:
        """Choose for each start an idle unit or an earlier stop, at the least cost in all."""
        from scipy.optimize import linear_sum_assignment

        rules, length = self._data.commitment, self._data.case.period_hours
        lags = starts[:, None] - np.r_[np.zeros(idle), stops]
        hours_off = length * lags
        hours_off[:, :idle] += rules.initial_hours[plant]
        cost = rules.start_cost(hours_off[..., None] + np.zeros(rules.count))[..., plant]
        cost[:, idle:][lags[:, idle:] < rules.down_periods[plant]] = np.inf
        return linear_sum_assignment(cost)[1]


def _widened(unit: ThermalUnit, period_hours: float) -> ThermalUnit:
    ramps = {"ramp_up": unit.ramp_up, "ramp_down": unit.ramp_down}
    extra = _RAMP_ALLOWANCE / period_hours
    changes: dict[str, object] = {key: x + extra for key, x in ramps.items() if x is not None}
    if unit.commitment and unit.prohibited_power:  # a limit may end just inside a zone
        limits = unit.commitment.limits_on_power().items()
        changes["commitment"] = unit.commitment.model_copy(
            update={k: x + 2 * TOLERANCE for k, x in limits}
        )
    return unit.model_copy(update=changes)
