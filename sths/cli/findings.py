"""Printing what is wrong with a schedule, and why."""

import textwrap
from collections.abc import Callable, Sequence

from sths.api.explaining import Explanation
from sths.cli.options import print_table
from sths.report.tables import money
from systems.checking.congestion import BindingLine
from systems.checking.diagnosis.implied import ImpliedVolumes
from systems.checking.diagnosis.readings import Reading
from systems.checking.switching import StartUp
from systems.checking.violations import Violation
from systems.checking.wording import amount_text, hours_text

_MOST_STARTS = 30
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


def print_violations(violations: tuple[Violation, ...], period: str) -> None:
    """A row for each kind and plant, the worst first."""
    rows = [
        (each.kind, each.unit or "-", each.hour, f"{each.amount:.6g}", f"{each.tolerance:.3g}")
        for each in sorted(violations, key=lambda each: -each.amount)
    ]
    has_lines = any(each.kind == "line" for each in violations)
    header = (
        "kind",
        "plant or line" if has_lines else "plant",
        f"{period}s",
        f"worst {period}",
        "amount",
        "tolerance",
    )
    print_largest("Violations", header, rows)


def print_start_ups(starts: Sequence[StartUp], period: str) -> None:
    rows = [
        (each.unit, each.hour, f"{each.hours_off:.6g}", each.kind or "", money(each.cost))
        for each in starts[:_MOST_STARTS]
    ]
    if rows:
        print(f"\nStarts ({len(starts)}):")
        print_table([("plant", period, "hours off", "kind", "cost"), *rows], indent="  ")
    if len(starts) > len(rows):
        print(f"  and {len(starts) - len(rows)} later ones; --json lists each")


def print_binding_lines(lines: Sequence[BindingLine], period: str, unit: str) -> None:
    if not lines:
        print("\nNo line or link is at its limit.")
        return
    columns: dict[str, Callable[[BindingLine], str]] = {
        "name": lambda each: each.name,
        "from": lambda each: each.from_bus,
        "to": lambda each: each.to_bus,
        "limit (MW)": lambda each: amount_text(each.limit),
        "binds in": lambda each: hours_text(each.hours, period),
        "overload (MWh)": lambda each: amount_text(each.overload) if each.overload else "",
        f"1 MW more saves ({unit})": lambda each: money(each.price),
        f"rent ({unit})": lambda each: money(each.rent),
    }
    cells = [[title, *map(text, lines[:MOST_ROWS])] for title, text in columns.items()]
    print(f"\nLines and links at their limits ({len(lines)}):")
    print_table(zip(*(column for column in cells if any(column[1:])), strict=True), indent="  ")
    if len(lines) > MOST_ROWS:
        print(f"  and {len(lines) - MOST_ROWS} more, which --json lists")


def print_largest(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Of rows that begin with a kind and a plant, the first of each pair, and how many it has."""
    groups: dict[tuple[object, object], list[Sequence[object]]] = {}
    for kind, plant, *rest in rows:
        groups.setdefault((kind, plant), []).append(rest)
    firsts = [(*key, len(group), *group[0]) for key, group in groups.items()]
    if firsts:
        print(f"\n{title} ({len(rows)}; --json lists each one):")
        print_table([header, *firsts[:MOST_ROWS]], indent="  ")
    if len(firsts) > MOST_ROWS:
        print(f"  and {len(firsts) - MOST_ROWS} smaller rows")


def print_explanation(explanation: Explanation, period: str) -> None:
    clearing = [reading.message for reading in explanation.cleared_by]
    others = [_outcome(reading) for reading in explanation.readings if not reading.clears]
    print_lines("Readings that would clear it", clearing)
    title = "Readings that would not" if clearing else "No reading tried would clear it"
    print_lines(title, others)
    if not explanation.readings:
        print("\nThe schedule is feasible, so no other reading was tried.")
    _print_implied(explanation.implied_volumes, period)


def _outcome(reading: Reading) -> str:
    if reading.violations is None:
        return reading.message
    return f"{reading.message}: violations left: {reading.violations}"


def _print_implied(plants: tuple[ImpliedVolumes, ...], period: str) -> None:
    print_lines("Volumes implied by the printed hydro powers", [each.message for each in plants])
    if not plants:
        return
    header = [period, *(f"{p.unit} {kind}" for p in plants for kind in ("implied", "by flows"))]
    columns = [column for plant in plants for column in (plant.implied, plant.recomputed)]
    rows = [
        [str(hour), *("-" if value is None else f"{value:z.2f}" for value in row)]
        for hour, row in enumerate(zip(*columns, strict=True), 1)
    ]
    print()
    print_table([header, *rows], indent="  ")
