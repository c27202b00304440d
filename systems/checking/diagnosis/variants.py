"""Other models under which a table may have been computed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from systems.checking.violations import Violation, unexplained
from systems.library.bundled import CASE_NAMES, bundled_case
from systems.model import Case, CaseArrays, Schedule, state_of, transmission_loss
from systems.model.checker import judge
from systems.model.physics import hydro_output, network_flows, power_formula
from systems.model.schedule import all_powers

_HYDRO_LIMITS = {"discharge_limits", "volume_limits", "power_limits", "prohibited_discharge"}
_THERMAL_LIMITS = {"power_limits", "prohibited_power", "ramp_up", "ramp_down"}


def without_delays(case: Case) -> Case:
    at_once = {"delay": 0, "earlier_releases": ()}
    plants = tuple(plant.model_copy(update=at_once) for plant in case.hydro)
    return case.model_copy(update={"hydro": plants})


def with_bundled_limits(case: Case) -> Iterator[tuple[str, Case]]:
    """The case under each different set of limits that a bundled case gives the same plants."""
    seen = [case]
    for other in map(bundled_case, CASE_NAMES):
        if _kinds(other) != _kinds(case):
            continue
        parts = {"hydro": _HYDRO_LIMITS}
        if _costs(other) == _costs(case):
            parts["thermal"] = _THERMAL_LIMITS
        changes = {
            part: tuple(
                ours.model_copy(update={key: getattr(theirs, key) for key in keys})
                for ours, theirs in zip(getattr(case, part), getattr(other, part), strict=True)
            )
            for part, keys in parts.items()
        }
        if (variant := case.model_copy(update=changes)) not in seen:
            seen.append(variant)
            yield other.name, variant


def _costs(case: Case) -> list[object]:
    """Points and fuels end on a unit's limits, so units with those keep their own."""
    return [unit.cost or unit for unit in case.thermal]


def _kinds(case: Case) -> list[object]:
    return [(plant.curve, plant.water_budget is None) for plant in case.hydro]


def start_of_hour_violations(data: CaseArrays, schedule: Schedule) -> tuple[Violation, ...]:
    """What is broken if hydro power comes from the volume at the start of each hour.

    Each constraint is judged alone: the joint test knows only end-of-hour volumes.
    """
    hydro, state = data.hydro, state_of(data, schedule)
    volume = np.vstack([hydro.initial_volume, state.volume[:-1]])
    formula = power_formula(hydro, volume, schedule.discharge, schedule.spill)
    output = hydro_output(hydro, formula, schedule.discharge) * data.by_kind(state.running).hydro
    power = all_powers(output, schedule)
    surplus = power.sum(axis=1) - data.demand - transmission_loss(data.losses, power)
    state = replace(state, formula=formula, hydro_power=output, power=power, surplus=surplus)
    flow, island_surplus = network_flows(data, power, schedule.link_flow)
    result = judge(data, schedule, replace(state, flow=flow, island_surplus=island_surplus))
    return unexplained(data, schedule, replace(result, state=replace(state, volume=volume)))
