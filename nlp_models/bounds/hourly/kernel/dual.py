"""The Lagrangian dual of the water balance, with its gradient and curvature."""

import math

import numpy as np

from nlp_models.bounds.hourly.kernel import layout
from nlp_models.bounds.hourly.kernel.layout import Curves, Options, River, State
from nlp_models.bounds.hourly.kernel.plant import respond
from systems.aliases import Floats, Integers
from systems.running.compilation import compiled, inner


@compiled
def evaluate(
    river: River,
    curves: Curves,
    options: Options,
    state: State,
    water: Floats,
    settings: tuple[float, float],
    gradient: Floats,
    band: Floats,
) -> tuple[float, float]:
    """The smoothed dual at the `water` prices, and a floor under the exact one.

    `settings` are the temperature and the highest price of power. `band` gets minus the Hessian.
    """
    hours, plants = river.inflow.shape
    scratch, prices = np.empty((river.modes.shape[1], layout.SHARES)), np.empty(2 * plants)
    mean, curvature = np.empty(2 * plants), np.empty((2 * plants, 2 * plants))
    links, spare = np.empty((2 * plants, 2), np.int64), np.empty(2 * plants)
    value = 0.0
    for index in range(len(water)):
        gradient[index] = -river.inflow[index // plants, index % plants]
        value += water[index] * gradient[index]
        for offset in range(band.shape[1]):
            band[index, offset] = 0.0
    floor = value
    for hour in range(hours):
        _link(river, hour, water, links, prices)
        least, hour_floor = _solve_hour(
            river, curves, options, state, hour, prices, settings, scratch
        )
        value += _mix(options, state, hour, least, settings[0], mean, curvature, spare)
        spill_value, spill_floor = _spill(river, state, hour, prices, mean, curvature)
        value, floor = value + spill_value, floor + hour_floor + spill_floor
        _scatter(links, mean, curvature, gradient, band)
    return value, floor


@inner
def _link(river: River, hour: int, water: Floats, links: Integers, prices: Floats) -> None:
    """Stored water leaves this hour's balance for the next; released water for the plant below."""
    hours, plants = river.inflow.shape
    for number in range(plants):
        plant, here = river.plants[number], hour * plants + number
        arrives = plant.downstream >= 0 and hour + plant.delay < hours
        links[2 * number, 0] = links[2 * number + 1, 0] = here
        links[2 * number, 1] = here + plants if hour + 1 < hours else -1
        links[2 * number + 1, 1] = (
            (hour + plant.delay) * plants + plant.downstream if arrives else -1
        )
    for flow in range(2 * plants):
        prices[flow] = water[links[flow, 0]] - (
            water[links[flow, 1]] if links[flow, 1] >= 0 else 0.0
        )


@inner
def _solve_hour(
    river: River,
    curves: Curves,
    options: Options,
    state: State,
    hour: int,
    prices: Floats,
    settings: tuple[float, float],
    scratch: Floats,
) -> tuple[float, float]:
    least = floor = math.inf
    for option in range(options.first[hour], options.first[hour + 1]):
        if state.alive[option]:
            _solve_option(river, curves, options, state, hour, option, prices, settings, scratch)
            if math.isnan(state.floor[option]):  # `min` would pass over it
                state.floor[option] = -math.inf
            least, floor = min(least, state.value[option]), min(floor, state.floor[option])
    return least, floor


@inner
def _solve_option(
    river: River,
    curves: Curves,
    options: Options,
    state: State,
    hour: int,
    option: int,
    prices: Floats,
    settings: tuple[float, float],
    scratch: Floats,
) -> None:
    """Find the price of power that balances the hour. The floor holds at any price from 0 up."""
    temperature, highest = settings
    first, end, need = options.curve[option, 0], options.curve[option, 1], options.need[option]
    price, low, high = state.price[option], -1.0, math.inf
    for _ in range(40):
        value = floor = hydro = give = 0.0
        for plant in range(len(river.plants)):
            weight, out = options.weight[option, plant], state.response[option, plant]
            allowed = options.modes[option, plant] & state.modes[hour, plant]
            offered = prices[2 * plant], prices[2 * plant + 1], price * weight
            respond(river, state, hour, plant, allowed, offered, temperature, scratch, out)
            value, floor = value + out[layout.VALUE], floor + out[layout.FLOOR]
            hydro += weight * out[layout.POWER]
            give += weight * weight * out[layout.PP]
        point = _crossing(curves, first, end, price, math.inf, 0.0)
        thermal = options.cost[option] + curves.cost[point] + price * (need - curves.power[point])
        state.price[option] = price
        state.value[option], state.floor[option] = value + thermal, floor + thermal
        target, state.stiffness[option] = _next_price(curves, first, end, price, give, need - hydro)
        target = min(max(target, 0.0), highest)
        step = target - price
        if abs(step) * (give + 1e-3) < 1e-3 or high - low < 1e-10 * highest:
            _extrapolate(options, state, option, step if low < target < high else 0.0)
            state.stiffness[option] *= 0 < target < highest
            return
        low, high = (price, high) if step > 0 else (low, price)
        price = _safeguarded(price, target, low, high, highest)


@inner
def _safeguarded(price: float, target: float, low: float, high: float, highest: float) -> float:
    """Newton's target, unless it leaps too far or would shrink the bracket too little."""
    if high == math.inf:
        return min(target, 2 * price + 0.01 * highest)
    if low < 0:
        return max(target, price / 2 if price > 1e-3 * highest else 0.0)
    return target if abs(target - price) < 0.9 * (high - low) else (low + high) / 2


@inner
def _extrapolate(options: Options, state: State, option: int, step: float) -> None:
    """Take the last small step of the price without solving again."""
    for plant in range(state.response.shape[1]):
        out, change = state.response[option, plant], step * options.weight[option, plant]
        out[layout.VOLUME] += change * out[layout.VP]
        out[layout.DISCHARGE] += change * out[layout.QP]


@inner
def _crossing(curves: Curves, first: int, end: int, price: float, give: float, left: float) -> int:
    """The first point beyond which thermal power costs more than hydro: `price` + MW/`give`."""
    low, high = first, end - 1
    while low < high:
        middle = (low + high) // 2
        if curves.slope[middle] >= price + (left - curves.power[middle + 1]) / give:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def _next_price(
    curves: Curves, first: int, end: int, price: float, give: float, left: float
) -> tuple[float, float]:
    """Where the curve meets hydro's linearised response, and the stiffness of the price there."""
    give = max(give, 1e-9)
    point = _crossing(curves, first, end, price, give, left)
    at_point = price + (left - curves.power[point]) / give
    if point == end - 1 or at_point <= curves.slope[point]:
        return at_point, 1 / (give + curves.give[point])
    smooth = min(curves.give[point], curves.give[point + 1])
    return curves.slope[point], 1 / (give + smooth) if smooth else 0.0


@inner
def _mix(
    options: Options,
    state: State,
    hour: int,
    least: float,
    temperature: float,
    mean: Floats,
    curvature: Floats,
    spare: Floats,
) -> float:
    """The soft minimum over the hour's options, and its derivatives by the prices of the flows."""
    flows, total = len(mean), 0.0
    for row in range(flows):
        mean[row] = 0.0
        for column in range(flows):
            curvature[row, column] = 0.0
    for option in range(options.first[hour], options.first[hour + 1]):
        excess = (state.value[option] - least) / temperature
        state.share[option] = math.exp(-excess) if state.alive[option] and excess < 20 else 0.0
        total += state.share[option]
    for option in range(options.first[hour], options.first[hour + 1]):
        state.share[option] /= total
        for flow in range(flows if state.share[option] else 0):
            mean[flow] += (
                state.share[option] * state.response[option, flow // 2, layout.VOLUME + flow % 2]
            )
    for option in range(options.first[hour], options.first[hour + 1]):
        if state.share[option]:
            _add_curvature(options, state, option, temperature, mean, curvature, spare)
    return least - temperature * math.log(total)


@inner
def _add_curvature(
    options: Options,
    state: State,
    option: int,
    temperature: float,
    mean: Floats,
    curvature: Floats,
    spare: Floats,
) -> None:
    share, response = state.share[option], state.response[option]
    for flow in range(len(mean)):
        plant, kind = flow // 2, flow % 2
        curvature[flow, 2 * plant] += share * response[plant, layout.VV + kind]
        curvature[flow, 2 * plant + 1] += share * response[plant, layout.VQ + kind]
        spare[flow] = options.weight[option, plant] * response[plant, layout.VP + kind]
    _add_square(curvature, spare, -share * state.stiffness[option])
    if share < 1:
        for flow in range(len(mean)):
            spare[flow] = response[flow // 2, layout.VOLUME + flow % 2] - mean[flow]
        _add_square(curvature, spare, share / temperature)


@inner
def _add_square(matrix: Floats, vector: Floats, weight: float) -> None:
    for row in range(len(vector)):
        for column in range(len(vector)):
            matrix[row, column] += weight * vector[row] * vector[column]


@inner
def _spill(
    river: River, state: State, hour: int, prices: Floats, mean: Floats, curvature: Floats
) -> tuple[float, float]:
    value = floor = 0.0
    for plant in range(len(river.plants)):
        most, flow = river.most_spill[hour, plant], 2 * plant + 1
        if most > 0:
            pull, anchor = river.pull[plant, -1, 1], state.anchor[hour, plant, -1, 1]
            spill = min(max(anchor - prices[flow] / (2 * pull), 0.0), most)
            state.latest[hour, plant, -1, 1] = spill
            mean[flow] += spill
            curvature[flow, flow] += (0 < spill < most) / (2 * pull)
            value += prices[flow] * spill + pull * (spill - anchor) ** 2
            floor += min(prices[flow], 0.0) * most
    return value, floor


@inner
def _scatter(
    links: Integers, mean: Floats, curvature: Floats, gradient: Floats, band: Floats
) -> None:
    """From the prices of one hour's flows to the prices of water."""
    for flow in range(len(mean)):
        for side in range(2 if links[flow, 1] >= 0 else 1):
            index, sign = links[flow, side], 1 - 2 * side
            gradient[index] += sign * mean[flow]
            for other in range(len(mean)):
                for other_side in range(2):
                    offset = links[other, other_side] - index
                    if offset >= 0:
                        band[index, offset] += sign * (1 - 2 * other_side) * curvature[flow, other]
