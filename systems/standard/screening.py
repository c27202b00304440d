"""Quick proofs that a case cannot be met. Finding none does not show that it can."""

import numpy as np

from systems.model.aliases import Bounds, Floats
from systems.model.arrays import CaseArrays
from systems.model.physics import transmission_loss
from systems.model.tolerance import TOLERANCE
from systems.model.validation.series import PLANT_LISTS
from systems.standard.form import standard_form
from systems.standard.reach import Reach, narrow, reachable_thermal_power
from systems.standard.rows import Rows


def impossibility(data: CaseArrays) -> str | None:
    """Why no schedule can meet the case, naming the hour or the reservoir; or None."""
    reach = Reach(data)
    if reason := _water_fault(data, reach):
        return reason
    hydro, thermal = _hydro_power(data, reach), reachable_thermal_power(data)
    battery, renewable, market = (
        data.power_limits(kind) + TOLERANCE * np.reshape([-1, 1], (2, 1, 1))
        for kind in ("battery", "renewable", "market")
    )
    low, high = np.concatenate([hydro, battery, thermal, renewable, market], axis=2)
    return (
        _plant_fault(data, low, high)
        or _demand_fault(data, low, high)
        or _ramp_fault(data, low, high)
        or _reserve_fault(data, low, high)
        or _side_fault(data, reach, low, high)
    )


def _first_above(values: Floats, ceiling: Floats) -> int | None:
    above = np.flatnonzero(values > ceiling + TOLERANCE + 1e-10 * np.abs(ceiling))
    return int(above[0]) if above.size else None


def _period(data: CaseArrays, row: int) -> str:
    return f"{data.case.period_name} {row + 1}"


def _shown(value: float) -> str:
    return f"{round(value, 3) + 0.0:,.12g}"


def _water_fault(data: CaseArrays, reach: Reach) -> str | None:
    for number in data.river.order:
        if _first_above(*reach.volume[:, :, number]) is not None:
            budgeted = data.case.hydro[number].water_budget is not None
            return (_budget_fault if budgeted else _reservoir_fault)(data, reach, number)
    return None


def _budget_fault(data: CaseArrays, reach: Reach, number: int) -> str:
    hydro, total = data.hydro, data.hours * data.river.volume_per_flow
    least, most = hydro.least_discharge, hydro.discharge_max + hydro.spill_max
    budget, name = hydro.initial_volume[number], data.case.hydro[number].name
    words, limit = ("at least", least) if budget < total * least[number] else ("at most", most)
    return (
        f"plant {name}: the water budget {_shown(budget)} is out of reach: "
        f"it releases {words} {_shown(total * limit[number])}"
    )


def _reservoir_fault(data: CaseArrays, reach: Reach, number: int) -> str:
    hydro, lead = data.hydro, f"reservoir {data.case.hydro[number].name}"
    floor, ceiling = hydro.volume_min[number], hydro.volume_max[number]
    least, most = (end[number] for end in hydro.stated.final_volume)
    limits = f"its volume limits, {_shown(floor)} to {_shown(ceiling)}"
    final = f"{lead}: the final volume {' to '.join(dict.fromkeys(map(_shown, (least, most))))}"
    if max(least - ceiling, floor - most) > 2 * reach.slack[number]:
        return f"{final} is outside {limits}"
    low, high = reach.unaimed[:, :, number]
    if (hour := _first_above(low, high)) is not None:
        return f"{lead}: by {_period(data, hour)} no release keeps it within {limits}"
    return f"{final} is out of reach: it can end only from {_shown(low[-1])} to {_shown(high[-1])}"


def _hydro_power(data: CaseArrays, reach: Reach) -> Bounds:
    hydro, box = data.hydro, reach.box(1)
    (low, high), noise = hydro.curves.range(box), 2 * hydro.curves.noise(box)
    least = np.where(hydro.zeroes_negative, 0, -np.inf)
    low = np.maximum(np.maximum(low - noise, least), hydro.power_min - TOLERANCE)
    high = np.minimum(np.maximum(high + noise, least), hydro.power_max + TOLERANCE)
    idle = hydro.pump_power * hydro.flow_tolerance
    low = np.where(hydro.has_pump, np.minimum(low, -hydro.pump_power * hydro.pump_flow - idle), low)
    high = np.where(hydro.has_pump, np.maximum(high, idle), high)
    must, may = data.by_kind(data.running_limits).hydro
    return np.where(must, low, -TOLERANCE), np.where(may & (must | (high > 0)), high, 0.0)


def _plant_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    cell = _first_above(low.ravel(), high.ravel())
    if cell is None:
        return None
    hour, column = divmod(cell, low.shape[1])
    if column < data.hydro.count:
        name = data.case.hydro[column].name
        return f"{_period(data, hour)}: no discharge keeps {name} within its power limits"
    name = data.case.thermal[column - data.units.start].name
    return f"{_period(data, hour)}: {name} cannot ramp from its initial power to an allowed power"


def _marginal_loss(data: CaseArrays, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """For the plants with losses: the least and greatest slope of the loss, and the range."""
    losses = data.losses
    middle, width = (low + high)[:, losses.columns] / 2, np.abs(high - low)[:, losses.columns]
    slope, spread = 2 * middle @ losses.b + losses.b0, width @ np.abs(losses.b)
    return slope - spread, slope + spread, width


def _demand_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    # More output delivers more, except where the loss can grow faster than the output.
    _, steepest, width = _marginal_loss(data, low, high)
    doubt = (np.maximum(steepest - 1, 0) * width).sum(axis=1)
    most = high.sum(axis=1) - transmission_loss(data.losses, high) + doubt
    least = low.sum(axis=1) - transmission_loss(data.losses, low) - doubt
    if (hour := _first_above(data.demand, most)) is not None:
        cause = f"above the capacity of the plants, at most {_shown(most[hour])} MW"
    elif (hour := _first_above(least, data.demand)) is not None:
        cause = f"below the minimum output of the plants, at least {_shown(least[hour])} MW"
    else:
        return None
    after = " after losses" if data.case.losses else ""
    demand = _shown(data.demand[hour])
    return f"{_period(data, hour)}: the demand of {demand} MW is {cause}{after}"


def _ramp_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    """Follow the total thermal power, which must fill what the other plants leave of the demand."""
    thermal, units, ones = data.thermal, data.units, np.ones(data.hours)
    flattest, steepest, width = _marginal_loss(data, low, high)
    need = data.demand + transmission_loss(data.losses, low)
    others_least, others_most = np.delete([low, high], units, axis=2).sum(axis=2)
    least = need + (np.minimum(flattest, 0) * width).sum(axis=1) - others_most
    most = need + (np.maximum(steepest, 0) * width).sum(axis=1) - others_least
    least = np.maximum(least - TOLERANCE, low[:, units].sum(axis=1))
    most = np.minimum(most + TOLERANCE, high[:, units].sum(axis=1))
    steps = np.minimum([thermal.ramp_down, thermal.ramp_up], thermal.power_max - thermal.power_min)
    steps = np.where(data.is_unit_known, steps, thermal.power_max)
    fall, rise = (steps + 2 * TOLERANCE).sum(axis=1)
    hour = _first_above(*narrow((least, most), (-fall * ones, rise * ones), None, back=False))
    if hour is None or not thermal.count:
        return None
    demand = _shown(data.demand[hour])
    return f"{_period(data, hour)}: the thermal units cannot ramp fast enough to meet {demand} MW"


def _reserve_fault(data: CaseArrays, low: Floats, high: Floats) -> str | None:
    """Those that give reserve must also make what the other plants leave of the demand."""
    if not data.reserve.any():
        return None
    gives = data.gives_reserve
    limits = np.concatenate([data.power_limits(kind)[1] for kind in PLANT_LISTS], axis=1)
    flattest, _, width = _marginal_loss(data, low, high)
    least_loss = transmission_loss(data.losses, low) + (np.minimum(flattest, 0) * width).sum(axis=1)
    made = data.demand + least_loss - high[:, ~gives].sum(axis=1)
    made = np.maximum(made, low[:, gives].sum(axis=1))
    most = np.maximum(limits[:, gives].sum(axis=1) - made, 0)
    if (hour := _first_above(data.reserve, most + (1 + gives.sum()) * TOLERANCE)) is None:
        return None
    return (
        f"{_period(data, hour)}: the reserve of {_shown(data.reserve[hour])} MW is more than the "
        f"plants can give beside the demand, at most {_shown(most[hour])} MW"
    )


def _side_fault(data: CaseArrays, reach: Reach, low: Floats, high: Floats) -> str | None:
    """Look for a side constraint that no values within their ranges can meet, even alone."""
    form, hydro = standard_form(data), data.hydro
    rows, columns = form.rows.where(form.rows.are_side & ~form.rows.are("reserve")), form.columns
    if not len(rows):
        return None
    least, most = columns.low.copy(), columns.high.copy()
    for table, powers, volume, way in zip(
        (least, most), (low, high), reach.volume, (-1, 1), strict=True
    ):
        columns.part(table, "discharge")[:] += way * hydro.stray
        columns.part(table, "spill")[:] += way * hydro.flow_tolerance
        columns.part(table, "volume")[:] = volume
        columns.part(table, "energy")[:] += 2 * way * data.battery.tolerance
        columns.part(table, "link_flow")[:] += way * TOLERANCE
        table[columns.is_power] = powers.T
    sizes = np.maximum(np.abs(least), np.abs(most))
    least, most = rows.activity_range(least, most)
    room = 2 * rows.tolerance + rows.error + 1e-10 * rows.reach(sizes)
    for row in np.flatnonzero((most + room < rows.low) | (least - room > rows.high))[:1]:
        first, last = rows.first_hour[row] + 1, rows.hour[row] + 1
        period = data.case.period_name
        when = f"in {period} {last}" if first == last else f"over {period}s {first}-{last}"
        if rows.are("island_balance")[row]:
            return f"{_period(data, last - 1)}: {_island_fault(data, rows, row, least, most)}"
        side, limit = ("least", rows.low) if most[row] < rows.low[row] else ("most", rows.high)
        return (
            f"{rows.name(row)}: {when} it must be at {side} {limit[row]:z,.12g}, but can be only "
            f"from {_shown(least[row])} to {_shown(most[row])}"
        )
    return None


def _island_fault(data: CaseArrays, rows: Rows, row: int, least: Floats, most: Floats) -> str:
    assert data.network
    island = rows.owner[row]
    shares = data.network.island_shares[[island]].toarray()[0, len(data.gives_reserve) :]
    names = ", ".join(repr(data.case.links[link].name) for link in np.flatnonzero(shares))
    return (
        f"the island of the bus {data.network.islands[island]!r} has a load of "
        f"{_shown(rows.low[row])} MW, but its plants{f' and the links {names}' * bool(names)} can "
        f"give only from {_shown(least[row])} to {_shown(most[row])} MW"
    )
