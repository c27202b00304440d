"""The spill that best fits a table which leaves some or all of it out."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from systems.linear.program import Program, UndecidedError, scaled, summed, value_of
from systems.model import CaseArrays, Floats, Schedule, state_of
from systems.standard.form import standard_form

_MOST_ROUNDS = 12
_WATER_PRICE = 100.0  # the price of a unit of water out of place, against 1 for a MW
#: A small price on moving keeps each round near the last, so that the rounds settle.
_MOVING_PRICE = 1e-4


def with_fitted_spill(data: CaseArrays, schedule: Schedule) -> Schedule:
    """Add the spill that leaves volumes and demand least broken, by repeated linear programs."""
    digit = max(schedule.precision.spill, float(schedule.last_digits("discharge").max()))
    fitted = replace(schedule, precision=replace(schedule.precision, spill=digit))
    with suppress(UndecidedError):
        for _ in range(_MOST_ROUNDS):
            step = _step(data, fitted, fitted.spill - schedule.spill)
            fitted = replace(fitted, spill=np.maximum(fitted.spill + step, schedule.spill))
            if np.abs(step).max(initial=0) < 1e-7:
                break
    return fitted


def _step(data: CaseArrays, schedule: Schedule, added: Floats) -> Floats:
    """The next change of spill. It may take back what was `added`, but nothing printed."""
    hydro, program = data.hydro, Program()
    state = state_of(data, schedule)
    room = np.maximum(hydro.spill_max - schedule.spill, 0)
    spill = program.signed(_MOVING_PRICE, np.maximum(added, 0), room)
    volume = [(1.0, program.variables(np.full(added.shape, -np.inf), np.inf))]
    program.require_balance(
        standard_form(data), "water_balance", {"volume": volume, "spill": spill}
    )
    low, high = (end - state.volume for end in hydro.stated.volume)
    low[-1], high[-1] = hydro.final_min - state.volume[-1], hydro.final_max - state.volume[-1]
    price = np.full(added.shape, _WATER_PRICE / hydro.volume_per_flow)
    program.require(volume + program.signed(price), low, high)
    delivered = 1 - data.losses.slopes(state.power)[:, : hydro.count]
    slopes = hydro.curves.slopes(state.volume, schedule.discharge, schedule.spill)
    by_volume, _, by_spill = slopes * delivered * (state.hydro_power == state.formula)
    gained = summed(scaled(by_volume, volume) + scaled(by_spill, spill))
    program.require(gained + program.signed(np.ones(data.hours)), -state.surplus, -state.surplus)
    if (values := program.propose()) is None:
        raise UndecidedError
    return value_of(spill, values)
