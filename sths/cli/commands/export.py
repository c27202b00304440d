"""`sths export`."""

from pathlib import Path
from typing import Annotated

import typer

import sths
from sths.cli import options

EXAMPLES = """
sths export h4t3 --out my-system.toml
sths export h4t3 --out h4t3.nl
sths export h4t1-valve --out h4t1-valve.gms --formulation dnlp
"""


def export(
    case: options.CaseArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .toml, .nl or .gms.")],
    formulation: Annotated[
        str, typer.Option(metavar="minlp|dnlp|smooth", help="The model in a .nl or .gms file.")
    ] = "minlp",
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a case as .toml, or its exact model as .nl or .gms."""
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    sths.export(loaded, out, formulation=formulation)
    options.print_written(loaded.name, out, as_json)
