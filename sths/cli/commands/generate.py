"""`sths generate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import sths
from sths.cli import options

EXAMPLES = """
sths generate --hours 168 --hydro 4 --thermal 10 --out week.toml
sths generate --hydro 44 --thermal 54 --seed 1 --out large.toml
sths generate --plants real --pumps 1 --renewable 2 --period-hours 0.5 --out river.toml
sths generate --markets 1 --batteries 2 --renewable 3 --uncertain 3 --out trade.toml
sths generate --hydro 0 --thermal 20 --commitment --out fleet.toml
sths generate --hydro 8 --thermal 20 --buses 118 --out grid.toml
"""


def generate(
    out: Annotated[Path, Option(metavar="FILE", help="The case file to write (.toml).")],
    hours: Annotated[int, Option(metavar="N", help="The number of periods.")] = 24,
    hydro: Annotated[int, Option(metavar="N", help="Hydro plants, in rivers of four.")] = 4,
    thermal: Annotated[int, Option(metavar="N", help="Thermal units.")] = 3,
    plants: Annotated[
        str, Option(metavar="KIND", help="Their curves: quadratic, fixed-head, real or mixed.")
    ] = "quadratic",
    pumps: Annotated[int, Option(metavar="N", help="How many of the hydro plants can pump.")] = 0,
    renewable: Annotated[int, Option(metavar="N", help="Wind and sun plants.")] = 0,
    period_hours: Annotated[float, Option(metavar="H", help="The length of a period.")] = 1.0,
    markets: Annotated[int, Option(metavar="N", help="Markets to buy from and sell to.")] = 0,
    batteries: Annotated[int, Option(metavar="N", help="Batteries.")] = 0,
    uncertain: Annotated[
        int, Option(metavar="N", help="How many of the wind and sun plants follow a law.")
    ] = 0,
    fuels: Annotated[
        int, Option(metavar="N", help="How many of the thermal units have two fuels.")
    ] = 0,
    commitment: Annotated[
        bool, Option("--commitment", help="Let the thermal units be off, and ask for reserve.")
    ] = False,
    buses: Annotated[
        int, Option(metavar="N", help="Put the plants on a network of so many buses.")
    ] = 0,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Write a synthetic case of any size that is sure to be feasible."""
    case = sths.generate(
        hours=hours,
        hydro=hydro,
        thermal=thermal,
        seed=seed,
        plants=plants,
        pumps=pumps,
        renewable=renewable,
        period_hours=period_hours,
        markets=markets,
        batteries=batteries,
        uncertain=uncertain,
        fuels=fuels,
        commitment=commitment,
        buses=buses,
    )
    sths.export(case, out)
    options.print_written(case.name, out, as_json)
