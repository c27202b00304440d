"""`sths.doctor`: versions, and every Ipopt found, each proved by a real solve."""

import os
import shutil
import time
from contextlib import suppress
from typing import Any

from sths.api.result import versions
from sths.api.solving import ipopt_route, solve
from systems.errors import InputError
from systems.model import Case

# Equal marginal costs, 2·P₁ = 4·P₂, put the optimum at 20 and 10 MW.
_COSTS = {f"t{slope}": {"constant": 0, "linear": 0, "quadratic": slope} for slope in (1, 2)}
_UNITS = [{"name": name, "cost": cost, "power_limits": (0, 50)} for name, cost in _COSTS.items()]
_PROBE = Case(name="probe", demand=[30], thermal=_UNITS)
_PROBE_OPTIMUM = 600.0


def doctor(*, ipopt: str | os.PathLike[str] = "embedded") -> dict[str, Any]:
    """What `sths doctor --json` prints. `ok` says whether the Ipopt asked for works."""
    asked = ipopt_route(ipopt)
    routes = dict.fromkeys(["embedded", asked])
    for candidate in "idaes", shutil.which("ipopt") or "embedded":
        with suppress(InputError):
            routes[ipopt_route(candidate)] = None
    probes = {route: _probe(route) for route in routes}
    return {"ok": probes[asked]["works"], "versions": versions(), "ipopt": list(probes.values())}


def _probe(route: str) -> dict[str, Any]:
    began = time.perf_counter()
    try:
        result = solve(_PROBE, "ipopt", ipopt=route, workers=1, time_limit=30)
        works = result.cost is not None and abs(result.cost - _PROBE_OPTIMUM) < 1e-3
        problem = None if works else result.message or "it missed the optimum of a test problem"
    except (InputError, ImportError, OSError) as error:
        works, problem = False, str(error)
    seconds = time.perf_counter() - began
    return {"route": route, "works": works, "seconds": seconds, "problem": problem}
