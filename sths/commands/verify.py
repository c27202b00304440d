"""sths verify: judge a schedule, and the cost claimed for it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from sths.commands.options import (
    AllowSpill,
    AsJson,
    CaseArgument,
    NegativeHydro,
    print_json,
    print_table,
    warn,
)
from systems import verification
from systems.bundled import load_case
from systems.schedule_file import read_schedule
from systems.violations import Violation

EXAMPLES = """
sths verify h4t3 results/schedule.csv
sths verify h4t3 table5.csv --claimed-cost 41101.738
sths verify mine.toml table.csv --tolerance 0.01 --json
"""
MOST_ROWS = 15


def verify(
    case: CaseArgument,
    schedule: Annotated[
        Path, Argument(metavar="SCHEDULE", help="A CSV file with a row for each hour.")
    ],
    claimed_cost: Annotated[
        str | None, Option(metavar="C", help="A cost to check, with its digits as printed.")
    ] = None,
    tolerance: Annotated[
        float | None,
        Option(metavar="X", help="One absolute tolerance, in place of those from rounding."),
    ] = None,
    allow_spill: AllowSpill = None,
    negative_hydro: NegativeHydro = None,
    as_json: AsJson = False,
) -> None:
    """Check a schedule against every constraint and recompute its cost.

    The columns needed are each discharge and each thermal power, headed discharge_h1 and power_t1,
    or Q1 and Ps1. Each value is taken as known to one unit of its last printed digit.

    Exits with 1 if the schedule is infeasible or the claimed cost is wrong.
    """
    loaded = load_case(case, allow_spill=allow_spill, negative_hydro=negative_hydro)
    table = read_schedule(loaded, schedule)
    report = verification.verify(loaded, table, claimed_cost=claimed_cost, tolerance=tolerance)
    for note in table.notes:
        warn(note)
    if as_json:
        print_json({"case": loaded.name, **report.to_dict()})
    else:
        _print_summary(loaded.name, report)
        _print_violations(report.violations)
        _print_notes(report.notes[len(table.notes) :])
    if not report.feasible or report.claim_holds is False:
        raise Exit(1)


def _print_summary(name: str, report: verification.Verification) -> None:
    verdict = report.verdict.replace("_", " ")
    rows = [
        ("case", name),
        ("verdict", verdict if report.feasible else f"{verdict} as printed, under this model"),
        ("cost", f"{report.cost:,.2f}"),
    ]
    if report.claimed_cost is not None:
        finding = "agrees" if report.claim_holds else "does not agree"
        off, allowed = abs(report.claimed_cost - report.cost), report.cost_tolerance
        reason = f"off by {off:,.6g}, and rounding explains up to {allowed:,.6g}"
        rows.append(("claimed cost", f"{report.claimed_cost:,} {finding}: {reason}"))
    print_table([*rows, ("largest violation", f"{report.max_violation:.6g}")])


def _print_violations(violations: tuple[Violation, ...]) -> None:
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


def _print_notes(notes: tuple[str, ...]) -> None:
    if notes:
        print("\nNotes:")
    for note in notes[:MOST_ROWS]:
        print(f"  {note}")
    if len(notes) > MOST_ROWS:
        print(f"  and {len(notes) - MOST_ROWS} more, which --json lists")
