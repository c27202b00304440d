"""sths verify: judge a schedule, and the cost and emission claimed for it."""

import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Context, Exit, Option

from sths.api import explaining
from sths.cli import options
from sths.cli.findings import print_explanation, print_lines, print_start_ups, print_violations
from sths.report.saving import require_room
from sths.report.tables import amount, money, shown_parts
from systems.checking import verification
from systems.errors import InputError
from systems.model import Case
from systems.model.validation.sources import source_files
from systems.output import write_text
from systems.reading.schedules.schedule_file import read_schedule

EXAMPLES = """
sths verify h4t3 results/schedule.csv
sths verify h4t3 table5.csv --claimed-cost 41101.738 --explain
sths verify h4t3 table5.csv --claimed-cost 41101.738 --report note.md
sths verify f2t4-emission table6.csv --claimed-emission 23223.27
sths verify h4t1 pasted.txt --columns hour,Q1-Q4,Ps1
sths verify mine.toml discharges.csv powers.csv --tolerance 0.01 --json
"""
MOST_CAUSES = 8


def verify(
    context: Context,
    case: options.CaseArgument,
    schedules: options.ScheduleFiles,
    claimed_cost: Annotated[
        str | None, Option(metavar="C", help="A cost to check, with its digits as printed.")
    ] = None,
    claimed_emission: Annotated[
        str | None, Option(metavar="E", help="An emission to check, in the same way.")
    ] = None,
    tolerance: Annotated[
        float | None,
        Option(metavar="X", help="One absolute tolerance, in place of those from rounding."),
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Try other readings, and show the volumes implied.")
    ] = False,
    note: Annotated[
        Path | None,
        Option("--report", metavar="FILE", help="Write a note for a referee, in Markdown."),
    ] = None,
    columns: options.Columns = None,
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a schedule against every constraint and recompute its cost and emission.

    The columns needed are each discharge and each thermal power, headed discharge_h1 and power_t1,
    or Q1 and Ps1. Each value is taken as known to one unit of its last printed digit.

    Exits with 1 if the schedule is infeasible or a claim is wrong.
    """
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    if note:
        _require_room(note, loaded, schedules)
    table = read_schedule(loaded, *schedules, columns=columns)
    report = verification.verify(
        loaded,
        table,
        claimed_cost=claimed_cost,
        claimed_emission=claimed_emission,
        tolerance=tolerance,
    )
    for remark in table.notes:
        options.warn(remark)
    explanation = explaining.explain(loaded, table, tolerance=tolerance) if explain else None
    if as_json:
        explained = explanation.to_dict() if explanation else None
        options.print_json({"case": loaded.name, **report.to_dict(), "explanation": explained})
    else:
        _print_summary(loaded, report)
        print_lines("Root causes", [cause.message for cause in report.causes], MOST_CAUSES)
        print_violations(report.violations, loaded.period_name)
        print_start_ups(report.start_ups, loaded.period_name)
        print_lines("Notes", report.notes[len(table.notes) :])
        print_lines("Read as", report.understood)
        if explanation:
            print_explanation(explanation, loaded.period_name)
        elif not report.feasible:
            print(
                "\n--explain tries other readings; `sths repair` finds a feasible schedule nearby."
            )
    if note:
        from sths.studies.audit.referee import referee_note

        readings = explanation or explaining.explain(loaded, table, tolerance=tolerance)
        write_text(note, referee_note(loaded, report, readings, claimed_cost, _command(context)))
        print(f"\nWritten to {note}", file=sys.stderr if as_json else sys.stdout)
    if not report.feasible or report.claim_holds is False:
        raise Exit(1)


def _require_room(note: Path, case: Case, schedules: list[str]) -> None:
    require_room(note.parent, [note.name], source_files(case))
    for schedule in filter(os.path.exists, schedules):
        if note.exists() and note.samefile(schedule):
            raise InputError(f"{note}: is the schedule itself. Give --report another name")


def _command(context: Context) -> str:
    """This call again, with the options that were given."""
    words = ["sths", "verify"]
    for each in context.command.params:
        value = context.params[each.name or ""]
        if each.param_type_name == "argument":
            words += [value] if isinstance(value, str) else value
        elif isinstance(value, bool):
            words += each.opts if value else each.secondary_opts
        elif value is not None:
            words += [each.opts[0], str(value)]
    return shlex.join(words)


def _print_summary(case: Case, report: verification.Verification) -> None:
    verdict = report.verdict.replace("_", " ")
    rows = [
        ("case", case.name),
        ("verdict", verdict if report.feasible else f"{verdict} as printed, under this model"),
        ("cost", f"{report.cost:z,.2f}"),
    ]
    rows += [(f"  {name}", money(own)) for name, own in shown_parts(report.costs, False).items()]
    rows += [("profit", money(-report.cost))] * case.is_producer
    if report.claimed_cost is not None:
        figures = report.claimed_cost, report.cost, report.cost_tolerance
        rows.append(("claimed cost", _finding(report.cost_claim_holds, *figures)))
    if report.emission is not None:
        rows.append(("emission", amount(report.emission)))
        if report.claimed_emission is not None:
            figures = report.claimed_emission, report.emission, report.emission_tolerance or 0.0
            rows.append(("claimed emission", _finding(report.emission_claim_holds, *figures)))
    options.print_table([*rows, ("largest violation", f"{report.max_violation:z.6g}")])


def _finding(holds: bool | None, claimed: float, actual: float, allowed: float) -> str:
    reason = f"off by {abs(claimed - actual):,.6g}, and rounding explains up to {allowed:,.6g}"
    return f"{claimed:z,} {'agrees' if holds else 'does not agree'}: {reason}"
