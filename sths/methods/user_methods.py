"""A researcher's own algorithm as a method: `def my_method(problem, rng): ...`."""

import hashlib
import importlib
import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from numpy.random import Generator
from pydantic import create_model

from metaheuristics.ownership import EscapedBudgetError
from metaheuristics.problem import Problem, require_original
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


class UncountedError(InputError):
    """A method evaluates where its budget cannot count, and so cannot be run fairly."""


def user_optimiser(method: str | UserFunction, name: str) -> Optimiser:
    """Wrap a function. Its further arguments that have defaults become its parameters."""
    function = _load(method) if isinstance(method, str) else method
    fields = _parameter_fields(function, name)

    def search(problem: Problem, rng: Generator, parameters: SearchParameters) -> Any:
        try:
            answer = function(problem, rng, **{key: getattr(parameters, key) for key in fields})
            require_original(problem)
        except EscapedBudgetError as error:
            raise UncountedError(f"method {name}: {error}") from None
        except (Exception, SystemExit) as error:
            raise MethodError.caused_by(name, error) from error
        return answer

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


def method_file(source: str) -> Path | None:
    """The single file that a method's module is, if it is one; the current folder's comes first."""
    if source.endswith(".py"):
        return Path(source)
    if not source.isidentifier():
        return None
    if (own := Path(f"{source}.py")).is_file():
        return own
    file = getattr(sys.modules.get(source), "__file__", None)
    return Path(file) if file and Path(file).name == own.name else None


def unique_name(file: Path) -> str:
    """A name for a file's module that neither a library nor a file of other contents has."""
    stem = re.sub(r"\W", "_", file.stem, flags=re.ASCII)
    return f"{stem}_{hashlib.sha256(file.read_bytes()).hexdigest()[:10]}"


def _import(source: str) -> ModuleType:
    """A module by name, also from the current folder, or a `.py` file by path."""
    if source.endswith(".py"):
        return _import_file(Path(source), source)
    if str(Path.cwd()) not in sys.path:  # it stays, for what the module imports later
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    if source.isidentifier() and (own := Path(f"{source}.py")).is_file():
        origin = Path(getattr(importlib.util.find_spec(source), "origin", None) or "")
        if origin.resolve() != own.resolve():  # a library has its name, as with hybrid.py
            return _import_file(own, source)
    return importlib.import_module(source)


def _import_file(file: Path, source: str) -> ModuleType:
    found = file.is_file() and importlib.util.spec_from_file_location(unique_name(file), file)
    if not (found and found.loader):
        raise ModuleNotFoundError(name=source)
    module = sys.modules[found.name] = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    return module
