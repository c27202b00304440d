"""What follows from the decisions: volumes, hydro power, losses and cost.

Arrays have a row per hour and a column per plant.
"""

from dataclasses import dataclass

import numpy as np

from systems.aliases import Floats
from systems.model.arrays import CaseArrays, HydroArrays, LossArrays, ThermalArrays


def arrivals(hydro: HydroArrays, release: Floats) -> Floats:
    """The part of `release` that reaches each reservoir in each hour."""
    arriving = np.zeros_like(release)
    for plant in np.flatnonzero(hydro.downstream >= 0):
        delay = hydro.delay[plant]
        arriving[delay:, hydro.downstream[plant]] += release[: len(release) - delay, plant]
    return arriving


def volumes(hydro: HydroArrays, release: Floats) -> Floats:
    """End-of-hour volumes, given discharge plus spill."""
    change = hydro.inflow + arrivals(hydro, release) - release
    return hydro.initial_volume + np.cumsum(change, axis=0)


def power_formula(hydro: HydroArrays, volume: Floats, discharge: Floats) -> Floats:
    """The hydro power polynomial, which may be negative."""
    return (
        (hydro.v2 * volume + hydro.vq * discharge + hydro.v) * volume
        + (hydro.q2 * discharge + hydro.q) * discharge
        + hydro.constant
    )


def transmission_loss(losses: LossArrays, hydro_power: Floats, thermal_power: Floats) -> Floats:
    """The loss in each hour."""
    power = np.hstack([hydro_power, thermal_power])[:, losses.columns]
    return ((power @ losses.b + losses.b0) * power).sum(axis=1) + losses.b00


def fuel_cost(thermal: ThermalArrays, power: Floats) -> Floats:
    """The cost of each unit in each hour."""
    valve = thermal.amplitude * np.sin(thermal.frequency * (thermal.power_min - power))
    return thermal.constant + (thermal.linear + thermal.quadratic * power) * power + np.abs(valve)


@dataclass(frozen=True)
class State:
    """Everything that a schedule implies."""

    volume: Floats
    formula: Floats
    hydro_power: Floats
    loss: Floats
    surplus: Floats  # generation less demand and loss
    cost: float


def simulate(data: CaseArrays, discharge: Floats, spill: Floats, thermal_power: Floats) -> State:
    """Run the system through the horizon."""
    volume = volumes(data.hydro, discharge + spill)
    formula = power_formula(data.hydro, volume, discharge)
    hydro_power = np.maximum(formula, 0) if data.case.negative_hydro == "zero" else formula
    loss = transmission_loss(data.losses, hydro_power, thermal_power)
    surplus = hydro_power.sum(axis=1) + thermal_power.sum(axis=1) - data.demand - loss
    cost = float(fuel_cost(data.thermal, thermal_power).sum())
    return State(volume, formula, hydro_power, loss, surplus, cost)
