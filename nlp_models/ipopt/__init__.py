"""One gateway to Ipopt, with two routes: embedded in CasADi, or an executable."""

from collections.abc import Mapping
from typing import Any

from nlp_models.ipopt.gateway import OPTIONS, Solver
from nlp_models.ipopt.locate import locate
from systems.model import StopTest


def open_solver(
    model: Any,
    route: str = "embedded",
    should_stop: StopTest = lambda: False,
    options: Mapping[str, Any] | None = None,
) -> Solver:
    """Bind Ipopt to `model`. `route` is "embedded", "idaes" or the path of an executable."""
    settings = {**OPTIONS, **(options or {})}
    if route == "embedded":
        from nlp_models.ipopt.embedded import EmbeddedIpopt

        return EmbeddedIpopt(model, settings, should_stop)
    from nlp_models.ipopt.executable import ExecutableIpopt

    return ExecutableIpopt(model, settings, should_stop, locate(route))
