"""Tables that are mostly words, and have a claim to a row under a header that is known."""

import re
from collections.abc import Callable
from dataclasses import replace

from systems.reading.tables.cells import Cell, Row, fault, filled, is_words, padded
from systems.reading.tables.grid import Grid
from systems.reading.tables.titles import is_total, words

_MEASURE = re.compile(r"[(\[]?(?:[-$€£]|usd|eur|rs|kg|t|tons?|lbs?)(?:/(?:hr?|day))?[)\]]?", re.I)


def records(grid: Grid, is_header: Callable[[Row, str], bool]) -> tuple[Row, list[Row], str]:
    """The header, if any, the rows under it but for notes and totals, and the separator."""
    grid = replace(grid, is_header=is_header)
    start = next((at for at, row in enumerate(grid.rows) if is_header(row, grid.separator)), -1)
    header, rows = grid.rows[start] if start >= 0 else [], list[Row]()
    for row in grid.rows[start + 1 :]:
        are_measures = header and not rows and all(map(_MEASURE.fullmatch, filled(row)))
        if are_measures or list(map(words, filled(row))) == list(map(words, filled(header))):
            grid.use([row])
        elif not _is_aside(row):
            cells = [Cell(place, " ".join(text.split())) for place, text in row]
            rows.append(padded(cells, len(header)))
    if header and grid.is_text:
        _require_within(header, rows, grid.separator)
    grid.use([header, *rows])
    return header, rows, grid.separator


def _is_aside(row: Row) -> bool:
    """A note is a phrase alone in its row. A single word may be a claim that has lost its cost."""
    label, *rest = filled(row)
    return is_total(label) or (not rest and is_words(label) and " " in label)


def _require_within(header: Row, rows: list[Row], separator: str) -> None:
    width = max(at for at, cell in enumerate(header, 1) if cell.text)
    for row in rows:
        if filled(row[width:]):
            advice = f"A cell that holds {separator!r} needs quotes, or another separator"
            raise fault(row, f"has more cells than the header's {width}. {advice}")
