"""Short-term hydrothermal scheduling: solve, verify and compare.

What this module exports, and the commands, are the public interface. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sths.shadowing import require_our_packages

require_our_packages()

if TYPE_CHECKING:
    from metaheuristics.problem import BudgetSpent
    from sths.auditing import Audit, audit
    from sths.bound_check import BoundCheck, check_bound
    from sths.campaign.comparison import Comparison
    from sths.comparing import compare
    from sths.diagnostics import doctor
    from sths.explaining import Explanation, explain
    from sths.exporting import export, pyomo_model
    from sths.generating import generate
    from sths.interrupts import Interrupted
    from sths.lower_bound import Bound, bound
    from sths.optimising import Minimum, minimise, problem
    from sths.plotting import plot
    from sths.repairing import Repair, repair
    from sths.result import Result
    from sths.solving import solve
    from sths.trade_off import Front, front
    from sths.user_methods import MethodError
    from systems.checking.verification import Verification, Violation, verify
    from systems.errors import InputError
    from systems.library.bundled import best_known, load_case
    from systems.model import Case, Schedule
    from systems.reading.schedule_file import read_schedule
    from systems.running.run import Progress

#: Each is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "metaheuristics.problem": "BudgetSpent",
    "sths.auditing": "Audit audit",
    "sths.bound_check": "BoundCheck check_bound",
    "sths.campaign.comparison": "Comparison",
    "sths.comparing": "compare",
    "sths.diagnostics": "doctor",
    "sths.explaining": "Explanation explain",
    "sths.exporting": "export pyomo_model",
    "sths.generating": "generate",
    "sths.interrupts": "Interrupted",
    "sths.lower_bound": "Bound bound",
    "sths.optimising": "Minimum minimise problem",
    "sths.plotting": "plot",
    "sths.repairing": "Repair repair",
    "sths.result": "Result",
    "sths.solving": "solve",
    "sths.trade_off": "Front front",
    "sths.user_methods": "MethodError",
    "systems.checking.verification": "Verification Violation verify",
    "systems.errors": "InputError",
    "systems.library.bundled": "best_known load_case",
    "systems.model": "Case Schedule",
    "systems.reading.schedule_file": "read_schedule",
    "systems.running.run": "Progress",
}
__all__ = [
    "Audit",
    "Bound",
    "BoundCheck",
    "BudgetSpent",
    "Case",
    "Comparison",
    "Explanation",
    "Front",
    "InputError",
    "Interrupted",
    "MethodError",
    "Minimum",
    "Progress",
    "Repair",
    "Result",
    "Schedule",
    "Verification",
    "Violation",
    "audit",
    "best_known",
    "bound",
    "cases",
    "check_bound",
    "compare",
    "doctor",
    "explain",
    "export",
    "front",
    "generate",
    "load_case",
    "minimise",
    "plot",
    "problem",
    "pyomo_model",
    "read_schedule",
    "repair",
    "solve",
    "verify",
]


def cases() -> list[str]:
    """The names of the bundled cases."""
    from systems.library.bundled import CASE_NAMES

    return list(CASE_NAMES)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(home), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
