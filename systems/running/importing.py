"""Importing numba and Pyomo quickly."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would scan numba's lasting objects again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextmanager
def scipy_hidden_from_pyomo() -> Iterator[None]:
    """Numba imports SciPy's name. If Pyomo sees that, it spends over half a second on the rest.

    Otherwise it loads those parts if it ever needs them.
    """
    watching = [each for each in sys.meta_path if type(each).__module__.startswith("pyomo.")]
    sys.meta_path[:] = [each for each in sys.meta_path if each not in watching]
    scipy = (
        None
        if "pyomo" in sys.modules or "numba" not in sys.modules
        else sys.modules.pop("scipy", None)
    )
    try:
        yield
    finally:
        sys.meta_path[:0] = watching
        if scipy:
            sys.modules["scipy"] = scipy
