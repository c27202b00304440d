"""Each answer of a hydro curve against the checker's own formula, on grids and awkward data."""

import numpy as np
import pytest

import sths
from systems.model import CaseArrays
from systems.model.curves.hydro import Box
from systems.model.curves.quadratic import PowerCurve
from systems.model.physics import POWER_FORMULAS
from tests.head_curve import HeadKeys, head_formula

FORMULAS = POWER_FORMULAS | {HeadKeys: head_formula}


def curve_and_box(seed):
    """Concave, convex, saddles and planes, on boxes that may be a point or far from 0."""
    rng = np.random.default_rng(seed)
    ends = rng.uniform(0, [100, 10, 2]), rng.choice([0, 1, 1, 1], 3) * rng.uniform(0, [80, 15, 4])
    low, width = ends
    if seed % 5 == 0:
        keys = HeadKeys(productivity=0.1, level=rng.uniform(40, 90), rise=0.3, tailrace=0.4)
    else:
        sizes = {"v2": 4e-3, "q2": 0.4, "vq": 0.05, "v": 1, "q": 10, "constant": 50}
        numbers = {
            name: size * rng.choice([0, 1, 1, 1]) * rng.normal() for name, size in sizes.items()
        }
        keys, low[0] = PowerCurve(**numbers), low[0] + rng.choice([0, 0, 1e4])
    box = Box(*zip(low, low + width, strict=True))
    grid = np.meshgrid(
        *(np.linspace(*each, count) for each, count in zip(box, (81, 81, 3), strict=True))
    )
    return keys.curve(), box, grid, lambda *point: FORMULAS[type(keys)](keys, *point)


@pytest.mark.parametrize("seed", range(60))
def test_value_range_and_bend(seed):
    curve, box, grid, formula = curve_and_box(seed)
    values, noise = formula(*grid), 2 * curve.noise(box)
    assert np.abs(curve.value(*grid) - values).max() <= noise
    low, high = curve.range(box)
    assert low - noise <= values.min() <= values.max() <= high + noise
    assert high - low <= (1.001 if seed % 5 else 2) * np.ptp(values) + noise
    middle = np.mean(box, axis=1)
    slopes = curve.slopes(*middle)
    plane = formula(*middle) + sum(
        s * (x - m) for s, x, m in zip(slopes, grid, middle, strict=True)
    )
    assert np.abs(values - plane).max() <= curve.bend(box) + 10 * noise


@pytest.mark.parametrize("seed", range(60))
def test_estimates_are_within_their_errors(seed):
    curve, box, grid, formula = curve_and_box(seed)
    datum, noise = np.mean(box.volume), 10 * curve.noise(box)
    x = np.stack([grid[0] - datum, grid[1]], axis=-1)

    def over(estimate):
        quadratic = ((x @ estimate.curvature + estimate.slope) * x).sum(axis=-1) + estimate.constant
        return quadratic - formula(*grid)

    near = curve.estimate(box, datum)
    assert np.abs(over(near)).max() <= near.error + noise
    concave = near.concave_over()
    assert -noise <= over(concave).min() <= over(concave).max() <= concave.error + noise
    assert concave.bends(concave.spans).max() <= 1e-12 * np.abs(near.bends(near.spans)).max()


@pytest.mark.parametrize("seed", range(60))
def test_every_negative_power_lies_in_the_flushing_piece(seed):
    curve, box, grid, formula = curve_and_box(seed)
    whole, *flush = curve.pieces(box, may_flush=True)
    assert whole == (*box.discharge, True)
    negative = grid[1][formula(*grid) < -2 * curve.noise(box)]
    assert all(flush[0].low <= each <= flush[0].high for each in np.unique(negative))
    assert curve.pieces(box, may_flush=False) == [whole]


def test_the_range_of_a_plant_of_the_benchmark():
    """Plant 3 gives least with the least water and the most discharge."""
    lowest, highest = CaseArrays(sths.load_case("h4t1")).formula_range[:, 2]
    assert lowest == pytest.approx(-0.0016 * 100**2 - 0.3 * 900 + 0.014 * 3000 + 55 + 165 - 40)
    assert highest == pytest.approx(65.278422)
