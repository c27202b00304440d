"""The repair of a commitment by a priority list, and what that commitment costs and allows.

A vector has a number from 0 to 1 for each plant and hour, and over a half it stands for on. Past
its first step, the repair only switches plants on, so that no step undoes an earlier one.
"""

import math
from typing import Any

from metaheuristics.kernels.common import outside, window
from metaheuristics.kernels.system import DISCHARGE, POWER, System, Work
from systems.model import TOLERANCE, Floats
from systems.running.compilation import inner, routine


@routine
def commit_plants(system: System, work: Work, vector: Floats) -> None:
    """Read who is on, and set the windows of the hydro plants. The units wait for their power."""
    for number, rule in enumerate(system.rules):
        for hour in range(len(system.demand)):
            own = system.rule_hours[number, hour]
            is_wanted = vector[rule.first_gene + hour] > 0.5
            work.on[hour, rule.column] = own.must or (own.may and is_wanted)
        if rule.column < len(system.plants):
            _keep_times(system, work, rule)
            _set_windows(system, work, number, vector)


@routine
def commit_units(system: System, work: Work, vector: Floats) -> None:
    """Drop units whose minimum is too much, add those that the reserve needs, and keep times."""
    for hour in range(len(system.demand)):
        _drop_surplus(system, work, hour)
        _add_capacity(system, work, hour)
    for number in system.priority:
        _keep_times(system, work, system.rules[number])
        _set_windows(system, work, number, vector)


@inner
def _left_for_units(system: System, work: Work, hour: int) -> float:
    need = system.demand[hour] + system.b00
    for plant in range(len(system.plants)):
        need -= work.power[hour, plant]
    return need


@routine
def _drop_surplus(system: System, work: Work, hour: int) -> None:
    plants, surplus = len(system.plants), -_left_for_units(system, work, hour)
    for column in range(plants, work.power.shape[1]):
        surplus += work.on[hour, column] * system.capacity[hour, column].low
    for number in system.priority[::-1]:
        column = system.rules[number].column
        if surplus > 0 and work.on[hour, column] and not system.rule_hours[number, hour].must:
            work.on[hour, column] = False
            surplus -= system.capacity[hour, column].low


@routine
def _add_capacity(system: System, work: Work, hour: int) -> None:
    """One that has just started cannot give all it has, so it comes on as early as that takes."""
    plants = len(system.plants)
    lacking = _left_for_units(system, work, hour) + system.reserve[hour]
    for column in range(work.power.shape[1]):
        if column < plants:
            lacking -= _spare(system, work, hour, column)
        elif work.on[hour, column]:
            lacking -= _reached(system, work, hour, column)
    for number in system.priority:
        column, first = system.rules[number].column, hour
        while lacking > 0 and first >= 0 and system.rule_hours[number, first].may:
            before = work.on[hour, column] * _reached(system, work, hour, column)
            if before >= system.capacity[hour, column].high:
                break
            work.on[first, column] = True
            lacking -= _reached(system, work, hour, column) - before
            first -= 1


@routine
def _reached(system: System, work: Work, hour: int, column: int) -> float:
    """The most that a unit or a source which is on can give, after ramping up from its start."""
    number, most = column - len(system.plants), system.capacity[hour, column].high
    if number >= len(system.units) - len(system.sources):
        return most
    unit, gained = system.units[number], 0.0
    for earlier in range(hour, -1, -1):
        if gained >= most:
            return most
        if not was_on(system, work, earlier, column):
            return min(most, unit.start_limit + gained)
        gained += unit.ramp_up
    return most if math.isnan(unit.initial_power) else min(most, unit.initial_power + gained)


@inner
def was_on(system: System, work: Work, hour: int, column: int) -> bool:
    """In the hour before."""
    return work.on[hour - 1, column] if hour else system.initially_on[column]


@routine
def _keep_times(system: System, work: Work, rule: Any) -> None:
    """Lengthen each spell on that is too short, and fill each such spell off."""
    on, began, stopped = work.on[:, rule.column], -rule.up_periods, -rule.down_periods
    for hour in range(len(on)):
        before = was_on(system, work, hour, rule.column)
        if before and not on[hour]:
            on[hour] = hour - began < rule.up_periods
            stopped = stopped if on[hour] else hour
        elif on[hour] and not before:
            if hour - stopped >= rule.down_periods:
                began = hour
            for earlier in range(stopped if began < hour else hour, hour):
                on[earlier] = True


@routine
def _set_windows(system: System, work: Work, number: int, vector: Floats) -> None:
    """Off, a plant's window is 0. Before a stop, a unit's falls to its limit as its ramp does."""
    rule, is_plant = system.rules[number], system.rules[number].column < len(system.plants)
    most = math.inf
    for hour in range(len(system.demand) - 1, -1, -1):
        own, stated = (
            window(system, DISCHARGE if is_plant else POWER, rule.column, hour),
            system.rule_hours[number, hour],
        )
        is_on = work.on[hour, rule.column]
        own.low, own.high = (stated.low, min(stated.high, most)) if is_on else (0.0, 0.0)
        most = most + rule.ramp_down if is_on else rule.stop_limit
        work.values[rule.first_value + hour] = is_on
        if is_on != (vector[rule.first_gene + hour] > 0.5):
            vector[rule.first_gene + hour] = 0.75 if is_on else 0.25


@routine
def switching_cost(system: System, work: Work) -> float:
    cost = 0.0
    for number, rule in enumerate(system.rules):
        costs, stopped = system.rule_hours[number], -1
        for hour in range(len(system.demand)):
            is_on, before = work.on[hour, rule.column], was_on(system, work, hour, rule.column)
            if before and not is_on:
                cost, stopped = cost + rule.stop_cost, hour
            elif is_on and not before:
                cost += costs[hour].first if stopped < 0 else costs[hour - stopped].after
    return cost


@inner
def _spare(system: System, work: Work, hour: int, column: int) -> float:
    """The reserve that a plant or a unit gives."""
    if not (system.gives_reserve[column] and work.on[hour, column]):
        return 0.0
    most = system.capacity[hour, column].high
    if column >= len(system.plants):
        unit = system.units[column - len(system.plants)]
        ramped = (work.power[hour - 1, column] if hour else unit.initial_power) + unit.ramp_up
        if not was_on(system, work, hour, column):
            most = min(most, unit.start_limit)
        elif ramped < most:
            most = ramped
        if hour + 1 < len(system.demand) and not work.on[hour + 1, column]:
            most = min(most, unit.stop_limit)
    return max(most - work.power[hour, column], 0.0)


@routine
def reserve_violation(system: System, work: Work) -> float:
    violation = 0.0
    for hour, needed in enumerate(system.reserve):
        given = 0.0
        for column in range(work.power.shape[1] if needed else 0):
            given += _spare(system, work, hour, column)
        violation += outside(given, needed, math.inf, TOLERANCE)
    return violation
