"""The names that modules had in version 0.2, which scripts and pickled results may still hold."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: By today's package, the old package and the modules that have come from it under the same name.
_MODULES = {
    "sths.api": (
        "sths",
        "arguments bound_check certifying diagnostics explaining exporting generating interrupts "
        "lower_bound optimising plotting pricing repairing result solving",
    ),
    "sths.methods": ("sths", "capping user_methods"),
    "sths.report.plots": ("sths.plotting", "dispatch emission layout maps scene water"),
    "sths.studies.compare": ("sths", "comparing"),
    "sths.cli.commands": (
        "sths.commands",
        "audit bound cases check_bound compare doctor export front generate plot repair solve "
        "verify",
    ),
}
_PACKAGES = {
    "sths.auditing": "sths.studies.audit",
    "sths.campaign": "sths.studies.compare",
    "sths.commands": "sths.cli",
    "sths.pages": "sths.report",
    "sths.trade_off": "sths.studies.front",
}
_NEW_NAMES = _PACKAGES | {
    f"{old}.{module}": f"{new}.{module}"
    for new, (old, modules) in _MODULES.items()
    for module in modules.split()
}


def keep_old_names() -> None:
    sys.meta_path.insert(0, _OldNames())


def new_name(name: str) -> str | None:
    """None for a module that has not moved."""
    package, _, module = name.rpartition(".")
    within = f"{_PACKAGES[package]}.{module}" if package in _PACKAGES else None
    return _NEW_NAMES.get(name, within)


class _OldNames:
    """A finder and a loader that make an old name stand for the same module as its new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if new_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(new_name(module.__name__) or "")
        if module.__name__ == "sths.plotting":  # it was a package, and only those have modules
            sys.modules[module.__name__].__path__ = []
