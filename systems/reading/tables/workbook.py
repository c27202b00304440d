"""The rows of an .xlsx workbook, as text with the digits that the cells show."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from typing import Any

import numpy as np

from systems.reading.tables.cells import FORMULA, Cell, Row, filled, is_value, padded
from systems.reading.tables.frames import value_text

MOST_UNPACKED_BYTES = 100_000_000
MOST_CELLS = 2_000_000
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
#: A script that cannot calculate saves 0 for each formula, and asks so for the real values.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def workbook_sheets(content: bytes) -> tuple[list[list[Row]], list[str]]:
    """The rows of each visible sheet, and the titles of the hidden ones."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than a member declares.
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
            with warnings.catch_warnings(action="ignore"):
                return _sheets(content, archive)
    except Exception as error:  # openpyxl lets the errors of its parsers through
        cause = f"is not an .xlsx workbook that can be read ({error})"
        raise ValueError(f"{cause}. Save the table alone, as .xlsx or CSV") from None


def _sheets(content: bytes, archive: zipfile.ZipFile) -> tuple[list[list[Row]], list[str]]:
    """The read-only mode keeps a huge sheet out of memory, but knows nothing of merged cells."""
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached).worksheets
        for cached in (True, False)
    )
    parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    is_stale, sheets = any(_UNCALCULATED.search(archive.read(name)) for name in parts), []
    for sheet, written in zip(values, formulas, strict=True):
        if sheet.sheet_state == "visible":
            rows = _rows(sheet, written, f"sheet {sheet.title!r}, " * (len(values) > 1), is_stale)
            ranges = _MERGED.findall(archive.read(sheet._worksheet_path))
            _fill_merged(rows, [openpyxl.utils.range_boundaries(each.decode()) for each in ranges])
            sheets += [rows] * bool(rows)
    return sheets, [sheet.title for sheet in values if sheet.sheet_state != "visible"]


def _rows(sheet: Any, written: Any, prefix: str, is_stale: bool) -> list[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    written.reset_dimensions()
    rows, count = list[Row](), 0
    formulas: dict[int, dict[int, Any]] = defaultdict(dict)  # saved values, by column and row
    for at, (cells, sources) in enumerate(zip(sheet.rows, written.rows, strict=True)):
        count += len(cells) + 1
        if count > MOST_CELLS:
            raise ValueError(f"it has a sheet of more than {MOST_CELLS:,} cells")
        place = f"{prefix}row {at + 1}"
        rows.append([Cell(place, _text(cell)) for cell in cells] or [Cell(place, "")])
        for column, (cell, source) in enumerate(zip(cells, sources, strict=True)):
            if source.data_type == "f" and cell.data_type in "nd":  # saved text has its own type
                formulas[column][at] = cell.value
    for column, saved in formulas.items():
        all_zero = is_stale and not any(saved.values())
        for at in (at for at in saved if all_zero or saved[at] is None):
            rows[at][column] = Cell(rows[at][0].place, FORMULA)
    return rows


def _fill_merged(rows: list[Row], ranges: list[tuple[int, int, int, int]]) -> None:
    """A merged cell holds for all its rows, and a number for all its columns too."""
    copies: dict[int, dict[int, str]] = defaultdict(dict)
    width = max(map(len, rows), default=0)
    for left, top, right, bottom in (each for each in ranges if each[1] <= len(rows)):
        text = padded(rows[top - 1], left)[left - 1].text
        columns = range(left - 1, left if re.search(r"[^\W\d]", text) else min(right, width))
        for at in range(top - 1, min(bottom, len(rows))) if text else ():
            copies[at] |= dict.fromkeys(columns, text)
    for at, texts in copies.items():
        row = [Cell(c.place, texts.get(n, c.text)) for n, c in enumerate(padded(rows[at], width))]
        # Under a merged label, a row with no value of its own only continues the row above.
        own, whole = filled(rows[at]), filled(row)
        is_tall = whole[:1] != own[:1] and not any(map(is_value, own))
        rows[at] = rows[at] if is_tall and (whole[1:] or not is_value(whole[0])) else row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.year <= 1904:
        # Spreadsheets keep 24:00 as the start of their first day.
        value = datetime.timedelta(days=value.day, hours=value.hour, minutes=value.minute)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value_text(value)
    form = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", cell.number_format or "")
    if "%" in form:
        return f"{100 * value:g}%"
    shown = re.match(r"[^;.]*\.(0+)", form)
    decimals = len(shown[1]) if shown and "E" not in form else 0
    # A spreadsheet has 15 digits; the rest is noise from its arithmetic.
    whole, _, digits = np.format_float_positional(float(f"{value:.15g}")).partition(".")
    return f"{whole}.{digits:0<{decimals}}".removesuffix(".")
