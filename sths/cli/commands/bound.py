"""`sths bound`."""

import sys

import typer

import sths
from sths.api.certifying import Unwritten
from sths.cli import options
from sths.cli.progress import progress_bar

EXAMPLES = """
sths bound h4t3
sths bound h4t3 --gap 1e-4 --certificate h4t3.cert
sths bound h4t1 --allow-spill --time-limit 60 --json
sths bound h4t3-emission --objective emission
"""


def bound(
    case: options.CaseArgument,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    ipopt: options.Ipopt = "embedded",
    workers: options.Workers = None,
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    certificate: options.Certificate = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute a cost, or an emission, that no feasible schedule can go below.

    Exits with 1 if the case is proved infeasible.
    """
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    try:
        with progress_bar(loaded.name) as bar:
            found = sths.bound(
                loaded,
                time_limit=time_limit,
                gap=gap,
                ipopt=ipopt,
                workers=workers,
                progress=bar,
                certificate=certificate,
            )
    except sths.Interrupted as interruption:
        found = interruption.result
    except Unwritten as fault:  # a full disk must not hide the answer
        _report(fault.result, loaded, as_json)
        raise
    _report(found, loaded, as_json)
    if certificate and not as_json:
        options.print_certified(found, certificate)
    raise typer.Exit(130 if found.stop_reason == "interrupted" else int(found.infeasible))


def _report(found: sths.Bound, case: sths.Case, as_json: bool) -> None:
    if as_json:
        options.print_json(found.to_dict())
    elif found.lower_bound is not None:
        print(f"{found.case}: {options.bound_sentence(found.lower_bound, case)}")
        figures = options.found_figures(found, case, "best schedule")
        certified = "certified bound", "{}", options.bound_text(found.certified_bound, case)
        ending = ("gap", "{:z.4%}", found.gap), ("time", "{:.1f} s", found.seconds)
        source = "bound rests on", "{}", options.bound_word(found.bound_source)
        options.print_figures([source, certified, *figures, *ending])
    if found.reason:
        print(f"{found.case}: no bound: {found.reason}", file=sys.stderr)
    if found.message:
        print(f"{found.case}: {found.message}", file=sys.stderr)
