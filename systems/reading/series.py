"""Hourly demand and inflows that a case file takes from tables beside it."""

import math
import os
from itertools import pairwise
from pathlib import Path
from typing import Any

from systems.reading.blocks import Source, read_blocks
from systems.reading.cells import hour_of
from systems.reading.columns import Column
from systems.reading.header_layout import Heading
from systems.reading.notation import Notation
from systems.reading.tables import read_tables
from systems.reading.text import Text, read_faults
from systems.reading.titles import read_title, words

Table = tuple[list[Column], Notation, Text]


def fill_series(fields: dict[str, Any], folder: Path) -> None:
    """Replace each "file.csv" or { file, column } by the numbers that it names."""
    tables: dict[Path, Table] = {}
    if isinstance(fields.get("demand"), str | dict):
        fields["demand"] = _series("demand", fields["demand"], folder, tables, None)
    plants = fields.get("hydro")
    for plant in plants if isinstance(plants, list) else []:
        if isinstance(plant, dict) and isinstance(plant.get("inflow"), str | dict):
            name = str(plant.get("name"))
            key = f"hydro {name!r}: inflow"
            plant["inflow"] = _series(key, plant["inflow"], folder, tables, name)


def _series(
    key: str, source: Any, folder: Path, tables: dict[Path, Table], plant: str | None
) -> list[float]:
    source = {"file": source} if isinstance(source, str) else source
    file, wanted = source.get("file"), source.get("column", "")
    if not (isinstance(file, str) and isinstance(wanted, str)) or set(source) - {"file", "column"}:
        raise ValueError(f'{key}: must be a list, "FILE" or {{ file = "FILE", column = "TITLE" }}')
    relative = Path(os.path.normpath(file.replace("\\", "/")))
    if relative.anchor or ".." in relative.parts:
        raise ValueError(f"{key}: {file!r} must be in the folder of the case file, or below it")
    path = folder.absolute() / relative
    try:
        with read_faults(path):
            if path not in tables:
                tables[path] = _read(path)
            columns, notation, text = tables[path]
            with text.explaining():
                column = _choose(columns, wanted, plant)
            return [each.value for each in notation.column(column.title, column.cells, math.inf)]
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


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


def _choose(columns: list[Column], wanted: str, plant: str | None) -> Column:
    found = [column for column in columns if _fits(column.title, wanted, plant)]
    if len(found) != 1:
        sought = wanted or (f"inflow_{plant}" if plant else "demand")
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
