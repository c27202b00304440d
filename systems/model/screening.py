"""Quick proofs that a case cannot be met. Finding none does not show that it can."""

import numpy as np

from systems.model.aliases import Bounds, Floats
from systems.model.arrays import CaseArrays
from systems.model.physics import transmission_loss
from systems.model.reach import Reach, narrow, reachable_thermal_power
from systems.model.tolerance import TOLERANCE


def impossibility(data: CaseArrays) -> str | None:
    """Why no schedule can meet the case, naming the hour or the reservoir; or None."""
    reach = Reach(data)
    if reason := _water_fault(data, reach):
        return reason
    hydro, thermal = _hydro_power(data, reach), reachable_thermal_power(data)
    low, high = np.hstack([hydro[0], thermal[0]]), np.hstack([hydro[1], thermal[1]])
    return (
        _plant_fault(data, low, high)
        or _demand_fault(data, low, high)
        or _ramp_fault(data, low, high)
    )


def _first_above(values: Floats, ceiling: Floats) -> int | None:
    above = np.flatnonzero(values > ceiling + TOLERANCE + 1e-10 * np.abs(ceiling))
    return int(above[0]) if above.size else None


def _shown(value: float) -> str:
    return f"{round(value, 3) + 0.0:,.12g}"


def _water_fault(data: CaseArrays, reach: Reach) -> str | None:
    for number in data.river.order:
        plant = data.case.hydro[number]
        floor, ceiling = plant.volume_limits
        low, high = reach.unaimed[:, :, number]
        limits = f"its volume limits, {_shown(floor)} to {_shown(ceiling)}"
        final = f"reservoir {plant.name}: the final volume {_shown(plant.final_volume)}"
        if not floor - 2 * reach.slack <= plant.final_volume <= ceiling + 2 * reach.slack:
            return f"{final} is outside {limits}"
        if (hour := _first_above(low, high)) is not None:
            return f"reservoir {plant.name}: by hour {hour + 1} no release keeps it within {limits}"
        if _first_above(*reach.volume[:, :, number]) is not None:
            ends = f"{_shown(low[-1])} to {_shown(high[-1])}"
            return f"{final} is out of reach: it can end only from {ends}"
    return None


def _hydro_power(data: CaseArrays, reach: Reach) -> Bounds:
    hydro, box = data.hydro, reach.box(TOLERANCE)
    (low, high), noise = hydro.curves.range(box), 2 * hydro.curves.noise(box)
    low, high = low - noise, high + noise
    if data.case.negative_hydro == "zero":
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    floor, ceiling = hydro.power_min - TOLERANCE, hydro.power_max + TOLERANCE
    return np.maximum(low, floor), np.minimum(high, ceiling)


def _plant_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    cell = _first_above(low.ravel(), high.ravel())
    if cell is None:
        return None
    hour, column = divmod(cell, low.shape[1])
    if column < data.hydro.count:
        name = data.case.hydro[column].name
        return f"hour {hour + 1}: no discharge keeps {name} within its power limits"
    name = data.case.thermal[column - data.hydro.count].name
    return f"hour {hour + 1}: {name} cannot ramp from its initial power to an allowed power"


def _marginal_loss(data: CaseArrays, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """For the plants with losses: the least and greatest slope of the loss, and the range."""
    losses = data.losses
    middle, width = (low + high)[:, losses.columns] / 2, np.abs(high - low)[:, losses.columns]
    slope, spread = 2 * middle @ losses.b + losses.b0, width @ np.abs(losses.b)
    return slope - spread, slope + spread, width


def _loss(data: CaseArrays, power: Floats) -> Floats:
    return transmission_loss(data.losses, *np.hsplit(power, [data.hydro.count]))


def _demand_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    # More output delivers more, except where the loss can grow faster than the output.
    _, steepest, width = _marginal_loss(data, low, high)
    doubt = (np.maximum(steepest - 1, 0) * width).sum(axis=1)
    most = high.sum(axis=1) - _loss(data, high) + doubt
    least = low.sum(axis=1) - _loss(data, low) - doubt
    if (hour := _first_above(data.demand, most)) is not None:
        cause = f"above the capacity of the plants, at most {_shown(most[hour])} MW"
    elif (hour := _first_above(least, data.demand)) is not None:
        cause = f"below the minimum output of the plants, at least {_shown(least[hour])} MW"
    else:
        return None
    after = " after losses" if data.case.losses else ""
    return f"hour {hour + 1}: the demand of {_shown(data.demand[hour])} MW is {cause}{after}"


def _ramp_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    """Follow the total thermal power, which must fill what hydro leaves of the demand."""
    thermal, split, ones = data.thermal, data.hydro.count, np.ones(data.hours)
    flattest, steepest, width = _marginal_loss(data, low, high)
    need = data.demand + _loss(data, low)
    least = need + (np.minimum(flattest, 0) * width).sum(axis=1) - high[:, :split].sum(axis=1)
    most = need + (np.maximum(steepest, 0) * width).sum(axis=1) - low[:, :split].sum(axis=1)
    least = np.maximum(least - TOLERANCE, low[:, split:].sum(axis=1))
    most = np.minimum(most + TOLERANCE, high[:, split:].sum(axis=1))
    span = thermal.power_max - thermal.power_min
    fall = (np.minimum(thermal.ramp_down, span) + 2 * TOLERANCE).sum()
    rise = (np.minimum(thermal.ramp_up, span) + 2 * TOLERANCE).sum()
    hour = _first_above(*narrow((least, most), (-fall * ones, rise * ones), None, back=False))
    if hour is None:
        return None
    demand = _shown(data.demand[hour])
    return f"hour {hour + 1}: the thermal units cannot ramp fast enough to meet {demand} MW"
