"""The prices of a result, which are worked out once they are asked for."""

from contextlib import suppress

import numpy as np

from systems.checking.prices import marginal_prices
from systems.model import Case, CaseArrays, Schedule, check, moved_to
from systems.standard.prices import Prices
from systems.standard.scaling import scaled_case

#: Residuals of the optimality conditions: one that needs no polishing, and the most that will do.
_PRECISE, _STATIONARY = 1e-4, 1e-3
#: Linear programs end near a local optimum, and not on it. So on a large network, the mean counts.
_MEAN = 5e-3
_MOST_POLISHED = 1_000  # plant-hours, which Ipopt solves in about a second
_DIGITS = 20  # of a bus's number
_NEAR = 1e-3  # of the objective: a local optimum that is further away is not the schedule's own


def prices_of(schedule: Schedule) -> Prices | None:
    """For a feasible schedule. None unless it is at a local optimum."""
    prices, case = marginal_prices(schedule), schedule.case
    if case.network and CaseArrays(case).plant_hours > _MOST_POLISHED:
        return prices if prices and prices.mean_residual <= _MEAN else None
    if not prices or prices.residual > _PRECISE:
        found = filter(None, [prices, _after_polishing(schedule)])
        prices = min(found, key=lambda each: each.residual, default=None)
    return prices if prices and prices.residual <= _STATIONARY else None


def price_columns(case: Case, prices: Prices) -> dict[str, list[float | None]]:
    """Those of prices.csv. A bus that no plant can supply has no price."""
    water = zip(case.hydro, prices.water.T.tolist(), strict=True)
    at_buses = np.where(np.isnan(prices.buses), np.array(None), prices.buses)
    buses = dict(zip(case.buses, at_buses.T.tolist(), strict=True))
    columns = {"hour": list(range(1, case.hours + 1)), "power": prices.power.tolist()}
    columns |= {f"water_{plant.name}": own for plant, own in water}
    columns |= {name: own.tolist() for name, own in prices.side.items()}
    return columns | {f"power_{bus}": buses[bus] for bus in sorted(buses, key=_by_number)}


def _by_number(bus: str) -> tuple[bool, str]:
    """Buses that have numbers come in their order, and the others after them as they are."""
    return (False, bus.zfill(_DIGITS)) if bus.isdecimal() else (True, "")


def _after_polishing(schedule: Schedule) -> Prices | None:
    """A cost within 1e-6 of the optimum can still leave the marginal costs 1e-3 apart."""
    stated = CaseArrays(schedule.case)
    if stated.plant_hours > _MOST_POLISHED:
        return None
    from nlp_models.local.descent import LocalSolver  # Pyomo is slow to load

    data = CaseArrays(scaled_case(schedule.case)).holding(schedule.on)
    before = check(stated, schedule).objective
    with suppress(RuntimeError):  # Ipopt has failed
        end = LocalSolver(data, is_warm=True).solve(moved_to(data.case, schedule))
        verdict = check(stated, polished := moved_to(schedule.case, end.schedule))
        is_near = abs(verdict.objective - before) <= _NEAR * max(abs(before), stated.gap_floor)
        if verdict.feasible and is_near:
            return marginal_prices(polished)
    return None
