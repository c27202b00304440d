"""Demand and the other series of a case, from the columns of a table."""

import re
from itertools import pairwise
from numbers import Real
from typing import Any

from systems.errors import read_faults, warn
from systems.reading.tables import frames, grid, scales
from systems.reading.tables.cells import Cell, Notation, Row, fault, filled, is_words
from systems.reading.tables.columns import Column
from systems.reading.tables.periods import Periods
from systems.reading.tables.titles import TIME_KINDS, period_number, read_title, title_kind, words

_NOT_POWER = "%|m/s|w/m|speed|irradia|factor"
_OTHER_LIMIT = {"min": r"\b(max|maximum|upper)\b", "max": r"\b(min|minimum|lower)\b"}
#: What the title of the one column of a table must not say, for it to be read for a key.
_NOT_FOR = {
    "price": r"\b(sell|selling|sale|export|feed)\b",
    "sell_price": r"\b(buy|buying|purchase|import)\b",
}
_NOT_PER_MWH = r"(?<![a-z])(?:[kg]wh|cents?|ct)(?![a-z])|¢"
_PRICE = r"price|preis|prix|precio|pre[cç]o|prezzo|\blmp\b|/ ?mwh|per[ _]mwh"
_NO_SAMPLE = (
    r"\b(mean|average|avg|median|std|min|max|total|sum|price|available|probability|weight)\b"
)
_TITLES = *TIME_KINDS, "demand", "inflow"


class SeriesTable:
    """Read once, for all the keys that name it. A pandas series may have any name."""

    def __init__(self, table: Any, period_hours: object) -> None:
        if not (isinstance(period_hours, Real) and 0 < float(period_hours) < 1e12):
            raise ValueError(f"needs a period_hours above 0, not {period_hours!r}")
        self._is_lone = frames.is_frame(table) and table.ndim == 1
        table = table.rename(f"value ({table.name})") if self._is_lone else table
        with grid.opened(table) as source:
            blocks = (form := Periods(None, float(period_hours))).blocks(source.grids)
            self._columns, self._source = form.read(blocks, iter([])), source
            _require_unbroken(self._columns, blocks[0].grid.lines)
            self._values = [column for column in self._columns if column.name not in TIME_KINDS]
            cells = [cell for column in self._values for cell in column.cells]
            self._notation = Notation(cells, in_doubt=blocks[0].grid.separator == ";")

    def series(self, key: str, plant: str, wanted: str, plants: list[str]) -> list[float]:
        """For a `key` of the case or of a `plant`, unless the title of a column is `wanted`."""
        with read_faults(self._source.label), self._source.text.explaining():
            found = self._titled(wanted) if wanted else self._found(key, plant, plants)
            if len(found) != 1:
                sought = wanted or (f"{key}_{plant}" if plant else key)
                titles = ", ".join(repr(column.title) for column in self._columns[:20])
                cause = f"has {len(found) or 'no'} columns for {sought!r} among {titles}"
                raise ValueError(f'{cause}. Name one, as in {{ file = "FILE", column = "TITLE" }}')
            return self._numbers(found[0], key)

    def samples(self, plant: str, plants: list[str]) -> list[list[float]]:
        """Every column but the times, or those that name the plant if any column names one."""
        with read_faults(self._source.label), self._source.text.explaining():
            columns = [column for column in self._values if self._is_sample(column)]
            owners = [_named_in(column.title, plants) for column in columns]
            named = list(dict.fromkeys(filter(None, owners)))
            if named and plant not in named:
                raise ValueError(f"has samples of {named[0]!r}, but no column that names {plant!r}")
            if named[1:] and None in owners:
                title = columns[owners.index(None)].title
                raise ValueError(f"column {title!r} does not say whose sample it is")
            own = (c for c, name in zip(columns, owners, strict=True) if name in (plant, None))
            return [self._numbers(column, "sample") for column in own]

    def _is_sample(self, column: Column) -> bool:
        texts = filled(column.cells)
        if texts and all(map(is_words, texts)):
            warn(self._source.label, f"column {column.title!r} holds only words, and is ignored")
            return False
        if title_kind(column.title) == "demand" or re.search(_NO_SAMPLE, words(column.title)):
            raise ValueError(
                f"column {column.title!r} does not look like a sample. Each column beside the "
                "times is one equally likely sample, so take the others out"
            )
        return True

    def _numbers(self, column: Column, key: str) -> list[float]:
        if (title := column.title) and key in ("available", "sample", "reserve"):
            scales.require_megawatts(Cell(f"column {title!r}", title), _NOT_POWER)
        if key == "demand" and (unit := re.search(f"{scales.NOT_MEGAWATTS}|%", title, re.I)):
            warn(self._source.label, f"column {title!r} says {unit[0]!r}, but is read as MW")
        if key.endswith("price") and (unit := re.search(_NOT_PER_MWH, title, re.I)):
            raise ValueError(
                f"column {title!r} says {unit[0]!r}, but a price is per MWh, in the case's money"
            )
        return [float(self._notation.plain(cell, title)) for cell in column.cells]

    def _found(self, key: str, plant: str, plants: list[str]) -> list[Column]:
        if self._is_lone:
            return self._columns[-1:]
        if key == "demand":
            return [c for c in self._columns if title_kind(c.title.rpartition(" / ")[2]) == key]
        if key == "reserve" and (found := [c for c in self._values if key in words(c.title)]):
            return found
        if key == "inflow":
            return [column for column in self._columns if _is_inflow(plant, column.title)]
        owner = re.sub(f"^{key} | {key}$", "", str(self._values[0].name)) if self._values else ""
        is_free = owner not in map(words, plants) and title_kind(owner) not in ("demand", "inflow")
        is_free &= not (key in _OTHER_LIMIT and re.search(_OTHER_LIMIT[key], owner))
        own = self._titled(f"{key} {plant}", f"{plant} {key}")
        if key in ("available", *_OTHER_LIMIT):  # which is all that a bare name can stand for
            own = self._titled(plant, f"{key} {plant}", f"{plant} {key}")
        if found := own or self._titled(key):
            return found
        if key in _NOT_FOR:
            return self._prices(key, plant, plants)
        is_free |= owner == words(plant) and key == "sample"
        return self._values * (is_free and len(self._values) == 1)

    def _prices(self, key: str, plant: str, plants: list[str]) -> list[Column]:
        """An exchange's file has other columns too, such as its currency and the traded volume."""
        fitting = [
            column
            for column in self._values
            if _named_in(column.title, plants) in (plant, None)
            and not re.search(_NOT_FOR[key], words(column.title))
            and title_kind(column.title) not in ("demand", "inflow")
        ]
        priced = [column for column in fitting if re.search(_PRICE, column.title, re.I)]
        named = [column for column in fitting if words(column.title) == words(plant)]
        return priced or named or fitting * (len(self._values) == 1)

    def _titled(self, *titles: str) -> list[Column]:
        """With the title of its group, or without."""
        ways = (({words(c.title), words(c.title.rpartition(" / ")[2])}, c) for c in self._columns)
        return [column for own, column in ways if own & set(map(words, titles))]


def _named_in(title: str, plants: list[str]) -> str | None:
    """The plant with the longest name that stands in a title."""
    found = (name for name in plants if words(name) and f" {words(name)} " in f" {words(title)} ")
    return max(found, key=len, default=None)


def _is_inflow(plant: str, title: str) -> bool:
    """A number in a title is matched to the number in the plant's name, never to its place."""
    kind, number, letters = read_title(title)
    is_numbered = (kind == "inflow" or letters in ("plant", "reservoir")) and number is not None
    is_named = words(title) in map(words, [plant, f"inflow {plant}", f"{plant} inflow"])
    return is_named or (is_numbered and number == read_title(plant).number)


def _require_unbroken(columns: list[Column], lines: Row) -> None:
    """With no times and no known horizon, a lost or moved row would go unnoticed."""
    cells = columns[0].cells
    for column in (each for each in columns if len(each.cells) != len(cells)):
        raise fault(column.cells, f"begins a table of another length, under {column.title!r}")
    if any(column.name in TIME_KINDS for column in columns):
        return
    numbers = [int(cell.place.rpartition(" ")[2]) for cell in cells]
    for line in (x for x in lines[numbers[0] - 2 :] if x.text == '""'):  # as pandas writes a NaN
        raise fault(line, "is an empty value")
    titles = {title_kind(x.text): x for x in lines if title_kind(x.text) in _TITLES}
    for title in list(titles.values())[1:]:
        raise fault(title, f"{title.text!r} is a second title. Put the columns side by side")
    if len(set(steps := [b - a for a, b in pairwise(numbers)])) > 1:
        cause = "follows a gap, where a value may be missing. Add an hour column"
        raise fault(cells[steps.index(max(steps)) + 1], cause)
    hours = [period_number(cell.text) or 0 for cell in cells]
    if columns[1:] and len(set(hours)) == len(hours) >= max(hours) and hours != sorted(hours):
        raise ValueError(f"column {columns[0].title!r} looks like hours out of order. Call it hour")
