"""Hourly demand, inflows and available power that a case file takes from tables beside it."""

import math
import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from systems.model.faults import PLANT_LISTS
from systems.reading.beside import file_beside
from systems.reading.blocks import Source, read_blocks
from systems.reading.cells import hour_of
from systems.reading.columns import Column
from systems.reading.header_layout import Heading
from systems.reading.notation import Notation
from systems.reading.tables import read_tables
from systems.reading.text import Text, read_faults
from systems.reading.titles import read_title, words

Table = tuple[list[Column], Notation, Text]
Choice = Callable[[list[Column], str], Column]
_NOT_POWER = re.compile(r"%|m/s|w/m|speed|irradia|factor", re.I)


def fill_series(fields: dict[str, Any], folder: Path) -> None:
    """Replace each "file.csv" or { file, column } by the numbers that it names."""
    tables: dict[Path, Table] = {}

    def fill(owner: dict[str, Any], key: str, place: str, choose: Choice) -> None:
        if isinstance(owner.get(key), str | dict):
            with read_faults(place):
                owner[key] = _series(owner[key], folder, tables, choose)

    fill(fields, "demand", "demand", partial(_choose, None))
    for name, plant in _plants(fields, "hydro"):
        fill(plant, "inflow", f"hydro {name!r}: inflow", partial(_choose, name))
    names = [name for kind in PLANT_LISTS for name, _ in _plants(fields, kind)]
    for name, plant in _plants(fields, "renewable"):
        choose = partial(_choose_available, name, names)
        fill(plant, "available", f"renewable {name!r}: available", choose)


def _plants(fields: dict[str, Any], kind: str) -> list[tuple[str, dict[str, Any]]]:
    plants = fields[kind] if isinstance(fields.get(kind), list) else []
    return [(str(plant.get("name")), plant) for plant in plants if isinstance(plant, dict)]


def _series(source: Any, folder: Path, tables: dict[Path, Table], choose: Choice) -> list[float]:
    path, wanted = file_beside(source, folder, "column")
    with read_faults(path):
        if path not in tables:
            tables[path] = _read(path)
        columns, notation, text = tables[path]
        with text.explaining():
            column = choose(columns, wanted)
        return [each.value for each in notation.column(column.title, column.cells, math.inf)]


def _read(path: Path) -> Table:
    source = Source(path)
    blocks = read_blocks(source, None)
    columns = read_tables(blocks, None, _meaning, iter([]))
    for column in columns:
        if len(column.cells) != len(columns[0].cells):
            raise ValueError(
                f"{column.cells[0].place}: begins a table of another length, under {column.title!r}"
            )
    if all(column.name != "hour" for column in columns):
        _require_unbroken(columns)
    cells = ((cell, math.inf) for c in columns if c.name != "hour" for cell in c.cells)
    return columns, Notation(cells, semicolons=blocks[0].semicolons), source.text


def _require_unbroken(columns: list[Column]) -> None:
    """With no hour column and no known horizon, a lost or moved row would go unnoticed."""
    first = columns[0]
    lines = [int(cell.place.rpartition(" ")[2]) for cell in first.cells]
    steps = [after - before for before, after in pairwise(lines)]
    if len(set(steps)) > 1:
        place = first.cells[steps.index(max(steps)) + 1].place
        raise ValueError(
            f"{place}: follows a gap, where a value may be missing. Add an hour column"
        )
    numbers = [hour_of(cell.text) or 0 for cell in first.cells]
    if len(set(numbers)) == len(numbers) >= max(numbers) and numbers != sorted(numbers):
        raise ValueError(f"column {first.title!r} looks like hours out of order. Call it hour")


def _meaning(heading: Heading) -> str | None:
    return "hour" if read_title(heading.title).kind == "hour" else words(str(heading)) or None


def _choose(plant: str | None, columns: list[Column], wanted: str) -> Column:
    found = [column for column in columns if _fits(column.title, wanted, plant)]
    return _only(found, columns, wanted or (f"inflow_{plant}" if plant else "demand"))


def _choose_available(plant: str, plants: list[str], columns: list[Column], wanted: str) -> Column:
    """By the plant's name, or else as `available`, or else the only one that is not spoken for."""
    from systems.reading.scales import NOT_MEGAWATTS  # whose patterns are slow to compile

    own = [plant, f"available {plant}", f"{plant} available"]
    ways = [
        [column for column in columns if any(_fits(column.title, title, None) for title in titles)]
        for titles in ([[wanted]] if wanted else [own, ["available"]])
    ]
    rest = [column for column in columns if column.name != "hour"]
    if not wanted and len(rest) == 1 and read_title(rest[0].title).kind not in ("demand", "inflow"):
        owner = re.sub("^available | available$", "", words(rest[0].title))
        ways.append([] if owner in map(words, plants) else rest)
    column = _only(next(filter(None, ways), []), columns, wanted or f"available_{plant}")
    if other := NOT_MEGAWATTS.search(column.title) or _NOT_POWER.search(column.title):
        raise ValueError(f"column {column.title!r}: says {other[0]!r}, but must be power in MW")
    return column


def _only(found: list[Column], columns: list[Column], sought: str) -> Column:
    if len(found) != 1:
        titles = ", ".join(repr(column.title) for column in columns[:20])
        raise ValueError(
            f"has {len(found) or 'no'} columns for {sought!r} among {titles}. "
            'Name one, as in { file = "FILE", column = "TITLE" }'
        )
    return found[0]


def _fits(title: str, wanted: str, plant: str | None) -> bool:
    own = title.rpartition(" / ")[2]
    if wanted:
        return words(wanted) in (words(title), words(own))
    if plant is None:
        return read_title(own).kind == "demand"
    if words(title) in (words(plant), words(f"inflow {plant}"), words(f"{plant} inflow")):
        return True
    # A number in a title is matched to the number in the plant's name, never to its place.
    read, number = read_title(title), read_title(plant).number
    named = read.kind == "inflow" or read.letters in ("plant", "reservoir")
    return named and number is not None and read.number == number
