"""Seeded synthetic systems of any size, each built around a schedule that meets it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from systems.library.synthetic_kinds import (
    PLANT_KINDS,
    REAL_FLOW,
    Plant,
    in_units,
    with_kind,
    with_pump,
)
from systems.library.synthetic_network import with_network
from systems.library.synthetic_trade import battery, market, with_fuels, with_law
from systems.model import Case, CaseArrays, Floats, Schedule, simulate
from systems.model.plants.hydro import HydroPlant
from systems.model.units import Units

_ORIGIN = "Synthetic: made by sths from random numbers. It models no real system."
_RESERVE = 0.1  # of the demand
_RIVER = 4  # plants: two heads feed a third, which feeds the last


class Extras(NamedTuple):
    """What a case has beyond the hourly quadratic plants of the benchmark."""

    plants: str = "quadratic"
    pumps: int = 0
    renewable: int = 0
    period_hours: float = 1.0


class Trade(NamedTuple):
    """So many markets and batteries, renewable plants with a law, and units with two fuels."""

    markets: int = 0
    batteries: int = 0
    uncertain: int = 0
    fuels: int = 0


_PLAIN, _NO_TRADE = Extras(), Trade()


def synthetic_system(
    hours: int,
    hydro: int,
    thermal: int,
    seed: int,
    extras: Extras = _PLAIN,
    trade: Trade = _NO_TRADE,
    *,
    commitment: bool = False,
    buses: int = 0,
) -> tuple[Case, Schedule]:
    """A case with valve points and plants that can flush, and a feasible schedule for it."""
    rng = np.random.default_rng(seed)
    plants, discharge = _rivers(rng, hours, hydro)
    units = [_unit(rng, number) for number in range(thermal)]
    name = f"synthetic-h{hydro}t{thermal}-{hours}h-seed{seed}"
    case = Case(name=name, description=_ORIGIN, demand=[0.0] * hours, hydro=plants, thermal=units)
    noise, clock = rng.normal(0, 0.1, hours).clip(-0.5, 0.5), extras.period_hours * np.arange(hours)
    day = np.sin(2 * np.pi * (clock - 8) / 24) + noise
    if extras != _PLAIN:
        case, discharge = _with_extras(rng, case, plants, discharge, extras)
        case = case.replace(renewable=[_renewable(rng, n, clock) for n in range(extras.renewable)])
    data, spill = CaseArrays(case), np.zeros_like(discharge)
    low, span = data.thermal.power_min, data.thermal.power_max - data.thermal.power_min
    supplied = simulate(data, discharge, spill, low + span * (0.45 + 0.2 * day[:, None])).surplus
    demand = supplied.round(1)
    power = low + span * (0.45 + 0.2 * day + (demand - supplied) / span.sum())[:, None]
    case = case.replace(demand=demand.tolist())
    case = case if trade == _NO_TRADE else _with_trade(rng, case, clock, trade)
    if commitment:
        spare = (data.thermal.power_max - power).sum(axis=1)
        case = _with_commitment(rng, case, np.minimum(_RESERVE * demand, spare))
    if buses:
        case = with_network(rng, Schedule(case, discharge, spill, power), buses)
    return case, Schedule(case, discharge, spill, power)


def _with_commitment(rng: np.random.Generator, case: Case, reserve: Floats) -> Case:
    """Every unit starts on, and may stay so. Larger ones have longer times and dearer starts."""
    units = []
    for unit in case.thermal:
        size = unit.power_limits[1]
        hours, hot = int(rng.integers(1, 2 + int(size // 70))), round(size * rng.uniform(0.3, 1))
        times = {"initial_hours": hours, "min_up": hours, "min_down": hours}
        cold = hours + int(rng.integers(1, 5))
        units.append(unit.replace(commitment=times | {"start_cost": [(0, hot), (cold, 2 * hot)]}))
    needed = (np.floor(10 * reserve.clip(0)) / 10).tolist()
    return case.replace(name=f"{case.name}-commitment", thermal=units, reserve=needed)


def _with_trade(rng: np.random.Generator, case: Case, clock: np.ndarray, trade: Trade) -> Case:
    uncertain = [
        with_law(rng, plant, n) for n, plant in enumerate(case.renewable[: trade.uncertain])
    ]
    fuelled = [with_fuels(rng, unit) for unit in case.thermal[: trade.fuels]]
    return case.replace(
        thermal=[*fuelled, *case.thermal[trade.fuels :]],
        renewable=[*uncertain, *case.renewable[trade.uncertain :]],
        battery=[battery(rng, number) for number in range(trade.batteries)],
        market=[market(rng, number, clock) for number in range(trade.markets)],
    )


def _with_extras(
    rng: np.random.Generator, case: Case, plants: list[Plant], discharge: Floats, extras: Extras
) -> tuple[Case, Floats]:
    kinds, fed = PLANT_KINDS[extras.plants], {plant.get("downstream") for plant in plants}
    real = "real" in kinds
    units, flow = (Units(volume="hm3", flow="m3/s"), REAL_FLOW) if real else (Units(), 1)
    volume, changed = flow * extras.period_hours * units.hourly_volume, []
    for number, (plant, steady) in enumerate(zip(plants, discharge[0].tolist(), strict=True)):
        plant = with_kind(rng, plant, kinds[number % len(kinds)], steady, plant["name"] in fed)
        plant = with_pump(plant, steady) if number < extras.pumps else plant
        changed.append(in_units(plant, extras.period_hours, volume, flow))
    settings = {"period_hours": extras.period_hours, "units": units, "allow_spill": real}
    name = f"{case.name}-{extras.plants}"
    case, discharge = case.replace(name=name, hydro=changed, **settings), flow * discharge
    return case.replace(hydro=list(_ending_as_released(case, discharge))), discharge


def _ending_as_released(case: Case, discharge: Floats) -> Iterator[HydroPlant]:
    """Rounding the plants' numbers has moved the volumes a little."""
    ends = CaseArrays(case).river.volumes(discharge)[-1].tolist()
    for plant, end in zip(case.hydro, ends, strict=True):
        if plant.water_budget is not None:
            yield plant.replace(water_budget=plant.water_budget - end)
        else:
            yield plant if plant.final_volume is None else plant.replace(final_volume=end)


def _renewable(rng: np.random.Generator, number: int, clock: np.ndarray) -> Plant:
    """Wind and sun in turn."""
    size, gusts = rng.uniform(40, 120), rng.uniform(0.5, 1, len(clock))
    phase = 6 if number % 2 else rng.uniform(0, 24)
    wave = np.sin(2 * np.pi * (clock - phase) / 24)
    shares = np.maximum(wave, 0) if number % 2 else 0.6 + 0.4 * wave
    name = f"{'sun' if number % 2 else 'wind'}{number // 2 + 1}"
    return {"name": name, "available": (size * gusts * shares).round(1).tolist()}


def _rivers(
    rng: np.random.Generator, hours: int, count: int
) -> tuple[list[dict[str, Any]], Floats]:
    """Each plant releases its mean supply in every hour, and its limits are fitted around that."""
    plants, discharge, arriving = [], np.zeros((hours, count)), np.zeros((hours, count))
    for number in range(count):
        place = number % _RIVER
        wave = 1 + 0.25 * np.sin(2 * np.pi * (np.arange(hours) / 12 + rng.random()))
        inflow = ((rng.uniform(7, 10) if place < 2 else rng.uniform(1, 3)) * wave).round(1)
        supply = inflow + arriving[:, number]
        steady = discharge[:, number] = round(float(supply.mean()), 2)
        plant = _plant(rng, steady, np.cumsum(supply - steady), flushes=place == 2)
        plant |= {"name": f"h{number + 1}", "inflow": inflow.tolist()}
        if place < _RIVER - 1 and (below := number + (2 if place == 0 else 1)) < count:
            delay = int(rng.integers(1, 5))
            plant.update(downstream=f"h{below + 1}", delay=delay, earlier_releases=[steady] * delay)
            arriving[:, below] += steady
        plants.append(plant)
    return plants, discharge


def _plant(
    rng: np.random.Generator, steady: float, stored: Floats, flushes: bool
) -> dict[str, Any]:
    """Power is concave and 0 at no discharge. Past twice its peak it is negative: a flush."""
    start, room = round(steady * rng.uniform(9, 13)), round(steady * rng.uniform(2.5, 4))
    peak, most = steady * (0.72 if flushes else rng.uniform(1.5, 2)), steady * rng.uniform(8, 12)
    q2 = -most / peak**2 * (0.3 if flushes else 1)
    v2, vq = -0.25 * most / start**2, (0.05 if flushes else 0.2) * most / (start * peak)
    v = -2 * v2 * start * 1.1
    power = {"v2": v2, "q2": q2, "vq": vq, "v": v, "q": -2 * q2 * peak - vq * start}
    power["constant"] = -(v2 * start + v) * start
    return {
        "power": {name: float(f"{value:.4g}") for name, value in power.items()},
        "power_limits": (0, round(3 * most)),
        "discharge_limits": (round(0.55 * steady, 1), round(1.65 * steady, 1)),
        "volume_limits": (int(start + stored.min()) - room, int(start + stored.max()) + room),
        "initial_volume": start,
        "final_volume": round(float(start + stored[-1]), 2),
    }


def _unit(rng: np.random.Generator, number: int) -> dict[str, Any]:
    def draw(low: float, high: float) -> float:
        return float(f"{rng.uniform(low, high):.3g}")

    return {
        "name": f"t{number + 1}",
        "cost": {
            "constant": draw(40, 150),
            "linear": draw(1.9, 3.5),
            "quadratic": draw(0.001, 0.007),
        },
        "valve": {"amplitude": draw(100, 300), "frequency": draw(0.035, 0.063)},
        "power_limits": (round(draw(20, 50)), round(draw(130, 500))),
    }
