"""A case as a `Problem`: every vector is repaired into a schedule and scored by its objective."""

import logging
from functools import partial
from typing import Any

import numpy as np

from metaheuristics.elite import Elite
from metaheuristics.kernels.network_layout import NO_NETWORK, lay_out
from metaheuristics.kernels.scoring import score_rows
from metaheuristics.kernels.system import System, pack, scratch
from metaheuristics.kernels.table import NO_TABLE, load_table_kernel, make_table
from metaheuristics.kernels.trials import load_trial_kernel
from metaheuristics.problem import Problem
from metaheuristics.settings import REPAIRS, Repair
from systems.errors import InputError
from systems.model import CaseArrays, Floats, Schedule, moved_to, schedule_of
from systems.model.case import NO_EMISSION_CURVE, units_of
from systems.model.validation.series import PLANT_LISTS
from systems.running.compilation import load_compiled, require_compiler
from systems.running.importing import without_collection
from systems.running.run import Run
from systems.standard.form import standard_form

# The checker takes as long as 50 evaluations, so it sees the best once the count has grown by 4%.
_CHECK_GROWTH = 1.04


class SchedulingProblem(Problem):
    """The score is the objective if the repaired schedule is feasible, and otherwise above any."""

    def __init__(self, run: Run, repair: Repair, elite: Elite | None = None) -> None:
        require_compiler()
        data = run.request.data
        self._run, self._elite = run, elite
        # With no store to search, only searched powers can look ahead of the ramps.
        ramps = data.thermal.has_ramps.any()
        can_table = data.thermal.count > 0 and (data.stores > 0 or not ramps)
        can_table = can_table and not (data.commitment.count or data.network)
        tabled = repair == "dispatch" and can_table and not _ties_units(data)
        self._searches_power = not tabled or data.stores == 0
        low, high = _box(data, self._searches_power)
        spills = data.hydro.count * data.case.allow_spill
        is_water = np.repeat(
            [True, False, True],
            data.hours * np.array([data.hydro.count, data.battery.count, spills]),
        )
        is_water = np.pad(is_water, (0, len(low) - len(is_water)))
        #: A vector has its flows in the units of the case as stated, and the kernels do not.
        self._unit = np.where(is_water, units_of(data.case)[0], 1.0)
        super().__init__(low * self._unit, high * self._unit)
        self._span = np.where(self._high > self._low, self._high - self._low, 1.0)
        system = pack(data)
        self._work, self._network = scratch(system), lay_out(data, len(system.windows))
        with run.paused(), without_collection():
            load_compiled(partial(_load_kernels, system))
        table = make_table(data, searched=not tabled)
        self._tabled, self._emissions = tabled, np.empty(0)
        parts = system, self._network, self._work, table
        self._kernel = (*parts, REPAIRS.index(repair), data.cost_ceiling)
        self._unchecked, self._next_check = False, 0.0
        self._guess = self.vector(run.request.start) if run.request.start else None

    def objectives(self, population: Any) -> Floats:
        """As `evaluate`, and at the same price, but gives cost and emission for each row.

        A row that stays infeasible is worse in both than any feasible one.
        """
        data = self._run.request.data
        self._require_trade_off()
        with self._ownership.lock:
            costs, emissions = self.repair(population)[1], self._emissions
        above = costs / data.cost_ceiling
        both = np.column_stack(
            [costs, np.where(above < 1, emissions, above * data.emission_ceiling)]
        )
        return both if np.ndim(population) == 2 else both[0]

    def _require_trade_off(self) -> None:
        case = self._run.request.data.case
        if not case.has_emission:
            raise InputError(f"{case.name}: {NO_EMISSION_CURVE}")
        if case.weights.emission:
            advice = 'load it with objective="cost" and emission_price=0'
            raise InputError(f"{case.name}: for cost and emission apart, {advice}")
        if self._tabled:
            self._tabled = False  # said once
            logging.getLogger("sths").warning(
                "warning: the repair `dispatch` runs the units at least cost, which leaves little "
                "to trade for emission. Use one that searches their powers, such as `chen2017`."
            )

    def schedule(self, vector: Any) -> Schedule:
        """The repaired schedule behind a vector. This is not counted as an evaluation."""
        rows = self._rows(vector)
        if len(rows) != 1:
            raise InputError(f"a schedule comes from one vector, not from {len(rows)}")
        with self._ownership.lock:
            self._run_kernel(rows)
            data, work = self._run.request.data, self._work
            flows = (each[: data.hydro.count].T for each in (work.discharge, work.spill))
            _, battery, thermal, renewable, market = data.by_kind(work.power)
            on = work.on[:, data.commitment.plants]
            links = self._network.link_flow if data.network else None
            others = renewable, battery, market, links
            found = schedule_of(data.case, *flows, thermal, *others, on=on)
            return self._run.request.as_stated(found)

    def vector(self, schedule: Schedule) -> Floats:
        """The vector that stands for a schedule."""
        schedule = moved_to(self._run.request.case, schedule)
        parts = [schedule.discharge, self._run.request.data.battery.drawn(schedule.battery_power)]
        parts += [schedule.spill] * self._run.request.data.case.allow_spill
        parts += [schedule.on]
        parts += [schedule.thermal_power] * self._searches_power
        parts += [schedule.renewable_power, schedule.market_power, schedule.link_flow]
        return self._rows(np.hstack(parts).T.ravel())[0]

    def _score(self, rows: Floats) -> Floats:
        scores, self._emissions = self._run_kernel(rows)
        return scores

    def _run_kernel(self, rows: Floats) -> Floats:
        scores = np.empty((2, len(rows)))
        if self._run.request.data is self._run.request.stated:
            score_rows(*self._kernel, rows, scores)
        else:
            score_rows(*self._kernel, standard := rows / self._unit, scores)
            rows[:] = standard * self._unit
        return scores

    def _observe(self, given: Floats, repaired: Floats, score: float) -> None:
        self._unchecked |= score < self._best_score
        super()._observe(given, repaired, score)
        self._run.outcome.evaluations = self._count
        if self._elite:
            self._elite.consider(given, (repaired - self._low) / self._span, score)
        if self._count >= self._next_check:
            self._next_check = min(self._count * _CHECK_GROWTH, self._count + 20_000)
            submit_best(self)

    def _stopped(self) -> bool:
        return self._run.outcome.stop_reason is not None or super()._stopped()


def submit_best(problem: SchedulingProblem) -> None:
    """Offer the best vector to the run's checker, if it has not seen it."""
    if problem._unchecked:
        problem._run.offer(problem.schedule(problem.best))
        problem._unchecked = False
    problem._run.report(max(problem._fraction, problem.evaluations / problem._limit))


def _ties_units(data: CaseArrays) -> bool:
    """Whether a side constraint joins a unit's power to other values, which no table can know."""
    form = standard_form(data)
    rows = form.rows.where(form.rows.are("constraint") & (form.rows.lengths > 1))
    units = form.columns.quantities["thermal_power"]
    return bool(np.isin(rows.variable // data.hours, range(units.start, units.stop)).any())


def _load_kernels(system: System) -> None:
    """Read them from the cache or compile them, by a call with nothing to do."""
    parts = system, NO_NETWORK, scratch(system), NO_TABLE
    score_rows(*parts, 0, 0.0, np.empty((0, 0)), np.empty((2, 0)))
    load_table_kernel()
    load_trial_kernel()


def _worth_trading(data: CaseArrays) -> Floats:
    """A market's limits may be far wider than what all the others can give it or take from it."""
    limits = data.power_limits("market")
    others = np.concatenate([data.power_limits(kind) for kind in PLANT_LISTS], axis=2)
    pumped = data.hydro.pump_power @ data.hydro.pump_flow
    most = np.abs(others).max(axis=0).sum(axis=1, keepdims=True) - np.abs(limits).max(axis=0)
    most = 2 * (most + pumped + data.demand[:, None])  # twice, to leave room for losses
    return np.clip([-most, most], *limits)


def _box(data: CaseArrays, with_power: bool) -> tuple[Floats, Floats]:
    hydro, thermal = data.hydro, data.thermal
    limits: list[Any] = [(hydro.least_discharge, hydro.discharge_max), data.battery.drawn_limits]
    if data.case.allow_spill:
        most = np.maximum(hydro.discharge_max, data.river.inflow.max(axis=0))
        limits.append((-most, np.minimum(most, hydro.spill_max)))
    limits.append(np.outer([0, 1], np.ones(data.commitment.count)))
    if with_power:
        limits.append((thermal.power_min, thermal.power_max))
    low, high = np.repeat(np.hstack(limits), data.hours, axis=1)
    hourly = data.power_limits("renewable"), _worth_trading(data), data.link_limits
    least, most = np.concatenate(hourly, axis=2)
    return np.append(low, least.T), np.append(high, most.T)
