"""Getting the compiled dual. Importing this loads nothing, so it is quick to send to a worker."""

import sys
from importlib import import_module
from types import ModuleType


def import_dual() -> ModuleType:
    """Pyomo watches for an import of SciPy, and then spends over half a second on its statistics.

    Unwatched, it loads those if it ever needs them.
    """
    watching = [each for each in sys.meta_path if type(each).__module__.startswith("pyomo.")]
    sys.meta_path[:] = [each for each in sys.meta_path if each not in watching]
    try:
        import_module("nlp_models.bounds.hourly.newton")
        return import_module("nlp_models.bounds.hourly.dual")
    finally:
        sys.meta_path[:0] = watching


def load_kernel() -> None:
    """Compile it, or read it from the cache."""
    import_dual().run_once()


def awaits_compiling() -> bool:
    """Whether a cache can hold it, but does not yet."""
    from systems.running.compilation import is_cacheable, misses_cache

    return is_cacheable(import_dual().evaluate) and misses_cache(load_kernel)
