"""Where a local solve ends, and handing that to the run."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nlp_models.ipopt.gateway import IpoptResult
from nlp_models.local.balancing import exactly_balanced, misses_by_a_hair
from systems.model import DECISIONS, CaseArrays, Check, Floats, Schedule, check, schedule_of
from systems.running.run import Run


@dataclass(frozen=True)
class Marginals:
    """Ipopt's multipliers: the cost of one more MW for a period, and the saving from more water."""

    power: Floats  # [hour]
    water: Floats  # [hour, plant]


@dataclass(frozen=True)
class EndPoint:
    """Where Ipopt stopped, converged or not."""

    schedule: Schedule
    converged: bool
    #: Where Ipopt has converged, and reports them.
    prices: Marginals | None = None
    #: [hour, battery]: the energy that it has lost by charging and discharging at once.
    waste: Floats = field(default_factory=lambda: np.zeros(0))


def end_point(data: CaseArrays, result: IpoptResult) -> EndPoint:
    if (schedule := end_schedule(data, result)) is None:
        raise RuntimeError(f"Ipopt diverged ({result.status})")
    if result.failure and not check(data, schedule).feasible:
        raise RuntimeError(result.failure)
    prices = None
    if result.converged and (duals := result.multipliers):
        water = -duals["water_balance"].reshape(schedule.discharge.shape)
        prices = Marginals(duals["power_balance"], water)
    return EndPoint(schedule, result.converged, prices, wasted(data, result, schedule))


def wasted(data: CaseArrays, result: IpoptResult, schedule: Schedule) -> Floats:
    drawn = data.battery.drawn(schedule.battery_power)
    return result.values["drawn"].reshape(drawn.shape) - drawn


def end_schedule(data: CaseArrays, result: IpoptResult) -> Schedule | None:
    """None if Ipopt diverged."""
    tables: list[Any] = [result.values[name].reshape(data.hours, -1) for name in DECISIONS]
    is_finite = np.isfinite(np.hstack(tables)).all()
    return schedule_of(data.case, *tables, on=data.held) if is_finite else None


def offer_end(run: Run, end: EndPoint) -> Check:
    """Where only the demand is missed, the units make it up: by a hair, or for want of better."""
    verdict = run.offer(end.schedule)
    cut_short = (
        verdict.broken == {"power_balance"}
        and run.incumbent.objective is None
        and not end.converged
    )
    if cut_short or misses_by_a_hair(verdict):
        run.offer(exactly_balanced(run.request.data, end.schedule))
    return verdict
