"""The spill that best fits a table which leaves some or all of it out."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from systems.aliases import Floats
from systems.linear_program import LinearProgram, Terms, UndecidedError, combine
from systems.model.arrays import CaseArrays
from systems.model.physics import simulate
from systems.model.schedule import Schedule
from systems.model.spread import formula_slopes, loss_slopes

_MOST_ROUNDS = 12
#: The price of a unit of water out of place, against 1 for a MW.
_WATER_PRICE = 100.0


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
    hydro, program = data.hydro, LinearProgram()
    state = simulate(data, schedule.discharge, schedule.spill, schedule.thermal_power)
    # The small price on moving keeps each round near the last, so that the rounds settle.
    spill = [[_signed(program, 1e-4, most_down=now) for now in row] for row in added]
    volume = _volume_changes(program, data, spill)
    low, high = hydro.volume_min - state.volume, hydro.volume_max - state.volume
    low[-1] = high[-1] = hydro.final_volume - state.volume[-1]
    for hour, plant in np.ndindex(low.shape):
        eased = combine((1, volume[hour][plant]), (1, _signed(program, _WATER_PRICE)))
        program.require(eased, float(low[hour, plant]), float(high[hour, plant]))
    delivered = 1 - loss_slopes(data, state.hydro_power, schedule.thermal_power)[:, : hydro.count]
    slopes = formula_slopes(hydro, state.volume, schedule.discharge)[0] * delivered
    slopes *= state.hydro_power == state.formula
    for hour, surplus in enumerate(state.surplus):
        gained = combine(*zip(slopes[hour], volume[hour], strict=True), (1, _signed(program, 1)))
        program.require(gained, -surplus, -surplus)
    if not program.solve():
        raise UndecidedError
    return np.array([[program.value(terms) for terms in row] for row in spill])


def _signed(program: LinearProgram, price: float, most_down: float = np.inf) -> Terms:
    """An amount of either sign, priced by its size."""
    up, down = program.variable(0, np.inf, price), program.variable(0, max(most_down, 0), price)
    return combine((1, up), (-1, down))


def _volume_changes(
    program: LinearProgram, data: CaseArrays, spill: list[list[Terms]]
) -> list[list[Terms]]:
    hydro = data.hydro
    volume = [[program.variable(-np.inf, np.inf) for _ in row] for row in spill]
    for hour, plant in np.ndindex(data.hours, hydro.count):
        parts = [(1.0, volume[hour][plant]), (1.0, spill[hour][plant])]
        parts += [(-1.0, volume[hour - 1][plant])] if hour else []
        for above in np.flatnonzero((hydro.downstream == plant) & (hydro.delay <= hour)):
            parts.append((-1.0, spill[hour - hydro.delay[above]][above]))
        program.require(combine(*parts), 0, 0)
    return volume
