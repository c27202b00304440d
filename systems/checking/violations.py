"""Broken constraints, each with its kind, plant, hour and amount."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from systems.model.aliases import Floats
from systems.model.case import Case
from systems.model.checker import Check


@dataclass(frozen=True)
class Violation:
    """`hour` counts from 1, and `unit` is None for the power balance."""

    kind: str
    unit: str | None
    hour: int
    amount: float
    tolerance: float


def list_violations(
    case: Case, result: Check, tolerances: Mapping[str, Floats | float]
) -> tuple[Violation, ...]:
    """Every excess above its tolerance, by kind, then hour, then plant."""
    violations = []
    for kind, amounts in result.excess.items():
        allowed, names = np.broadcast_to(tolerances[kind], amounts.shape), _units(case, kind)
        for hour, column in np.argwhere(amounts > allowed).tolist():
            amount, tolerance = float(amounts[hour, column]), float(allowed[hour, column])
            violations.append(Violation(kind, names[column], hour + 1, amount, tolerance))
    return tuple(violations)


def _units(case: Case, kind: str) -> list[str | None]:
    hydro: list[str | None] = [plant.name for plant in case.hydro]
    thermal: list[str | None] = [unit.name for unit in case.thermal]
    others = {"thermal_power": thermal, "ramp": thermal, "zone": hydro + thermal}
    return [None] if kind == "power_balance" else others.get(kind, hydro)
