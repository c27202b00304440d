"""`sths plot`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import sths
from sths.cli import options

EXAMPLES = """
sths plot h4t3 results/schedule.csv --out schedule.pdf
sths plot h4t1 discharges.txt --columns hour,Q1-Q4 --out table.png
"""


def plot(
    case: options.CaseArgument,
    schedules: options.ScheduleFiles,
    out: Annotated[Path, Option(metavar="FILE", help="The picture: .png, .svg or .pdf.")],
    columns: options.Columns = None,
    allow_spill: options.AllowSpill = None,
    negative_hydro: options.NegativeHydro = None,
    objective: options.Objective = None,
    emission_price: options.EmissionPrice = None,
    emission_cap: options.EmissionCap = None,
) -> None:
    """Draw dispatch, discharges and volumes, with violations marked.

    Exits with 0 once the picture is written, even of an infeasible schedule.
    """
    loaded = options.overridden(
        case, allow_spill, negative_hydro, objective, emission_price, emission_cap
    )
    schedule = sths.read_schedule(loaded, *schedules, columns=columns)
    sths.plot(loaded, schedule, out)
    print(f"wrote {out}")
    for note in schedule.notes:
        print(f"  note: {note}")
