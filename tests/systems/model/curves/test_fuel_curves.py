import numpy as np
import pytest

from nlp_models.bounds.hourly.supply import at_least, combined, value
from systems.model import Case, CaseArrays
from systems.model.curves.polyline import convex_pieces
from systems.model.physics import fuel_cost

STEEP = 500.0


def random_units(seed, count):
    """Costs that are convex, concave or falling, with valve terms from none to huge, and zones."""
    rng = np.random.default_rng(seed)
    units = []
    for number in range(count):
        low, span = rng.uniform(0, 50), rng.choice([0, 30, 200], p=[0.05, 0.25, 0.7])
        cost = {"constant": 10, "linear": rng.uniform(-1, 5)}
        cost["quadratic"] = rng.choice([0, -0.002, 0.002, 0.07])
        valve = {"amplitude": rng.choice([0, 0.5, 5, 200]), "frequency": rng.uniform(0.02, 0.2)}
        zones = [(low + 0.3 * span, low + 0.5 * span)] if span and rng.random() < 0.4 else []
        limits = {"power_limits": (low, low + span), "prohibited_power": zones}
        units.append({"name": f"t{number}", "cost": cost, "valve": valve, **limits})
    return CaseArrays(Case(name="units", demand=[0], thermal=units)).thermal


def samples(thermal, unit, count):
    power = np.concatenate([np.linspace(*ends, count) for ends in thermal.ranges[unit]])
    return power, fuel_cost(thermal, power[:, None])[:, unit]


@pytest.mark.parametrize("seed", range(60))
def test_lines_and_their_pieces_lie_under_the_cost(seed):
    thermal = random_units(seed, 1)
    for line in thermal.curves[0].lines_under(thermal.ranges[0], error=0.01, chords=1 + seed % 4):
        for piece in line, *convex_pieces(line, 0.05):
            power = np.linspace(piece.x[0], piece.x[-1], 2000)
            assert (
                np.interp(power, *piece) <= fuel_cost(thermal, power[:, None])[:, 0] + 1e-9
            ).all()
        assert line.y[[0, -1]] == pytest.approx(fuel_cost(thermal, line.x[[0, -1], None])[:, 0])


@pytest.mark.parametrize("seed", range(60))
def test_supply_lies_under_every_dispatch_of_three_units(seed):
    thermal = random_units(seed, 3)
    lines = [
        at_least(thermal.curves[unit].lines_under(thermal.ranges[unit], error=0.01), STEEP)
        for unit in range(3)
    ]
    supply = combined(combined(lines[0], lines[1], STEEP), lines[2], STEEP)
    total, cost = np.zeros(1), np.zeros(1)
    for unit in range(3):
        # The corners of the unit's own line are where a wrong floor would show first.
        power = np.union1d(samples(thermal, unit, 25)[0], lines[unit].x[:25])
        power = power[
            np.any([(a <= power) & (power <= b) for a, b in thermal.ranges[unit]], axis=0)
        ]
        total = np.add.outer(total, power).ravel()
        cost = np.add.outer(cost, fuel_cost(thermal, power[:, None])[:, unit]).ravel()
    assert (value(supply, total, STEEP) <= cost + 1e-5).all()
    assert supply.y[0] >= cost.min() - 0.05 * (1 + np.ptp(cost))


@pytest.mark.parametrize("seed", range(30))
def test_a_cost_curve_answers_as_the_checker_prices(seed):
    thermal, rng = random_units(seed, 3), np.random.default_rng(seed)
    curves, (power, other) = thermal.curves, rng.uniform(*thermal.power_limits, (2, 200, 3))
    cost = fuel_cost(thermal, power)
    assert curves.value(power) == pytest.approx(cost)
    assert curves[1].value(power[:, 1]) == pytest.approx(cost[:, 1])
    change, distance = np.abs(fuel_cost(thermal, other) - cost), np.abs(other - power)
    assert (change <= curves.most_change(power, distance) + 1e-9).all()
    assert (change <= curves.steepest * distance + 1e-9).all()
    assert (np.abs(cost) <= curves.size(thermal.power_max) + 1e-9).all()
    kink, arched = curves.nearest_valve_point(power), curves.has_arches
    assert fuel_cost(thermal, kink)[:, arched] == pytest.approx(curves.smooth(kink)[:, arched])
    assert (np.abs(kink - power) <= curves.arch_width / 2 + 1e-9)[:, arched].all()
