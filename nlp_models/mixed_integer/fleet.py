"""The units of a relaxation, in the form that the compiled dynamic program reads."""

from collections.abc import Sequence

import numpy as np

from nlp_models.mixed_integer.curves.functions import lower_hull
from nlp_models.mixed_integer.curves.pieces import Piece
from nlp_models.mixed_integer.kernel.single_unit import Fleet
from systems.model import CaseArrays, Floats
from systems.running.compilation import records


def fleet_of(data: CaseArrays, pieces: Sequence[Sequence[Piece]]) -> Fleet:
    """Each unit costs the convex envelope of its pieces."""
    thermal, rules, paid = data.thermal, data.commitment, data.case.weights.cost
    vertices = list(map(_envelope, pieces))
    ends = np.cumsum([len(each) for each in vertices])
    far = 1 + np.fmax(thermal.power_max, thermal.initial_power)
    units = {
        "first": np.r_[0, ends[:-1]],
        "end": ends,
        "high": thermal.power_max,
        "start_limit": thermal.start_limit.clip(*thermal.power_limits),
        "stop_limit": thermal.stop_limit.clip(*thermal.power_limits),
        "ramp_up": np.minimum(thermal.ramp_up, far),
        "ramp_down": np.minimum(thermal.ramp_down, far),
        "initial_power": thermal.initial_power,
        "was_on": thermal.was_on,
        "up_periods": data.by_unit(rules.up_periods, 1),
        "down_periods": data.by_unit(rules.down_periods, 1),
        "stop_cost": data.by_unit(paid * rules.stop_cost),
    }
    first, after = data.by_unit(paid * rules.start_costs())
    must, may = data.running_limits[..., data.units]
    hours = {
        "must": must.T,
        "may": may.T,
        "first": first.T,
        "after": after.T,
    }
    return Fleet(records(units), np.concatenate(vertices), records(hours))


def _envelope(pieces: Sequence[Piece]) -> Floats:
    """The kernel needs two vertices, so a single one is there twice."""
    vertices = np.transpose(lower_hull(*np.vstack([piece.vertices for piece in pieces]).T))
    return vertices if len(vertices) > 1 else vertices.repeat(2, axis=0)
