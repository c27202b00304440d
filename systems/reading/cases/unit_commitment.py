"""A unit's `commitment` from the columns that papers print."""

import math

from systems.model.validation.part import Keys
from systems.reading.cases.unit_titles import COLD, COLD_HOURS, COMMITMENT, HOT


def with_commitment(unit: Keys, period_hours: float) -> Keys:
    """Gather those of its values. A unit with none of them is always on. Raises ValueError."""
    rules = {key: unit[key] for key in COMMITMENT if key in unit}
    if not rules:
        return unit
    if "must_run" in rules:
        if rules["must_run"] not in (0, 1):
            raise ValueError(f"must_run: must be 0 or 1, not {rules['must_run']:.12g}")
        rules["must_run"] = bool(rules["must_run"])
    if HOT in rules or COLD in rules:
        rules["start_cost"] = _start_cost(rules, period_hours)
    rules = {key: value for key, value in rules.items() if key not in (HOT, COLD, COLD_HOURS)}
    return {key: value for key, value in unit.items() if key not in COMMITMENT} | {
        "commitment": rules
    }


def _start_cost(rules: Keys, period_hours: float) -> float | list[tuple[float, float]]:
    """A start is hot for up to the down time plus the cold hours (Kazarlis et al. 1996)."""
    for key in (key for key in (HOT, COLD) if key not in rules):
        raise ValueError(f"{key}: is empty, though the other start cost is given")
    if rules[HOT] == rules[COLD]:
        return rules[HOT]
    if COLD_HOURS not in rules:
        raise ValueError(f"{COLD_HOURS}: is empty, though the start costs differ")
    if rules[COLD_HOURS] < 0:
        raise ValueError(f"{COLD_HOURS}: must not be negative, but is {rules[COLD_HOURS]:.12g}")
    still_hot = rules.get("min_down", 0.0) + rules[COLD_HOURS]
    # The next whole period, or the next whole hour, is the first time that is cold.
    cold = min(step * (math.floor(still_hot / step + 1e-6) + 1) for step in (period_hours, 1.0))
    return [(0.0, rules[HOT]), (cold, rules[COLD])]
