"""`sths compare`."""

import sys
import textwrap
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sths
from metaheuristics.settings import REPAIRS
from sths.cli import options
from sths.cli.progress import progress_bar
from sths.studies.compare.tables import case_tables, rank_tables

EXAMPLES = """
sths compare h4t3 h4t10 --methods ichoa,ichde,mine:my_method --evaluations 50000 --out study
sths compare ed40 --methods ichde,mine:my_method,random --repair malik2015 --out fair
sths compare h4t3 --methods 'ichoa,ichoa[gsa_velocity=false]' --runs 10 --out ablation
sths compare --campaign study.toml --scheduler tcp://head-node:8786 --out study
"""
_REPAIR_HELP = f"One repair for every method that has one: {', '.join(REPAIRS)}."
_WRAPPER = textwrap.TextWrapper(100, "  ", "  ", break_on_hyphens=False, break_long_words=False)


def compare(
    cases: Annotated[
        list[str] | None, Argument(metavar="CASE...", help="Bundled names or case files.")
    ] = None,
    methods: Annotated[
        str, Option(metavar="A,B", help="Each may end in [NAME=VALUE,...] to set parameters.")
    ] = "",
    runs: Annotated[int | None, Option(metavar="N", help="Seeds for each.  [default: 30]")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The first seed.  [default: 0]")] = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    starts: options.Starts = None,
    repair: Annotated[str | None, Option(metavar="NAME", help=_REPAIR_HELP)] = None,
    campaign: Annotated[Path | None, Option(metavar="FILE", help="The settings, in TOML.")] = None,
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Redo runs that raised.")] = False,
    ipopt: options.Ipopt = "embedded",
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Run methods side by side, with statistics and a report.

    Each run is stored as it ends, and the same command resumes. Exits with 1 if no run is feasible.
    """
    status = 0
    try:
        with progress_bar("compare") as bar, redirect_stdout(sys.stderr):
            comparison = sths.compare(
                cases or (),
                methods,
                runs=runs,
                seed=seed,
                evaluations=evaluations,
                time_limit=time_limit,
                starts=starts,
                repair=repair,
                allow_spill=allow_spill,
                negative_hydro=negative_hydro,
                objective=objective,
                emission_price=emission_price,
                emission_cap=emission_cap,
                campaign=campaign,
                out=out,
                workers=workers,
                scheduler=scheduler,
                ipopt=ipopt,
                retry_failed=retry_failed,
                progress=bar and (lambda done, planned: bar(_share(done / planned))),
            )
    except sths.Interrupted as interruption:
        comparison, status = interruption.result, 130
        options.warn("interrupted" + ": the same command resumes" * bool(out))
    options.print_json(comparison.to_dict()) if as_json else _print_summary(comparison, out)
    if failed := [run for run in comparison.runs if run.error]:
        first = failed[0]
        options.warn(f"{len(failed)} runs failed. {first.method}, seed {first.seed}: {first.error}")
    raise Exit(status or int(not any(run.feasible for run in comparison.runs)))


def _share(fraction: float) -> sths.Progress:
    return sths.Progress(0.0, None, None, None, None, fraction)


def _print_summary(comparison: sths.Comparison, out: Path | None) -> None:
    cases = dict.fromkeys(row.case for row in comparison.summary)
    tables = [case_tables(comparison, case)[0] for case in cases]
    for table in tables + (rank_tables(comparison) if len(cases) > 1 else []):
        print(table.title, _WRAPPER.fill(table.note), sep="\n")
        options.print_table([table.header, *table.rows], indent="  ")
        print()
    if out:
        print(f"Written to {out}: open report.html")
