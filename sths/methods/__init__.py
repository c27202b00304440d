"""The methods that `solve` knows, loaded only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from metaheuristics.methods import NAMES, find_optimiser
from metaheuristics.settings import Optimiser, SearchParameters
from sths.methods.user_methods import UserFunction, user_optimiser
from systems.errors import InputError, suggestion
from systems.model import Case
from systems.running.importing import without_collection
from systems.running.parameters import Parameters
from systems.running.run import Run

_HYBRID = "+ipopt"
_ALGEBRAIC = ("auto", "ipopt", "multistart", "oqnlp")
METHODS = (*_ALGEBRAIC, *NAMES)


@dataclass(frozen=True)
class Method:
    search: Callable[[Run, Any], None]
    parameters: type[Parameters]
    #: The budgets that it can count, beside time.
    counts: tuple[str, ...] = ()
    #: Whether it can choose who is on.
    commits: bool = True


def require_able(name: str, method: Method, case: Case, *, has_initial: bool = False) -> None:
    """Refuse a method that cannot take a case."""
    if case.committed and not (method.commits or (name == "ipopt" and has_initial)):
        raise InputError(
            f"{case.name}: method {name} cannot choose which plants are on. Use auto, or any of "
            f"{', '.join(NAMES)}, with or without {_HYBRID}. With --initial, ipopt holds that "
            "schedule's commitment"
        )


def method_name(method: str | UserFunction) -> str:
    if isinstance(method, str):
        return method
    if not callable(method):
        raise InputError(f"a method is a name or a function, not {method!r}")
    return f"{method.__module__}:{getattr(method, '__name__', type(method).__name__)}"


def default_repair(name: str) -> str | None:
    """None for a method that has no repair. A user's own method is not loaded: it may be gone."""
    if name in _ALGEBRAIC:
        return None
    parameters = find_optimiser(name).parameters if name in NAMES else SearchParameters
    return parameters.model_fields["repair"].default


def uses_ipopt(name: str) -> bool:
    return name in _ALGEBRAIC or name.endswith(_HYBRID)


@without_collection()
def find_method(method: str | UserFunction) -> Method:
    if isinstance(method, str) and method in _ALGEBRAIC:
        return _algebraic(method)
    if isinstance(method, str) and method.endswith(_HYBRID):
        optimiser = population_method(method.removesuffix(_HYBRID), method)
        from hybrid.warm_start import hybrid_parameters, run_hybrid

        search = partial(run_hybrid, optimiser)
        return Method(search, hybrid_parameters(optimiser), ("evaluations", "starts"))
    optimiser = population_method(method, method_name(method))
    from metaheuristics.running import run_metaheuristic

    return Method(partial(run_metaheuristic, optimiser), optimiser.parameters, ("evaluations",))


def population_method(method: str | UserFunction, asked_for: str) -> Optimiser:
    if not isinstance(method, str) or ":" in method:
        return user_optimiser(method, asked_for)
    if method not in NAMES:
        known = [*METHODS, *(name + _HYBRID for name in NAMES), "module:function"]
        raise InputError(f"unknown method {asked_for!r}. {suggestion(asked_for, known)}")
    return find_optimiser(method)


def _algebraic(name: str) -> Method:
    if name == "auto":
        from hybrid.auto import AutoParameters, auto

        return Method(auto, AutoParameters, ("gap",))
    from nlp_models.local.multistart import LocalParameters, ipopt, multistart
    from nlp_models.local.oqnlp import OqnlpParameters, oqnlp

    if name == "ipopt":
        return Method(ipopt, LocalParameters, commits=False)
    if name == "multistart":
        return Method(multistart, LocalParameters, ("starts",), commits=False)
    return Method(oqnlp, OqnlpParameters, ("starts", "evaluations"), commits=False)
