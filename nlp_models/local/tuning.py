"""Ipopt's options for a case."""

from typing import Any

import numpy as np

from nlp_models.ipopt.gateway import OPTIONS
from systems.model import CaseArrays

#: How far Ipopt may step over a limit on its way: of that limit, and of the checker's tolerance.
_MOST_ROOM, _ROOM_IN_TOLERANCES = 1e-12, 0.1

#: In plant-hours. Head and discharge bend the wrong way in so many small directions there, that
#: Ipopt tests the curvature along each step alone: to correct it in all takes five times the steps.
_LARGE, _LEAST_CURVATURE = 2000, 1e-12

# Ipopt scales the slack's price to 100, so the steepest cost becomes 5. Multipliers that start near
# there, well inside the bounds, halve the iterations.
_SMOOTH_OPTIONS = {
    "bound_mult_init_val": 4.0,
    "mu_init": 0.01,
    "bound_push": 0.3,
    "bound_frac": 0.3,
    "mu_linear_decrease_factor": 0.1,
    "barrier_tol_factor": 1000.0,
}
#: From a start that is nearly optimal, which the options above would push far from its limits.
WARM_OPTIONS = {"mu_strategy": "monotone", "mu_init": 1e-7, "bound_push": 1e-7, "bound_frac": 1e-7}


def smooth_options(data: CaseArrays) -> dict[str, Any]:
    """Units cross their arches a few at a time, so a large case needs more iterations."""
    arched = int(data.thermal.curves.has_arches.sum())
    return _SMOOTH_OPTIONS | {"max_iter": max(OPTIONS["max_iter"], data.hours * arched)}


def real_plant_options(data: CaseArrays) -> dict[str, Any]:
    """Real rivers have plants with no room to move, which an interior point needs some of.

    Their costs are nearly linear too, and there an adaptive barrier takes a third of the steps.
    """
    hydro = data.hydro
    if not any(plant.head for plant in data.case.hydro):
        return {}
    passing = data.river.with_upstream(hydro.discharge_max)
    water = np.abs(hydro.volume_max) + data.hours * (1 + passing)
    room = min(_MOST_ROOM, _ROOM_IN_TOLERANCES * float((hydro.volume_tolerance / water).min()))
    options = {
        "mu_strategy": "adaptive",
        "bound_relax_factor": room,
        "honor_original_bounds": "yes",
    }
    if data.plant_hours > _LARGE and not data.thermal.curves.has_arches.any():
        options["neg_curv_test_tol"] = _LEAST_CURVATURE
    return options
