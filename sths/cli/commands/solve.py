"""`sths solve`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import sths
from sths.api.arguments import parse_assignments
from sths.api.certifying import Unwritten, certificate_file
from sths.api.result import result_files
from sths.cli import options
from sths.cli.progress import progress_bar
from sths.methods import METHODS, uses_ipopt
from sths.report.saving import require_room
from systems.model.validation.sources import source_files

EXAMPLES = """
sths solve h4t3
sths solve my-system.toml --time-limit 60 --gap 0.001 --out results
sths solve h4t1 --method multistart --starts 20 --set formulation=dnlp
sths solve h4t3 --method ipopt --initial table8.csv --json
sths solve h4t3 --method ichde+ipopt --set population=60 --evaluations 20000
sths solve f2t4-emission --emission-cap 25000
sths solve h4t3 --method mine:my_method
"""
_METHOD_HELP = f"{', '.join(METHODS)}; any from ichoa on with +ipopt; or module:function."


def solve(
    case: options.CaseArgument,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHOD_HELP)] = "auto",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    evaluations: options.Evaluations = None,
    starts: options.Starts = None,
    gap: options.Gap = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the method; repeatable."),
    ] = None,
    initial: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE", help="A schedule to start from.")
    ] = None,
    ipopt: options.Ipopt = "embedded",
    workers: options.Workers = None,
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    out: options.OutFolder = None,
    certificate: options.Certificate = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a schedule.

    Exits with 1 if no feasible one is found. Ctrl-C or SIGTERM keeps the best so far.
    """
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    names = result_files(loaded, has_prices=uses_ipopt(method))
    if out:
        require_room(out, names, source_files(loaded))
    if out and certificate:
        certificate_file(certificate, loaded, [out, *(out / name for name in names)])
    unwritten = None
    try:
        with progress_bar(loaded.name) as progress, redirect_stdout(sys.stderr):
            result = sths.solve(
                loaded,
                method,
                seed=seed,
                time_limit=time_limit,
                evaluations=evaluations,
                starts=starts,
                gap=gap,
                parameters=parse_assignments(assignments or []),
                initial=initial,
                ipopt=ipopt,
                workers=workers,
                progress=progress,
                certificate=certificate,
            )
    except sths.Interrupted as interruption:
        result = interruption.result
    except Unwritten as fault:
        result, unwritten = fault.result, fault
    with options.keeping(result, out):
        options.print_json(result.to_dict()) if as_json else _print_summary(result, loaded)
        if result.message:
            print(f"{result.case}: {result.message}", file=sys.stderr)
    if out and not as_json:
        print(f"Written to {out}")
    if unwritten:
        raise unwritten
    if certificate and not as_json:
        options.print_certified(result, certificate)
    raise typer.Exit(130 if result.stop_reason == "interrupted" else int(not result.feasible))


def _print_summary(result: sths.Result, case: sths.Case) -> None:
    verdict = "feasible" if result.feasible else "no feasible schedule"
    print(f"{result.case}: {verdict} ({result.method}, seed {result.seed})")
    optima, before = map(result.details.get, ("local_optima", "cost_before"))
    figures = [
        *options.found_figures(result, case),
        ("before Ipopt", "{}", options.cost_figures(before, None, case)[0][1]),
        (
            "profit at most" if options.speaks_of_profit(case) else "lower bound",
            "{}",
            options.bound_text(result.lower_bound, case),
        ),
        ("bound rests on", "{}", options.bound_word(result.bound_source)),
        ("certified bound", "{}", options.bound_text(result.certified_bound, case)),
        ("no lower bound", "{}", result.details.get("no_bound_reason")),
        ("gap", "{:z.4%}", result.gap),
        ("largest violation", "{:z.2g}", result.max_violation),
        ("evaluations", "{:,}", result.evaluations),
        ("local solves", "{:,}", result.starts),
        ("failed solves", "{:,}", result.details.get("failed_starts") or None),
        ("distinct optima", "{:,}", len(optima) if optima else None),
        ("time", "{:.1f} s", result.seconds),
        ("stopped", "{}", result.stop_reason.replace("_", " ")),
    ]
    options.print_figures(figures)
    if result.binding_lines is not None:
        from sths.cli.findings import print_binding_lines  # it loads the readers, which are slow

        print_binding_lines(result.binding_lines, case.period_name, case.units.money)
