"""Who is on, in the three-binary form: u is 1 while a plant is on, v at a start, and w at a stop.

Knueven, Ostrowski and Watson 2020 review these rows, doi:10.1287/ijoc.2019.0944.
"""

from types import SimpleNamespace

import numpy as np

from systems.model import CaseArrays, Floats, Integers
from systems.model.spells import switching_costs
from systems.model.tolerance import outer_ends
from systems.standard.builder import ABSENT, FormBuilder
from systems.standard.rows import RowKind

#: The quantities that are whole numbers.
BINARIES = "on", "start", "stop"


def add_commitment(form: FormBuilder, data: CaseArrays) -> None:
    """A commitment that is held leaves only u, which is fixed, and a constant cost."""
    rules, paid = data.commitment, data.case.weights.cost
    if not rules.count:
        return
    plants, limits = data.case.committed, data.running_limits[..., rules.plants]
    form.add_columns("on", plants, rules.plants, limits)
    if data.held is not None:
        form.constant += paid * sum(
            each.sum() for each in switching_costs(data, data.held).values()
        )
        return
    must, may = limits
    had_to, could = (np.vstack([rules.was_on, end[:-1]]) for end in limits)
    first, after = paid * rules.start_costs()
    dearest = np.where(rules.was_on, after, first)  # after the longest that it can have been off
    form.add_columns("start", plants, rules.plants, (0, may & ~had_to), dearest)
    form.add_columns("stop", plants, rules.plants, (0, could & ~must), paid * rules.stop_cost)
    _add_switching(form, data)
    _add_least_times(form, data)
    _add_restarts(form, data, dearest, after)
    _add_limits_while_on(form, data)


def _kind(name: str, data: CaseArrays) -> RowKind:
    return RowKind(name, name, [plant.name for plant in data.case.committed])


def _add_switching(form: FormBuilder, data: CaseArrays) -> None:
    """u[t] - u[t-1] = v[t] - w[t] (Garver 1962)."""
    on, start, stop = map(form.variables.__getitem__, BINARIES)
    before = (form.each_hour == 0) * 1.0 * data.commitment.was_on
    plants = np.arange(data.commitment.count)
    rows = form.add_rows(_kind("switching", data), form.each_hour, plants, (before, before), 0.0)
    form.add_entries(rows, on, 1)
    form.add_entries(rows[1:], on[:-1], -1)
    form.add_entries(rows, start, -1)
    form.add_entries(rows, stop, 1)


def _add_least_times(form: FormBuilder, data: CaseArrays) -> None:
    """Σ v over the last min_up ≤ u[t], and Σ w over the last min_down ≤ 1 - u[t].

    These are the facets of Rajan and Takriti 2005. The initial state is in the limits of u.
    """
    rules, plants = data.commitment, np.arange(data.commitment.count)
    for name, switch, periods, sign in (
        ("min_up", "start", rules.up_periods, -1),
        ("min_down", "stop", rules.down_periods, 1),
    ):
        rows = form.add_rows(_kind(name, data), form.each_hour, plants, (-np.inf, sign > 0), 0.0)
        form.add_entries(rows, form.variables["on"], sign)
        for lag in range(periods.max()):
            form.add_lagged(rows, form.variables[switch], lag < periods, lag)


def _add_restarts(form: FormBuilder, data: CaseArrays, dearest: Floats, cost: Floats) -> None:
    """Σ over lags of x[t, lag] ≤ v[t], and Σ over lags of x[t + lag, lag] ≤ w[t].

    x matches a start with the stop that was so many periods before, and saves what a colder start
    would cost more. This is the matching formulation of Knueven, Ostrowski and Watson.
    """
    rules, lags = data.commitment, form.each_hour
    plant, lag = np.nonzero(((cost < dearest[-1]) & (lags >= rules.down_periods)).T)
    saving = (dearest[:, plant] - cost[lag, plant]) * (form.each_hour >= lag)
    owners = [SimpleNamespace(name=f"{n}_after_{k}") for n, k in zip(plant, lag, strict=True)]
    restart = form.add_columns("restart", owners, rules.plants[plant], (0, saving > 0), -saving)
    is_used = np.isin(np.arange(rules.count), plant)
    for switch, hour in ("start", form.each_hour), ("stop", form.each_hour - lag):
        most = np.where(is_used, 0.0, np.inf)
        kind = _kind(f"matched_{switch}", data)
        rows = form.add_rows(kind, form.each_hour, np.arange(rules.count), (-np.inf, most), 0.0)
        form.add_entries(rows, form.variables[switch], -1)
        form.add_entries(np.where(saving > 0, rows[hour, plant], ABSENT), restart, 1)


def _add_limits_while_on(form: FormBuilder, data: CaseArrays) -> None:
    """least·u ≤ x ≤ most·u, for the power of each plant, and for a hydro plant's discharge."""
    hydro, places = data.hydro, data.commitment.plants
    is_hydro = places < hydro.count
    plants, units = places[is_hydro], places[~is_hydro] - data.stores
    powers = np.hstack(
        [form.variables["hydro_power"][:, plants], form.variables["thermal_power"][:, units]]
    )
    of_plants = np.array([data.least_hydro_power, hydro.power_max])[:, plants]
    of_units = outer_ends(data.thermal.ranges)[:, units]
    _add_switched(form, data, "power", powers, np.hstack([of_plants, of_units]))
    flows = form.variables["discharge"][:, plants]
    _add_switched(form, data, "discharge", flows, outer_ends(hydro.ranges)[:, plants])


def _add_switched(
    form: FormBuilder, data: CaseArrays, name: str, variables: Integers, limits: Floats
) -> None:
    owners = np.arange(variables.shape[1])
    for end, limit, sides in zip(
        ("least", "most"), limits, [(0, np.inf), (-np.inf, 0)], strict=True
    ):
        rows = form.add_rows(_kind(f"{end}_{name}", data), form.each_hour, owners, sides, 0.0)
        form.add_entries(rows, variables, 1)
        form.add_entries(rows, form.variables["on"][:, owners], -limit)
