"""Compiling hot loops with numba, cached on disk."""

import hashlib
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numba.core import event

from systems.errors import NoCompilerError
from systems.running.interrupts import end_if_interrupted

try:
    from systems.running.numba_internals import jit as _tuned_jit
except ImportError:
    _tuned_jit = None  # type: ignore[assignment]

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def compiled(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Compile a function on first use."""
    return _jit(function)


def inner(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Compile a helper that only compiled code calls, and that makes no arrays.

    It is inlined and counts no references: passing its arrays would otherwise dominate its time.
    """
    return _jit(function, is_helper=True, makes_arrays=False, forceinline=True)


def routine(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """The same for a large helper, which would take long to compile into each of its callers."""
    return _jit(function, is_helper=True, makes_arrays=False, fastmath={"contract"})


def allocating(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Compile a helper that only compiled code calls, and that makes arrays."""
    return _jit(function, is_helper=True)


def summing(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """The same for a helper that only optimises, and so may add many terms at once."""
    return _jit(function, is_helper=True, makes_arrays=False, fastmath=True)


def _jit(function: Any, is_helper: bool = False, makes_arrays: bool = True, **options: Any) -> Any:
    # Numba's cache misses a change to a callee in another file, so the folder is part of the key.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    options |= {"nogil": True, "error_model": "numpy"}
    if _tuned_jit is not None:
        return _tuned_jit(function, options, is_helper=is_helper, makes_arrays=makes_arrays)
    # The public way gives the same answers, but is slower to compile, to load and to run.
    with suppress(RuntimeError):  # there is nowhere to write a cache
        return numba.njit(cache=not is_helper, **options)(function)
    return numba.njit(**options)(function)


def records(columns: dict[str, np.ndarray]) -> np.ndarray:
    """Join arrays of one shape into one whose fields compiled code reads by name."""
    kinds = [(name, column.dtype) for name, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=kinds).view(np.ndarray)


def is_cacheable(function: Any) -> bool:
    return hasattr(function, "stats") and function.stats.cache_path is not None


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise NoCompilerError(
            "NUMBA_DISABLE_JIT is set, but the default solver and the metaheuristics would take "
            "hours without compiled code. Unset it"
        )


def load_compiled(load: Callable[[], None], meanwhile: Callable[[], object] = lambda: None) -> None:
    """Call `load`. If it compiles, call `meanwhile` and heed Ctrl-C between the passes."""

    def between_passes() -> None:
        meanwhile()
        end_if_interrupted()

    with event.install_listener("numba:run_pass", _InThisThread(between_passes)):
        load()


def misses_cache(load: Callable[[], None]) -> bool:
    """Whether `load` would have to compile. It is stopped before it does."""
    try:
        with event.install_listener("numba:compile", _InThisThread(_refuse)):
            load()
    except _WouldCompile:
        return True
    return False


class _WouldCompile(BaseException):
    pass


def _refuse() -> None:
    raise _WouldCompile


class _InThisThread(event.Listener):
    """Numba tells a listener of what every thread compiles."""

    def __init__(self, hear: Callable[[], None]) -> None:
        self._hear = hear
        self._thread = threading.current_thread()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._hear()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _digest(folder: Path) -> str:
    """Of the whole kernel that a folder is part of."""
    kernel = next((each for each in (folder, folder.parent) if each.name == "kernel"), None)
    files = kernel.rglob("*.py") if kernel else folder.glob("*.py")
    sources = b"".join(path.read_bytes() for path in sorted(files))
    return hashlib.sha256(sources).hexdigest()[:8]


@cache
def announce() -> None:
    """Say so once."""
    logging.getLogger("sths").info("Compiling on first use; later runs start at once.")


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        announce()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
