"""The methods that `solve` knows, loaded only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from systems.errors import InputError, suggestion
from systems.parameters import Parameters
from systems.run import Run

METHODS = ("auto", "ipopt", "multistart", "oqnlp")


@dataclass(frozen=True)
class Method:
    search: Callable[[Run, Any], None]
    parameters: type[Parameters]
    #: The budgets that it can count, beside time.
    counts: tuple[str, ...] = ()


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}. {suggestion(name, METHODS)}")
    from nlp_models.multistart import LocalParameters, ipopt, multistart
    from nlp_models.oqnlp import OqnlpParameters, oqnlp

    if name == "ipopt":
        return Method(ipopt, LocalParameters)
    if name == "multistart":
        return Method(multistart, LocalParameters, ("starts",))
    return Method(oqnlp, OqnlpParameters, ("starts", "evaluations"))
