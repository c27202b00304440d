"""`sths cases`."""

from itertools import islice
from typing import Any

import sths
from sths.cli import options
from sths.report.tables import money
from systems.library.bundled import FAMILIES, best_known_cost

EXAMPLES = """
sths cases
sths cases --json
"""


def cases(as_json: options.AsJson = False) -> None:
    """List the bundled cases, by family.

    With --json, each comes with its sources and how sure its data is.
    """
    entries = [
        _entry(sths.load_case(name), family) for family in FAMILIES for name in FAMILIES[family]
    ]
    if as_json:
        options.print_json({"cases": entries})
        return
    header = "  name", "periods", "hydro", "thermal", "best known", "features"
    lines = iter(options.aligned([header, *map(_row, entries)]))
    print(next(lines))
    for family, names in FAMILIES.items():
        print(f"\n{family.capitalize()}", *islice(lines, len(names)), sep="\n")


def _row(entry: dict[str, Any]) -> list[object]:
    periods = f"{entry['hours']} x {entry['period_hours']:g} h"
    cost = f"{money(entry['best_known_cost'])} {entry['money']}"
    sizes = entry["hydro"], entry["thermal"]
    return [f"  {entry['name']}", periods, *sizes, cost, ", ".join(entry["features"])]


def _entry(case: sths.Case, family: str) -> dict[str, Any]:
    zones = [plant.prohibited_discharge for plant in case.hydro]
    zones += [unit.prohibited_power for unit in case.thermal]
    features = {
        "valve points": any(unit.has_valve_points for unit in case.thermal),
        "fuels": any(unit.fuels for unit in case.thermal),
        "losses": case.losses,
        "ramps": any(unit.ramp_up is not None for unit in case.thermal),
        "zones": any(zones),
        "water budgets": any(plant.water_budget is not None for plant in case.hydro),
        "water values": any(plant.water_value for plant in case.hydro),
        "renewables": case.renewable,
        "uncertainty": any(plant.uncertainty for plant in case.renewable),
        "batteries": case.battery,
        "markets": case.market,
        "commitment": case.committed,
        "reserve": case.has_reserve,
        "backwater": any(plant.backwater for plant in case.hydro),
        "network": case.network,
        "emission": case.has_emission,
    }
    return {
        "name": case.name,
        "family": family,
        "hours": case.hours,
        "period_hours": case.period_hours,
        "hydro": len(case.hydro),
        "thermal": len(case.thermal),
        "features": [name for name, present in features.items() if present],
        "best_known_cost": best_known_cost(case),
        "money": case.units.money,
        "description": case.description,
    }
