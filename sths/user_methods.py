"""A researcher's own algorithm as a method: `def my_method(problem, rng): ...`."""

import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from numpy.random import Generator
from pydantic import create_model

from metaheuristics.problem import Problem
from metaheuristics.settings import Optimiser, SearchParameters
from systems.errors import InputError, suggestion

UserFunction = Callable[..., Any]
_OURS = ("sths.", "systems.", "metaheuristics.", "importlib", "_frozen_importlib")


class MethodError(InputError):
    """A user's own method raised the exception that is this one's `__cause__`."""

    @classmethod
    def caused_by(cls, name: str, error: BaseException) -> "MethodError":
        frames = traceback.walk_tb(error.__traceback__)
        theirs = [f for f in frames if not f[0].f_globals.get("__name__", "").startswith(_OURS)]
        lines = traceback.StackSummary.extract(iter(theirs)).format()
        lines += traceback.format_exception_only(error)
        return cls(f"your method {name} raised an exception:\n{''.join(lines).rstrip()}")


def user_optimiser(method: str | UserFunction, name: str) -> Optimiser:
    """Wrap a function. Its further arguments that have defaults become its parameters."""
    function = _load(method) if isinstance(method, str) else method
    fields = _parameter_fields(function, name)

    def search(problem: Problem, rng: Generator, parameters: SearchParameters) -> Any:
        try:
            return function(problem, rng, **{key: getattr(parameters, key) for key in fields})
        except (Exception, SystemExit) as error:
            raise MethodError.caused_by(name, error) from error

    return Optimiser(search, create_model("UserParameters", __base__=SearchParameters, **fields))


def _parameter_fields(function: UserFunction, name: str) -> dict[str, Any]:
    try:
        signature = inspect.signature(function)
        signature.bind("problem", "rng")
    except (TypeError, ValueError) as error:
        raise InputError(f"method {name} must be a function of (problem, rng): {error}") from None
    return {
        key: (type(argument.default), argument.default)
        for key, argument in list(signature.parameters.items())[2:]
        if type(argument.default) in (bool, int, float, str)
        and argument.kind is not argument.POSITIONAL_ONLY
        and not (
            key.startswith(("_", "model_")) or key == "repair" or hasattr(SearchParameters, key)
        )
    }


def _load(name: str) -> UserFunction:
    source, _, attribute = name.rpartition(":")
    if not source or not attribute or (source.startswith(".") and not source.endswith(".py")):
        raise InputError(f"method {name!r}: write it as module:function")
    try:
        module = _import(source)
    except (Exception, SystemExit) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{source}.".startswith(f"{missing}."):
            where = f"in {Path.cwd()} or on Python's path"
            raise InputError(f"method {name}: there is no module {source!r} {where}") from None
        raise MethodError.caused_by(name, error) from error
    if not callable(function := getattr(module, attribute, None)):
        functions = (key for key, value in vars(module).items() if inspect.isfunction(value))
        hint = suggestion(attribute, functions)
        raise InputError(f"method {name}: {source} has no function {attribute!r}. {hint}")
    return function


def _import(source: str) -> ModuleType:
    """A module by name, also from the current folder, or a `.py` file by path."""
    if source.endswith(".py"):
        specification = importlib.util.spec_from_file_location(Path(source).stem, source)
        if not (Path(source).is_file() and specification and specification.loader):
            raise ModuleNotFoundError(name=source)
        module = importlib.util.module_from_spec(specification)
        sys.modules.setdefault(module.__name__, module)
        specification.loader.exec_module(module)
        return module
    if str(Path.cwd()) not in sys.path:  # it stays, for what the module imports later
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    return importlib.import_module(source)
