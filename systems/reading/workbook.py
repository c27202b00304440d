"""The rows of an .xlsx workbook, as text with the digits that the cells show."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import numpy as np

from systems.reading.cells import Cell, Row

MOST_UNPACKED_BYTES = 100_000_000
MOST_CELLS = 2_000_000


class _TooLargeError(Exception):
    pass


def workbook_sheets(content: bytes) -> list[list[Row]]:
    """The rows of each visible sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than a member declares.
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise _TooLargeError(f"unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):
            return _sheets(content)
    except _TooLargeError as error:
        raise ValueError(f"is too large a workbook: it {error}") from None
    except Exception as error:  # openpyxl lets the errors of its parsers through
        raise ValueError(
            f"is not an .xlsx workbook that can be read ({error}). Save it as .xlsx or CSV"
        ) from None


def _sheets(content: bytes) -> list[list[Row]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached).worksheets
        for cached in (True, False)
    )
    return [
        _rows(sheet, written, f"sheet {sheet.title!r}, " if len(values) > 1 else "")
        for sheet, written in zip(values, formulas, strict=True)
        if sheet.sheet_state == "visible"
    ]


def _rows(sheet: Any, written: Any, prefix: str) -> list[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    written.reset_dimensions()
    rows, count = [], 0
    for number, pair in enumerate(zip(sheet.rows, written.rows, strict=True), 1):
        count += len(pair[0]) + 1
        if count > MOST_CELLS:
            raise _TooLargeError(f"has a sheet of more than {MOST_CELLS:,} cells")
        if pair[0]:
            place = f"{prefix}row {number}"
            rows.append([Cell(place, _text(*cells)) for cells in zip(*pair, strict=True)])
    return rows


def _text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:
        # An empty string is a saved result, and has a type of its own.
        return "=" if written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    if isinstance(value, datetime.time | datetime.datetime):
        # Spreadsheets keep 24:00 as the start of their first day.
        first_day = isinstance(value, datetime.datetime) and value.year <= 1904
        return "24:00" if first_day and not value.hour else f"{value:%H:%M}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).split())
    shown = re.match(r"[^;.]*\.(0+)", re.sub(r'"[^"]*"|\[[^\]]*\]', "", cell.number_format or ""))
    decimals = len(shown[1]) if shown and "E" not in cell.number_format else 0
    # A spreadsheet has 15 digits; the rest is noise from its arithmetic.
    whole, _, digits = np.format_float_positional(float(f"{value:.15g}")).partition(".")
    return f"{whole}.{digits:0<{decimals}}".removesuffix(".")
