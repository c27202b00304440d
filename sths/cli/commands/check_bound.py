"""`sths check-bound`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import sths
from sths.cli import options
from sths.cli.progress import progress_bar

EXAMPLES = """
sths check-bound h4t3 h4t3.cert
sths check-bound h4t1 spilling.cert --allow-spill --json
"""


def check_bound(
    case: options.CaseArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What --certificate has written.")],
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    as_json: options.AsJson = False,
) -> None:
    """Work a bound out again from its certificate, with no solver.

    Exits with 1 if it proves nothing, and with 2 if it cannot be read or is for another case.
    """
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    try:
        with progress_bar(loaded.name) as progress:
            found = sths.check_bound(loaded, file, progress=progress)
    except KeyboardInterrupt:
        print("interrupted: a part of a certificate proves nothing", file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        options.print_json(found.to_dict())
    elif found.valid:
        _print_summary(found, loaded)
    if found.reason:
        print(f"{file}: {'proves nothing: ' * (not found.valid)}{found.reason}", file=sys.stderr)
    raise typer.Exit(int(not found.valid))


def _print_summary(found: sths.BoundCheck, case: sths.Case) -> None:
    bound = found.lower_bound
    proved = (
        "no schedule can meet the case" if bound is None else options.bound_sentence(bound, case)
    )
    print(f"{found.case}: checked: {proved}")
    claimed = options.bound_text(found.claimed_bound, case) if found.reason else None
    options.print_figures([("claimed", "{}", claimed), ("time", "{:.1f} s", found.seconds)])
