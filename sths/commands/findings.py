"""Printing what is wrong with a schedule, and why."""

import textwrap
from collections.abc import Sequence

from sths.commands.options import print_table
from sths.explaining import Explanation
from systems.checking.diagnosis.implied import ImpliedVolumes
from systems.checking.diagnosis.readings import Reading
from systems.checking.violations import Violation

MOST_ROWS = 15
_WRAPPER = textwrap.TextWrapper(100, "  ", "    ", break_on_hyphens=False, break_long_words=False)


def print_lines(title: str, lines: Sequence[str], most: int = MOST_ROWS) -> None:
    """A titled list, cut short if it is long, and nothing if it is empty."""
    if lines:
        print(f"\n{title}:")
    for line in lines[:most]:
        print(_WRAPPER.fill(line))
    if len(lines) > most:
        print(f"  and {len(lines) - most} more, which --json lists")


def print_violations(violations: tuple[Violation, ...]) -> None:
    """A row for each kind and plant, the worst first."""
    if not violations:
        return
    groups: dict[tuple[str, str | None], list[Violation]] = {}
    for violation in sorted(violations, key=lambda violation: -violation.amount):
        groups.setdefault((violation.kind, violation.unit), []).append(violation)
    rows = [
        (kind, unit or "-", len(group), worst.hour, f"{worst.amount:.6g}", f"{worst.tolerance:.3g}")
        for (kind, unit), group in groups.items()
        for worst in group[:1]
    ]
    print(f"\nViolations ({len(violations)}; --json lists each one):")
    header = ("kind", "plant", "hours", "worst hour", "amount", "tolerance")
    print_table([header, *rows[:MOST_ROWS]], indent="  ")
    if len(rows) > MOST_ROWS:
        print(f"  and {len(rows) - MOST_ROWS} smaller rows")


def print_explanation(explanation: Explanation) -> None:
    clearing = [reading.message for reading in explanation.cleared_by]
    others = [_outcome(reading) for reading in explanation.readings if not reading.clears]
    print_lines("Readings that would clear it", clearing)
    print_lines(
        "Readings that would not" if clearing else "No reading tried would clear it", others
    )
    if not explanation.readings:
        print("\nThe schedule is feasible, so no other reading was tried.")
    _print_implied(explanation.implied_volumes)


def _outcome(reading: Reading) -> str:
    if reading.violations is None:
        return reading.message
    return f"{reading.message}: violations left: {reading.violations}"


def _print_implied(plants: tuple[ImpliedVolumes, ...]) -> None:
    print_lines("Volumes implied by the printed hydro powers", [each.message for each in plants])
    if not plants:
        return
    header = ["hour", *(f"{p.unit} {kind}" for p in plants for kind in ("implied", "by flows"))]
    columns = [column for plant in plants for column in (plant.implied, plant.recomputed)]
    rows = [
        [str(hour), *("-" if value is None else f"{value:.2f}" for value in row)]
        for hour, row in enumerate(zip(*columns, strict=True), 1)
    ]
    print()
    print_table([header, *rows], indent="  ")
