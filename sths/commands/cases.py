"""`sths cases`."""

from typing import Any

import sths
from sths.commands import options
from sths.pages.tables import money
from systems.library.bundled import best_known_cost

EXAMPLES = """
sths cases
sths cases --json
"""


def cases(as_json: options.AsJson = False) -> None:
    """List the bundled cases.

    With --json, each comes with its sources and how sure its data is.
    """
    entries = [_entry(sths.load_case(name)) for name in sths.cases()]
    if as_json:
        options.print_json({"cases": entries})
        return
    keys = ("name", "hours", "hydro", "thermal")
    rows = [
        [*map(entry.get, keys), money(entry["best_known_cost"]), ", ".join(entry["features"])]
        for entry in entries
    ]
    options.print_table([[*keys, "best known $", "features"], *rows])


def _entry(case: sths.Case) -> dict[str, Any]:
    features = {
        "valve points": any(unit.valve for unit in case.thermal),
        "losses": case.losses,
        "ramps": any(unit.ramp_up is not None for unit in case.thermal),
        "zones": any(plant.prohibited_discharge for plant in case.hydro),
    }
    return {
        "name": case.name,
        "hours": case.hours,
        "hydro": len(case.hydro),
        "thermal": len(case.thermal),
        "features": [name for name, present in features.items() if present],
        "best_known_cost": best_known_cost(case),
        "description": case.description,
    }
