"""A synthetic network, whose limits are fitted around a schedule that meets them."""

import math
from typing import Any

import numpy as np

from systems.model import Case, CaseArrays, Floats, Integers, Schedule, moved_to, state_of
from systems.model.validation.series import PLANT_LISTS

_LOOPS = 0.58  # for each bus: the lines beyond a tree's, as in the IEEE's 118-bus system
_LOADED = 0.8  # of the buses
_TIGHT = 0.08  # lines for each plant: about as many bind on a real day
_MAIN = 0.1  # of the lines: the tight ones are among those that carry most
_TIGHT_MARGIN, _MARGIN = 1.02, 1.5  # a limit, as a multiple of the flow that it is fitted to
_DISPATCHES = 16  # random ones, which the other lines can all carry


def with_network(rng: np.random.Generator, witness: Schedule, buses: int) -> Case:
    """Put the plants of a schedule's case at random buses."""
    case = witness.case
    lines = [
        {"name": f"L{number}", "from_bus": start, "to_bus": end, "reactance": _reactance(rng)}
        for number, (start, end) in enumerate((_ends(rng, buses) + 1).tolist(), start=1)
    ]
    loaded = np.sort(rng.permutation(buses)[: math.ceil(_LOADED * buses)]) + 1
    loads = {bus: int(rng.integers(5, 100)) for bus in loaded.tolist()}
    plants: dict[str, Any] = {
        kind: [plant.replace(bus=int(rng.integers(buses)) + 1) for plant in getattr(case, kind)]
        for kind in PLANT_LISTS
    }
    case = case.replace(
        name=f"{case.name}-{buses}buses", network={"loads": loads, "lines": lines}, **plants
    )
    limits = _limits(rng, moved_to(case, witness)).tolist()
    lines = [line | {"limit": limit} for line, limit in zip(lines, limits, strict=True)]
    return case.replace(network={"loads": loads, "lines": lines})


def _reactance(rng: np.random.Generator) -> float:
    return round(rng.uniform(0.02, 0.2), 3)


def _ends(rng: np.random.Generator, buses: int) -> Integers:
    """[line, end]: as in a real grid, lines join neighbours. The buses fill a square, row by row.

    Each bus after the first has a line to the one on its left or the one above, and some have both.
    """
    side, later = math.ceil(math.sqrt(buses)), np.arange(1, buses)
    has_left, has_above = later % side > 0, later >= side
    prefers_left, has_both = rng.random(buses - 1) < 0.5, rng.random(buses - 1) < _LOOPS
    to_left = has_left & (prefers_left | has_both | ~has_above)
    to_above = has_above & (~prefers_left | has_both | ~has_left)
    ends = np.vstack([np.c_[later - 1, later][to_left], np.c_[later - side, later][to_above]])
    return ends[np.argsort(ends[:, 1], kind="stable")]


def _limits(rng: np.random.Generator, witness: Schedule) -> Floats:
    data = CaseArrays(witness.case)
    assert data.network
    state = state_of(data, witness)
    carried = np.abs(state.flow).max(axis=0)
    peak = np.abs(state.power).max(axis=0)
    power = peak * rng.uniform(0, 2, (_DISPATCHES, len(peak)))
    injections = data.network.shares @ power.T - data.network.load_shares[:, :1] * power.sum(axis=1)
    most = np.abs(data.network.graph.flows(injections)).max(axis=1)
    limits = _MARGIN * np.maximum(carried, most)
    main = np.argsort(-carried.round(3), kind="stable")[: math.ceil(_MAIN * len(limits))]
    tight = rng.permutation(main)[: math.ceil(_TIGHT * len(peak))]
    limits[tight] = _TIGHT_MARGIN * carried[tight]
    return np.ceil(10 * limits + 1) / 10
