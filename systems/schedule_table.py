"""The cells of a schedule file, by column and in the order of the hours."""

import csv
from collections.abc import Iterator
from itertools import islice

from systems.case import Case
from systems.numerals import parse_numeral
from systems.schedule_headers import Headers

Row = tuple[int, list[str]]  # a line's number and its cells


class Table:
    """Raises ValueError, with the line and the cause, for a table that does not fit the case."""

    def __init__(self, case: Case, text: str) -> None:
        self.headers = Headers(case)
        self.notes: list[str] = []
        #: The position of each column, by its name in schedule.csv.
        self.columns: dict[str, int] = {}
        lines = _rows(text)
        line, self._titles = next(lines, (0, []))
        if not self._titles:
            raise ValueError("holds no table")
        self._read_header(line)
        self._require_decisions(line)
        self.rows = list(islice(lines, case.hours + 1))
        self._require_shape(case)
        if "hour" in self.columns:
            self._sort_by_hour()

    def numerals(self, name: str) -> list[tuple[float, int]]:
        """Each value of a column, with its number of decimals."""
        position, numerals = self.columns[name], []
        for line, cells in self.rows:
            try:
                numerals.append(parse_numeral(cells[position]))
            except ValueError as error:
                raise ValueError(f"line {line}, column {self._titles[position]}: {error}") from None
        return numerals

    def _read_header(self, line: int) -> None:
        if len(self._titles) == 1 and any(mark in self._titles[0] for mark in ";\t|"):
            raise ValueError(f"line {line}: columns must be separated by commas")
        for position, title in enumerate(self._titles):
            try:
                name = self.headers.meaning(title)
            except ValueError as error:
                raise ValueError(f"line {line}, column {title!r}: {error}") from None
            if name in self.columns:
                first = self._titles[self.columns[name]]
                raise ValueError(f"line {line}: columns {first!r} and {title!r} both give {name}")
            if name:
                self.columns[name] = position
            elif title:
                self.notes.append(f"column {title!r} is not known, and is ignored")

    def _require_decisions(self, line: int) -> None:
        for letters, names in ("Q", self.headers.discharge), ("Ps", self.headers.power):
            for number, name in enumerate(names, 1):
                if name not in self.columns:
                    found = ", ".join(repr(title[:40]) for title in self._titles[:20])
                    raise ValueError(
                        f"line {line}: the column {name} (or {letters}{number}) is missing. "
                        f"This line is read as the header, and has: {found}"
                    )

    def _require_shape(self, case: Case) -> None:
        named = max(position for position, title in enumerate(self._titles, 1) if title)
        for line, cells in self.rows:
            if len(cells) < named or any(cells[named:]):
                raise ValueError(f"line {line}: has {len(cells)} cells, but the header has {named}")
        wanted = f"{case.name} needs {case.hours} rows, one per hour"
        if len(self.rows) > case.hours:
            raise ValueError(f"line {self.rows[-1][0]}: is a row too many: {wanted}")
        if len(self.rows) < case.hours:
            raise ValueError(f"has {len(self.rows)} rows, but {wanted}")

    def _sort_by_hour(self) -> None:
        hours = [value for value, _ in self.numerals("hour")]
        if hours == list(range(len(hours))):
            self.notes.append("the hours count from 0: hour 0 is read as hour 1")
            return
        by_hour: dict[float, Row] = {}
        for hour, row in zip(hours, self.rows, strict=True):
            if hour in by_hour:
                raise ValueError(f"line {row[0]}: hour {hour:g} appears twice")
            if not (hour.is_integer() and 1 <= hour <= len(hours)):
                raise ValueError(f"line {row[0]}: hour {hour:g} is not one of 1 to {len(hours)}")
            by_hour[hour] = row
        self.rows = [by_hour[hour] for hour in sorted(by_hour)]


def _rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                cells = [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True))]
            except csv.Error as error:
                raise ValueError(f"line {number}: is not CSV: {error}") from None
            if any(cells):
                yield number, cells
