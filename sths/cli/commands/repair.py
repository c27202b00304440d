"""sths repair: the nearest exactly feasible schedule."""

import sys

from typer import Exit

from hybrid.repair.moves import Move
from sths.api import repairing
from sths.api.result import result_files
from sths.cli import options
from sths.cli.findings import print_largest, print_lines
from sths.report.saving import require_room
from sths.report.tables import amount
from systems.model import Case
from systems.model.validation.sources import source_files
from systems.reading.schedules.schedule_file import read_schedule

EXAMPLES = """
sths repair h4t3 table5.csv --out repaired
sths repair h4t1 discharges.csv powers.csv --allow-spill --json
"""


def repair(
    case: options.CaseArgument,
    schedules: options.ScheduleFiles,
    out: options.OutFolder = None,
    columns: options.Columns = None,
    ipopt: options.Ipopt = "embedded",
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the nearest exactly feasible schedule, and show what moved.

    Exits with 1 if none is found.
    """
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    if out is not None:
        require_room(out, result_files(loaded, has_prices=False), source_files(loaded))
    table = read_schedule(loaded, *schedules, columns=columns)
    for note in table.notes:
        options.warn(note)
    result = repairing.repair(loaded, table, ipopt=ipopt)
    with options.keeping(result, out):
        if as_json:
            options.print_json(result.to_dict())
        elif result.feasible:
            _print_summary(result, loaded)
            _print_moves(result.moves, loaded.period_name)
            print_lines("Read as", result.understood)
    if not result.feasible:
        print(f"{result.case}: {result.message}", file=sys.stderr)
        raise Exit(1)
    if not as_json:
        print(f"\nWritten to {out}" if out else "\nNothing was written: add --out DIR to keep it.")


def _print_summary(result: repairing.Repair, case: Case) -> None:
    cost, before = result.cost or 0.0, options.priced(result.original_cost, case)
    rows = [
        ("case", result.case),
        ("as given", f"{result.original_verdict.replace('_', ' ')}, {before}"),
        (
            "repaired",
            f"feasible, {options.priced(cost, case)} ({cost - result.original_cost:+z,.2f})",
        ),
    ]
    if case.is_producer:
        rows.append(
            ("profit", f"{options.priced(-cost, case)}, from {-result.original_cost:z,.2f}")
        )
    if result.emission is not None:
        rows.append(
            ("emission", f"{amount(result.emission)}, from {amount(result.original_emission)}")
        )
    if not result.moves:
        options.print_table([*rows, ("largest change", "none")])
        return
    if switched := sum(move.kind == "on" for move in result.moves):
        rows.append(
            ("switched on or off", f"{switched:,} plant-{case.period_name}{'s' * (switched > 1)}")
        )
    move = result.moves[0]
    unit = "MW" if move.kind.endswith("power") else f"({case.units.flow_label()})"
    unit = "switch" if move.kind == "on" else unit
    place = f"{move.unit}, {case.period_name} {move.hour}"
    rows.append(("largest change", f"{abs(move.change):.6g} {unit}: {place}"))
    if result.original_verdict != "infeasible" and result.largest_change_in_digits is not None:
        rows.append(("in last digits", f"at most {result.largest_change_in_digits:.2f}"))
    rows.append(("rounds to the printed numbers", "yes" if result.rounds_to_printed else "no"))
    options.print_table(rows)


def _print_moves(moves: tuple[Move, ...], period: str) -> None:
    """A row for each decision column, with its largest move."""
    rows = [(m.kind, m.unit, m.hour, f"{m.before:z.9g}", f"{m.after:z.9g}") for m in moves]
    print_largest(
        "Moved", ("decision", "plant", f"{period}s", f"most in {period}", "from", "to"), rows
    )
