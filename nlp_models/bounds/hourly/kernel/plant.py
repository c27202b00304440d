"""How one plant answers prices: it minimises water's cost less the worth of its power."""

import math
from typing import Any

from nlp_models.bounds.hourly.kernel.layout import (
    FLOOR,
    POWER,
    SHARES,
    VALUE,
    VOLUME,
    VV,
    River,
    State,
)
from systems.aliases import Floats
from systems.running.compilation import inner


@inner
def respond(
    river: River,
    state: State,
    hour: int,
    plant: int,
    allowed: int,
    prices: tuple[float, float, float],
    temperature: float,
    scratch: Floats,
    out: Floats,
) -> None:
    """Fill `out` with the soft minimum over the `allowed` modes."""
    count, single = river.modes.shape[1], allowed & (allowed - 1) == 0
    least = floor = math.inf
    for mode in range(count):
        out[SHARES + mode] = 0.0
        if allowed >> mode & 1:
            row = out if single else scratch[mode]
            _respond_in_mode(river, state, hour, plant, mode, prices, row)
            least = min(least, row[VALUE])
            floor = -math.inf if math.isnan(row[FLOOR]) else min(floor, row[FLOOR])
            out[SHARES + mode] = 1.0
    if not single:
        _blend(scratch, count, least, temperature, out)
        out[FLOOR] = floor


@inner
def _blend(rows: Floats, count: int, least: float, temperature: float, out: Floats) -> None:
    total = 0.0
    for mode in range(count):
        if out[SHARES + mode]:
            out[SHARES + mode] = math.exp(max((least - rows[mode, VALUE]) / temperature, -40.0))
            total += out[SHARES + mode]
    out[VALUE] = least - temperature * math.log(total)
    for field in range(VOLUME, SHARES):
        out[field] = 0.0
    for mode in range(count):
        if out[SHARES + mode]:
            out[SHARES + mode] /= total
            for field in range(VOLUME, SHARES):
                out[field] += out[SHARES + mode] * rows[mode, field]
    for mode in range(count):
        if out[SHARES + mode] > 1e-12:
            v, q = rows[mode, VOLUME] - out[VOLUME], rows[mode, VOLUME + 1] - out[VOLUME + 1]
            p, weight = rows[mode, POWER] - out[POWER], out[SHARES + mode] / temperature
            for field, product in enumerate((v * v, v * q, q * q, v * p, q * p, p * p)):
                out[VV + field] += weight * product


@inner
def _respond_in_mode(
    river: River,
    state: State,
    hour: int,
    number: int,
    mode: int,
    prices: tuple[float, float, float],
    out: Floats,
) -> None:
    plant, generating = river.plants[number], river.modes[number, mode, 2]
    volumes = river.volume[hour, number, 0], river.volume[hour, number, 1]
    discharges = river.modes[number, mode, 0], river.modes[number, mode, 1]
    pull = river.pull[number, mode, 0], river.pull[number, mode, 1]
    anchor = state.anchor[hour, number, mode, 0], state.anchor[hour, number, mode, 1]
    volume_price, discharge_price, power_price = prices
    drawn = volume_price - 2 * pull[0] * anchor[0], discharge_price - 2 * pull[1] * anchor[1]
    # Power over the limit earns nothing: lower its worth until the plant stops there.
    worth = high = power_price * generating
    low, attempts = 0.0, 0
    while True:
        v, q, vv, vq, qq = _minimise(plant, worth, drawn, pull, volumes, discharges)
        by_v = generating * (2 * plant.v2 * v + plant.vq * q + plant.v)
        by_q = generating * (2 * plant.q2 * q + plant.vq * v + plant.q)
        power = generating * (((by_v + plant.v) * v + (by_q + plant.q) * q) / 2 + plant.constant)
        vp, qp = vv * by_v + vq * by_q, vq * by_v + qq * by_q
        pp, over = vp * by_v + qp * by_q, power - plant.power_max
        attempts += 1
        if (over <= 0 and attempts == 1) or abs(over) < 1e-7 or attempts == 30:
            break
        low, high = (low, worth) if over > 0 else (worth, high)
        worth = worth - over / pp if pp > 0 else -1.0
        worth = worth if low < worth < high else (low + high) / 2
    value = volume_price * v + discharge_price * q - worth * power
    value -= (power_price * generating - worth) * plant.power_max
    out[VALUE] = value + pull[0] * (v - anchor[0]) ** 2 + pull[1] * (q - anchor[1]) ** 2
    # A convex function lies above its tangent plane, so this floor holds whatever (v, q) is.
    slope_v, slope_q = volume_price - worth * by_v, discharge_price - worth * by_q
    value += min(slope_v * (volumes[0] - v), slope_v * (volumes[1] - v))
    out[FLOOR] = value + min(slope_q * (discharges[0] - q), slope_q * (discharges[1] - q))
    if attempts > 1:
        if pp > 0:
            vv, vq, qq = vv - vp * vp / pp, vq - vp * qp / pp, qq - qp * qp / pp
        power, vp, qp, pp = plant.power_max, 0.0, 0.0, 0.0
    for field, entry in enumerate((v, q, power, vv, vq, qq, vp, qp, pp)):
        out[VOLUME + field] = entry
    state.latest[hour, number, mode, 0], state.latest[hour, number, mode, 1] = v, q


@inner
def _minimise(
    plant: Any,
    worth: float,
    prices: tuple[float, float],
    pull: tuple[float, float],
    volumes: tuple[float, float],
    discharges: tuple[float, float],
) -> tuple[float, float, float, float, float]:
    """The minimum of a convex quadratic over a box, and its inverse Hessian in what is free."""
    vv, vq, qq = (
        2 * (pull[0] - worth * plant.v2),
        -worth * plant.vq,
        2 * (pull[1] - worth * plant.q2),
    )
    by_v, by_q = prices[0] - worth * plant.v, prices[1] - worth * plant.q
    inverse, inverse_v, inverse_q = 1 / (vv * qq - vq * vq), 1 / vv, 1 / qq
    q = min(max((vq * by_v - vv * by_q) * inverse, discharges[0]), discharges[1])
    v = min(max(-(by_v + vq * q) * inverse_v, volumes[0]), volumes[1])
    q = min(max(-(by_q + vq * v) * inverse_q, discharges[0]), discharges[1])
    free_v, free_q = volumes[0] < v < volumes[1], discharges[0] < q < discharges[1]
    if free_v and free_q:
        return v, q, qq * inverse, -vq * inverse, vv * inverse
    return v, q, free_v * inverse_v, 0.0, free_q * inverse_q
