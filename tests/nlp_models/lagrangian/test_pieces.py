"""Each block's pieces cover its curve in any box, and close in on it as the box shrinks."""

import numpy as np
import pytest

from nlp_models.lagrangian.kernel.layout import FLUSH, GENERATE, MODE, PUMP, SPILL, SPILLAGE, VOLUME
from nlp_models.lagrangian.kernel.sampling import SAMPLE, sample
from nlp_models.lagrangian.relaxation import Relaxation
from systems.model import CaseArrays, check, moved_to
from systems.standard.form import standard_form
from systems.standard.scaling import scaled_case
from tests.cases.emitting import emitting_case
from tests.cases.mixed import traded
from tests.cases.plain import random_case
from tests.cases.varied import varied_case

SIZES = {"hours": 3, "hydro": 2, "thermal": 2}
KINDS = {
    "valve points": lambda seed: random_case(seed, **SIZES, valve=True, flush=True),
    "not concave": lambda seed: random_case(seed, **SIZES, non_concave=True, tiny_valve=True),
    "head": lambda seed: varied_case(
        seed, **SIZES, renewable=False, curve="head", awkward=seed % 2
    ),
    "fixed head": lambda seed: varied_case(seed, **SIZES, renewable=False, curve="discharge_curve"),
    "emission": lambda seed: emitting_case(seed, "price", **SIZES, renewable=False),
}


def boxes_around(relaxation, witness, state, width, rng):
    """In the witness's own modes, and each side up to that part of the way to the root's."""
    boxes, blocks = relaxation.root.boxes.copy(), relaxation.model.blocks
    plants = blocks[: relaxation.data.hydro.count]
    axes = np.concatenate([blocks["axis"], plants["axis"] + VOLUME, plants["axis"] + SPILL])
    powers = witness.thermal_power, witness.renewable_power
    point = np.hstack([witness.discharge, *powers, state.volume - plants["datum"], witness.spill])
    flushes = (state.formula < 0) & relaxation.data.can_flush
    modes = np.select([witness.discharge <= 0, flushes], [PUMP, FLUSH], GENERATE)
    for end, rounding in ("low", -1e-9), ("high", 1e-9):
        reach = width * rng.random(point.shape) * (boxes[end][:, axes] - point)
        boxes[end][:, axes], boxes[end][:, plants["axis"] + MODE] = point + reach + rounding, modes
    boxes["at"] = boxes["at"].clip(boxes["low"], boxes["high"])
    return boxes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_no_bound_in_a_box_exceeds_a_point_of_it(kind, seed):
    case, witness, *_ = KINDS[kind](seed)
    data, rng = CaseArrays(case), np.random.default_rng(seed)
    relaxation, state = Relaxation(data), check(data, witness).state
    blocks, plants, cost = relaxation.model.blocks, slice(data.hydro.count), 0 * state.power
    cost[:, data.units] = data.thermal.curves.value(witness.thermal_power)
    cost[-1, plants] = -data.hydro.water_value * (state.volume[-1] - blocks["datum"][plants])
    relaxation.model.costs[:, plants, SPILLAGE] = on_spill = rng.normal(0, 5, witness.spill.shape)
    cost[:, plants] += on_spill * witness.spill
    samples = np.empty(cost.shape, SAMPLE)
    samples["hour"], samples["block"] = np.indices(cost.shape)
    for width in 1, 0.3, 0.03, 1e-3, 1e-7:
        boxes = boxes_around(relaxation, witness, state, width, rng)
        samples["low"], samples["high"] = (boxes[end][:, blocks["axis"]] for end in ("low", "high"))
        price = samples["on_power"] = rng.normal(2, 5, cost.shape)
        bounds, _ = sample(
            relaxation.model, 0 * relaxation.rows.multipliers, boxes, samples.ravel(), False
        )
        excess = cost - price * state.power - bounds.reshape(cost.shape)
        assert excess.min() > -1e-3
    assert excess.max() < 0.02


def traded_costs(data, witness):
    """Of each block but the hydro plants, as the standard form has them."""
    form = standard_form(data)
    costs = [0 * witness.battery_power, data.thermal.curves.value(witness.thermal_power)]
    for quantity, convex, _ in form.supplies:
        power = getattr(witness, quantity)
        costs.append(form.columns.part(form.columns.cost, quantity) * power)
        for plant, law in enumerate(convex.laws):
            costs[-1][:, plant] += convex.weight[:, plant] * law.shortfall(power[:, plant])
    return np.hstack(costs)


@pytest.mark.parametrize("seed", range(40))
def test_the_same_for_batteries_segments_laws_and_markets(seed):
    (case, witness), rng = traded(seed), np.random.default_rng(seed)
    data = CaseArrays(scaled_case(case))
    witness = moved_to(data.case, witness)
    relaxation, state, first = Relaxation(data), check(data, witness).state, data.hydro.count
    cost, power = traded_costs(data, witness), state.power[:, first:]
    point = np.hstack([state.drawn, power[:, data.battery.count :]])
    axes, boxes = relaxation.model.blocks["axis"][first:], relaxation.root.boxes.copy()
    samples = np.empty(cost.shape, SAMPLE)
    samples["hour"], samples["block"] = np.indices(cost.shape) + np.reshape([0, first], (2, 1, 1))
    for width in 1, 0.3, 0.03, 1e-3, 1e-9:
        for end, rounding in ("low", -1e-9), ("high", 1e-9):
            reach = width * rng.random(point.shape) * (boxes[end][:, axes] - point)
            samples[end] = point + reach + rounding
        price = samples["on_power"] = rng.normal(2, 5, cost.shape)
        none = 0 * relaxation.rows.multipliers
        bounds, _ = sample(relaxation.model, none, boxes, samples.ravel(), False)
        excess = cost - price * power - bounds.reshape(cost.shape)
        assert excess.min() > -1e-6
    assert excess.max() < 1e-3
