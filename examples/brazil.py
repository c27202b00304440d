"""Make a case of a real day of the Brazilian system, from your own copy of two data sets.

    python examples/brazil.py SPTPY_FOLDER BRUC_FOLDER --out brazil.toml

The day is "case 1" of github.com/SPARHTACUS/SPTpy (© 2022 Norte Energia S.A.), and the head curves
are from github.com/colonetti/bruc (© 2022 colonetti). Both are under the MIT licence.

- Hydro plants need turbines and a head curve with their DECOMP number. Pimental, Jordão and Ilha
  dos Pombos are left out too. A plant left out hands its inflow and travel time to the next one
  down: Pimental to Belo Monte, and Jordão to Segredo. There are no pumps or other bypasses, and
  Paraibuna's releases reach no plant.
- The head takes the first tailrace polynomial, and a loss in per cent lowers the productivity.
  Spill is limited as in bruc, and stops before that polynomial is 0.2 m below its peak so far.
- Volume limits are the day's, widened to hold the initial volume. The final volume is free, and
  water is worth its mean coefficient in the cuts of the cost-to-go function, or 0 if that is less.
- A thermal unit that starts on keeps its minimum output, and the others may run from 0. Initial
  power is clipped to those limits. One more unit stands for unserved load, at the deficit cost.
- Demand and renewables are sums over all buses.
"""

import argparse
import csv
import io
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import sths

PERIOD_HOURS = 0.5
PLANTS_FILE = "powerPlants - SIN.csv"
TAILRACE_FALL, FLOW_STEP = 0.2, 5  # m, and the m³/s between the flows at which it is looked for
# Plants, by their DECOMP names
LEFT_OUT = {"PIMENTAL", "JORDAO", "ILHA POMBOS"}
DIVERTED = {"PIMENTAL", "JORDAO"}  # their water takes the transfer channel, not the river
UNLINKED = {"PARAIBUNA"}  # its row names " SANTA BRANCA", with a blank that no plant's name has
DESCRIPTION = (
    "A day of the Brazilian system, in {periods} half-hours. Plants, head curves and water values "
    "are real, from the public SPTpy and bruc data sets (MIT licence). It has one bus and no "
    "start-ups, and is not the operator's model."
)
#: It gives the keys of a case, from SPTpy's folder of tables and bruc's file of head curves.
KeyReader = Callable[[Path, Path], dict[str, Any]]


@dataclass
class Row:
    """A line of a table. A long title of a column may be cut short with "..."."""

    path: Path
    line: int
    cells: list[str]
    header: "Row | None" = None

    def error(self, cause: str) -> sths.InputError:
        return sths.InputError(f"{self.path}, line {self.line}: {cause}")

    def column(self, title: str) -> int:
        header = self.header or self
        for index, cell in enumerate(header.cells):
            if cell == title or (title.endswith("...") and cell.startswith(title[:-3])):
                return index
        raise header.error(f"the column {title!r} is missing")

    def text(self, column: str | int) -> str:
        index = self.column(column) if isinstance(column, str) else column
        return self.cells[index] if index < len(self.cells) else ""

    def number(self, column: str | int) -> float:
        text = self.text(column)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            label = repr(column) if isinstance(column, str) else column + 1
            raise self.error(f"column {label}: {text!r} is not a number such as 1234.5")
        return number

    def choice(self, column: str, *allowed: int) -> float:
        if (number := self.number(column)) not in allowed:
            raise self.error(f"column {column!r}: {number:g} is none of {allowed}")
        return number

    def series(self, periods: int) -> np.ndarray:
        """The numbers that follow the name of a plant or a bus."""
        if len(self.cells) - 1 != periods:
            raise self.error(f"has {len(self.cells) - 1} values for {periods} periods")
        return np.array([self.number(index + 1) for index in range(periods)])


class Lookup(dict[str, Row]):
    """The rows of a table, by the plant that each is for."""

    def __init__(self, rows: Sequence[Row], column: str | int = "Name") -> None:
        self.path = rows[0].path
        for row in rows:
            if (first := self.setdefault(row.text(column), row)) is not row:
                raise row.error(f"{row.text(column)!r} is already on line {first.line}")

    def __missing__(self, name: str) -> Row:
        raise sths.InputError(f"{self.path}: has no row for the plant {name!r}")

    def among(self, plants: "Lookup") -> "Lookup":
        for name, row in self.items():
            if name not in plants:
                raise row.error(f"no plant is named {name!r} in {plants.path.name}")
        return self


def read_lines(path: Path) -> list[Row]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise sths.InputError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    reader, rows = csv.reader(io.StringIO(text, newline=""), delimiter=";"), []
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                rows.append(Row(path, reader.line_num, [cell.strip() for cell in cells]))
    except csv.Error as error:
        raise Row(path, reader.line_num, []).error(str(error)) from None
    if not any(row.cells[1:] for row in rows):
        raise sths.InputError(f"{path}: has no columns separated by ';'")
    return rows


def read_table(path: Path, section: str = "BEGIN") -> list[Row]:
    """The rows under a header, between two tags. The second shows that none has been lost."""
    lines, tags = read_lines(path), (f"<{section}>", f"</{section.replace('BEGIN', 'END')}>")
    firsts = [row.cells[0] for row in lines]
    for tag in tags:
        if tag not in firsts:
            raise sths.InputError(f"{path}: no line has {tag} as its first cell")
    opening, closing = map(firsts.index, tags)
    if closing < opening + 3:
        raise lines[opening].error(f"needs a header and a row before {tags[1]}")
    header, *rows = lines[opening + 1 : closing]
    return [Row(path, row.line, row.cells, header) for row in rows]


def day_file(folder: Path, title: str) -> Path:
    return folder / "case 1" / f"{title} - SIN - case 1.csv"


def sum_over_buses(path: Path, periods: int | None = None) -> list[float]:
    buses = read_table(path)
    periods = periods or max(len(buses[0].header.cells) - 1, 1)
    return [round(total, 1) for total in sum(bus.series(periods) for bus in buses).tolist()]


def polynomial(curve: Row, title: str) -> list[float]:
    terms = [curve.number(title.format(power)) for power in range(5)]
    return terms[:1] + np.trim_zeros(terms[1:], "b")


def head(curve: Row) -> dict[str, Any]:
    productivity, loss = curve.number("Average productivity..."), curve.number("Head loss")
    if curve.choice("Head loss (1 if percentage...", 1, 2) == 1:
        productivity, loss = round(productivity * (1 - loss / 100), 8), 0
    forebay = polynomial(curve, "Forebay level as function of reservoir volume coefficient F{}")
    tailrace = polynomial(curve, "Tailrace level as function of total outflow: T{} of polymial 1")
    return {"productivity": productivity, "forebay": forebay, "tailrace": tailrace, "loss": loss}


def spill_limit(tailrace: list[float], discharge: float, stated: float) -> float:
    """A fit turns down beyond its range, where a solver would gain head by spilling."""
    flows = np.arange(0, min(discharge + stated, 1e7), FLOW_STEP)  # no river carries that much
    levels = np.polynomial.polynomial.polyval(flows, tailrace)
    fallen = flows[levels < np.maximum.accumulate(levels) - TAILRACE_FALL]
    return max(round(fallen[0] - FLOW_STEP - discharge), 0) if fallen.size else stated


def turbines(plant: Row, curve: Row) -> dict[str, Any]:
    keys, discharge = head(curve), plant.number("Maximum turbine discharge...")
    return {
        "head": keys,
        "power_limits": (0, plant.number("Installed capacity...")),
        "discharge_limits": (0, discharge),
        "max_spill": spill_limit(keys["tailrace"], discharge, curve.number("Maximum spillage...")),
    }


def reservoir(plant: Row, start: Row, bounds: Row, cuts: list[Row]) -> dict[str, Any]:
    initial = round(start.number("Initial reservoir volume..."), 4)
    low, high = bounds.number("New minimum..."), bounds.number("New maximum...")
    value = sum(cut.number(plant.text("Name DECOMP")) for cut in cuts) / len(cuts)
    return {
        "volume_limits": (min(low, initial), max(high, initial)),
        "initial_volume": initial,
        "water_value": max(round(value, 1), 0),
    }


def next_kept(name: str, plants: Lookup, kept: dict[str, Row]) -> tuple[str | None, float]:
    """The first plant of the case that a plant's water reaches, and the hours that takes."""
    plant, hours = plants[name], 0.0
    for _ in plants:
        is_diverted = plant.text("Name DECOMP") in DIVERTED
        link = "Downriver plant of transfer..." if is_diverted else "Name of downriver..."
        if (below := plant.text(link)) == "0":
            return None, 0
        if below not in plants:
            raise plant.error(f"column {link!r}: no plant is named {below!r}")
        hours += plant.number("Water travelling time...")
        if below in kept:
            return below, hours
        plant = plants[below]
    raise plant.error(f"the river below {name!r} runs in a loop")


def river_link(below: str | None, hours: float, releases: Row) -> dict[str, Any]:
    if below is None:
        return {}
    periods, end = round(hours / PERIOD_HOURS), len(releases.cells)
    if periods > end - 2:
        raise releases.error(f"has {end - 2} releases, but {hours:g} h of travel need {periods}")
    earlier = [releases.number(index) for index in range(end - periods, end)]
    return {"downstream": below, "delay": hours, "earlier_releases": earlier or None}


def inflows(folder: Path, plants: Lookup, kept: dict[str, Row], periods: int) -> dict[str, Any]:
    rows = Lookup(read_lines(day_file(folder, "inflows")), 0).among(plants)
    totals = dict.fromkeys(kept, 0)
    for name in plants:
        if receiver := name if name in kept else next_kept(name, plants, kept)[0]:
            totals[receiver] += rows[name].series(periods)
    return {name: each.tolist() if np.ptp(each) else each[0] for name, each in totals.items()}


def hydro_plants(
    folder: Path, curve_file: Path, periods: int, unlinked: Collection[str] = ()
) -> list[dict[str, Any]]:
    plants = Lookup(read_table(folder / PLANTS_FILE, "Hydro plants"))
    curves = {row.number("ID"): row for row in Lookup(read_table(curve_file), "ID").values()}
    kept = {
        name: curves[plant.number("ID DECOMP")]
        for name, plant in plants.items()
        if plant.number("ID DECOMP") in curves
        and plant.number("Installed capacity...") > 0
        and plant.text("Name DECOMP") not in LEFT_OUT
    }
    starts, bounds, releases = (
        Lookup(read_table(day_file(folder, title))).among(plants)
        for title in (
            "initial reservoir volumes",
            "reset bounds on reservoir volumes",
            "previous water discharges of hydro plants",
        )
    )
    cuts = read_table(day_file(folder, "cost-to-go function"))
    inflow = inflows(folder, plants, kept, periods)
    linked = [name for name in kept if plants[name].text("Name DECOMP") not in unlinked]
    links = {name: river_link(*next_kept(name, plants, kept), releases[name]) for name in linked}
    return [
        {"name": name, "inflow": inflow[name]}
        | turbines(plants[name], curve)
        | reservoir(plants[name], starts[name], bounds[name], cuts)
        | links.get(name, {})
        for name, curve in kept.items()
    ]


def linear_unit(name: str, price: float, limits: tuple[float, float]) -> dict[str, Any]:
    cost = {"constant": 0, "linear": price, "quadratic": 0}
    return {"name": name, "cost": cost, "power_limits": limits}


def starts_on(state: Row) -> bool:
    return state.choice("State in t = -1...", 0, 1) == 1


def thermal_unit(unit: Row, state: Row, cost: Row) -> dict[str, Any]:
    least = unit.number("Minimum power...") if starts_on(state) else 0
    most, price = unit.number("Maximum power..."), cost.number("New generation cost...")
    return linear_unit(unit.text("Name"), price, (least, most)) | {
        "ramp_up": unit.number("Ramp-up limit..."),
        "ramp_down": unit.number("Ramp-down limit..."),
        "initial_power": min(max(state.number("Generation in time t = -1..."), least), most),
    }


def thermal_rows(folder: Path) -> list[tuple[Row, Row, Row]]:
    """Each unit's data, its initial state and its cost on the day."""
    section = "Thermal plants"
    units = Lookup(read_table(folder / PLANTS_FILE, section))
    states = read_table(day_file(folder, "initialStateOfThermalPowerPlants"), section)
    costs = read_table(day_file(folder, "reset generation costs of thermal units"))
    state, cost = Lookup(states).among(units), Lookup(costs).among(units)
    return [(unit, state[name], cost[name]) for name, unit in units.items()]


def deficit_cost(folder: Path) -> float:
    return read_table(folder / PLANTS_FILE, "Deficit cost")[0].number("Deficit cost...")


def one_bus_keys(folder: Path, curve_file: Path) -> dict[str, Any]:
    demand = sum_over_buses(day_file(folder, "gross load"))
    available = sum_over_buses(day_file(folder, "renewable generation"), len(demand))
    hydro = hydro_plants(folder, curve_file, len(demand), UNLINKED)
    thermal = [thermal_unit(*rows) for rows in thermal_rows(folder)]
    unserved = linear_unit("unserved load", deficit_cost(folder), (0, max(demand)))
    return {
        "description": DESCRIPTION.format(periods=len(demand)),
        "demand": demand,
        "hydro": hydro,
        "thermal": [*thermal, unserved],
        "renewable": [{"name": "wind, sun and small plants", "available": available}],
    }


def build_case(
    sptpy: Path, bruc: Path, name: str = "brazil", read_keys: KeyReader = one_bus_keys
) -> sths.Case:
    keys = read_keys(sptpy / "input" / "SIN", bruc / "input" / "SIN" / "HPF data - SIN.csv")
    try:
        return sths.Case(
            name=name,
            period_hours=PERIOD_HOURS,
            units={"volume": "hm3", "flow": "m3/s", "money": "R$"},
            allow_spill=True,
            negative_hydro="forbid",
            **keys,
        )
    except sths.InputError as error:
        raise sths.InputError(f"the tables in {sptpy} and {bruc} give no case: {error}") from None


def convert(name: str, read_keys: KeyReader, arguments: Sequence[str] | None) -> None:
    parser = argparse.ArgumentParser(description=f"Make the case {name} from two data sets.")
    parser.add_argument("sptpy", type=Path, help="SPTpy, or one folder with SPTpy/ and bruc/")
    parser.add_argument("bruc", type=Path, nargs="?", help="bruc")
    parser.add_argument("--out", type=Path, default=f"{name}.toml", help="default: %(default)s")
    options = parser.parse_args(arguments)
    first, second = options.sptpy, options.bruc
    sptpy, bruc = (first, second) if second else (first / "SPTpy", first / "bruc")
    try:
        if options.out.suffix.lower() != ".toml":
            raise sths.InputError(f"{options.out}: the name must end in .toml")
        case = build_case(sptpy, bruc, name, read_keys)
        sths.export(case, options.out)
    except sths.InputError as error:
        parser.exit(2, f"error: {' '.join(str(error).splitlines())}\n")
    print(f"{options.out}: {len(case.hydro)} hydro plants, {len(case.thermal)} thermal units")


def main(arguments: Sequence[str] | None = None) -> None:
    convert("brazil", one_bus_keys, arguments)


if __name__ == "__main__":
    main()
