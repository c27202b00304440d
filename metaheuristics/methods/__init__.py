"""The optimisers, a file each. They know nothing of reservoirs, budgets or history."""

from importlib import import_module

from metaheuristics.settings import Optimiser

PUBLISHED = ("ichoa", "choa", "ichde", "de", "cqpso", "qpso", "pso", "mfgpso")
NAMES = (*PUBLISHED, "random")


def find_optimiser(name: str) -> Optimiser:
    """One of `NAMES`. Its module has `search` and `Settings`."""
    module = import_module(f"{__name__}.{name}")
    return Optimiser(module.search, module.Settings)
