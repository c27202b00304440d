"""Make a case of the Brazilian day with unit commitment and its network.

    python examples/brazil_grid.py SPTPY_FOLDER BRUC_FOLDER --out brazil-grid.toml

The data sets and the rules are those of brazil.py, which must lie beside this file, but for these:

- A hydro plant stands at the buses of its turbines, by their capacity. Paraibuna's releases reach
  Santa Branca.
- A thermal unit has its minimum output, its up and down times and its initial state. It starts to,
  and stops from, its minimum output, or one period's ramp if that is more. Starts cost nothing, and
  their trajectories are left out.
- Loads and renewables are by bus, to 0.001 MW. Each bus with renewables is a plant.
- A rating of 99,999 MW is no limit, and overloads have the deficit cost.
- Unserved load is a market at the largest load of each island, up to that load's peak.
- The limits on groups of plants are left out.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brazil import (
    PERIOD_HOURS,
    Lookup,
    Row,
    convert,
    day_file,
    deficit_cost,
    hydro_plants,
    read_table,
    starts_on,
    thermal_rows,
    thermal_unit,
)

import sths

NO_LIMIT = 99_999
DESCRIPTION = (
    "A day of the Brazilian system, in {periods} half-hours, with unit commitment and its DC "
    "network. From the public SPTpy and bruc data sets (MIT licence). It is not the operator's "
    "model."
)
ByBus = dict[str, list[float]]


def by_bus(path: Path, buses: Lookup, periods: int | None = None) -> ByBus:
    """The series that are not all 0, by the number of their bus. The table has its name."""
    rows = read_table(path)
    periods = periods or max(len(rows[0].header.cells) - 1, 1)
    found = {}
    for name, row in Lookup(rows, 0).items():
        if name not in buses:
            raise row.error(f"no bus is named {name!r} in {buses.path.name}")
        if (series := row.series(periods)).any():
            found[buses[name].text("ID")] = [round(power, 3) for power in series.tolist()]
    return found


def branch(name: str, row: Row, rating: str) -> dict[str, Any]:
    ends = {"from_bus": row.text("From (ID)"), "to_bus": row.text("To (ID)")}
    limit = row.number(rating)
    return {"name": name, **ends, "limit": None if limit == NO_LIMIT else limit}


def branches(path: Path) -> dict[str, Any]:
    lines = [
        branch(f"L{number}", row, "Line rating...")
        | {"reactance": round(row.number("Reactance (%)...") / 100, 12)}
        for number, row in enumerate(read_table(path, "AC Transmission lines"), start=1)
    ]
    links = [
        branch(f"D{number}", row, "Rating...")
        for number, row in enumerate(read_table(path, "DC Links"), start=1)
    ]
    return {"lines": lines, "links": links}


def turbine_buses(plant: str, units: list[Row]) -> str | dict[str, float]:
    capacities: dict[str, float] = {}
    for unit in units:
        if unit.text("Hydro plant name") != plant or unit.text("Turbine or Pump?") == "Pump":
            continue
        bus, capacity = unit.text("Bus ID"), unit.number("Maximum generation...")
        if capacity > 0:
            capacities[bus] = round(capacities.get(bus, 0) + capacity, 6)
    if not capacities:
        raise sths.InputError(f"{units[0].path}: has no turbine for the plant {plant!r}")
    return next(iter(capacities)) if len(capacities) == 1 else capacities


def committed_unit(unit: Row, state: Row, cost: Row) -> dict[str, Any]:
    keys, least = thermal_unit(unit, state, cost), unit.number("Minimum power...")
    is_on, hours = starts_on(state), state.number("Number of hours...")
    commitment = {
        "min_up": unit.number("Minimum up-time..."),
        "min_down": unit.number("Minimum down-time..."),
        "initial_hours": hours if is_on else -hours,
        "start_limit": max(least, keys["ramp_up"] * PERIOD_HOURS),
        "stop_limit": max(least, keys["ramp_down"] * PERIOD_HOURS),
    }
    return keys | {
        "power_limits": (least, unit.number("Maximum power...")),
        "initial_power": keys["initial_power"] if is_on else None,
        "bus": unit.text("Bus id"),
        "commitment": commitment,
    }


def unserved_load(loads: ByBus, buses: Lookup, price: float) -> list[dict[str, Any]]:
    island = {bus.text("ID"): bus.text("Island") for bus in buses.values()}
    largest: dict[str, str] = {}
    for bus in sorted(loads, key=lambda bus: -max(loads[bus])):
        largest.setdefault(island[bus], bus)
    return [
        {
            "name": f"unserved load {name}",
            "bus": bus,
            "price": price,
            "power_limits": (0, round(max(loads[bus]))),
        }
        for name, bus in largest.items()
    ]


def grid_keys(folder: Path, curve_file: Path) -> dict[str, Any]:
    network_file, price = folder / "network - SIN.csv", deficit_cost(folder)
    buses = Lookup(read_table(network_file, "Buses"))
    loads = by_bus(day_file(folder, "gross load"), buses)
    demand = [round(sum(period), 3) for period in zip(*loads.values(), strict=True)]
    available = by_bus(day_file(folder, "renewable generation"), buses, len(demand))
    hydro = hydro_plants(folder, curve_file, len(demand))
    units = read_table(folder / "dataOfGeneratingUnits - SIN.csv", "Hydro generating units")
    return {
        "description": DESCRIPTION.format(periods=len(demand)),
        "demand": demand,
        "hydro": [plant | {"bus": turbine_buses(plant["name"], units)} for plant in hydro],
        "thermal": [committed_unit(*rows) for rows in thermal_rows(folder)],
        "renewable": [
            {"name": f"renewables {bus}", "bus": bus, "available": series}
            for bus, series in available.items()
        ],
        "market": unserved_load(loads, buses, price),
        "network": {"loads": loads, "overload_price": price, **branches(network_file)},
    }


def main(arguments: Sequence[str] | None = None) -> None:
    convert("brazil-grid", grid_keys, arguments)


if __name__ == "__main__":
    main()
