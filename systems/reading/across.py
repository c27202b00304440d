"""Tables with the hours across the top."""

from systems.reading import cells
from systems.reading.cells import Block, Cell, Row, filled, is_data, is_summary, is_value, padded
from systems.reading.delimited import join_thousands
from systems.reading.titles import SINGLE_KINDS, read_title


def blocks_across(rows: list[Row], hours: int | None, *, spaced: bool) -> list[Block]:
    """Each row of hours begins a table. Empty if the hours do not run across."""
    tables: list[list[tuple[Row, Row]]] = []
    for row in map(_with_whole_label, rows) if spaced else rows:
        start = _first_value(row)
        labels, values = row[:start], row[start:]
        if _is_hour_row(labels, values, hours):
            tables.append([([Cell(row[0].place, "hour")], values)])
            first = start
        elif tables and len(filled(row)) > 1 and any(is_value(cell.text) for cell in row[first:]):
            count, mended = len(tables[-1][0][1]), join_thousands(row)
            row = mended if spaced and len(mended) == first + count else row
            tables[-1].append((row[:first], row[first:]))
        elif not tables and values and is_data(filled(row)) and not filled(labels):
            return []
    tables = tables or [_without_hours(rows, hours)]
    if not all(filled(labels) for table in tables for labels, _ in table):
        return []
    if any(is_value(filled(labels)[0]) for table in tables for labels, _ in table):
        return []
    return [turned(table) for table in tables if len(table) > 1]


def _without_hours(rows: list[Row], hours: int | None) -> list[tuple[Row, Row]]:
    """Rows that each have a plant's title and then a value for every hour."""
    data = [row for row in rows if is_data(filled(row))]
    fits = all(len(row) - 1 == hours and read_title(row[0].text).kind for row in data)
    return [(row[:1], row[1:]) for row in data] if fits else []


def _first_value(row: Row) -> int:
    return next((at for at, cell in enumerate(row) if is_value(cell.text)), len(row))


def _with_whole_label(row: Row) -> Row:
    """Where spaces separate cells, a label such as "Thermal 1 (MW)" arrives in pieces."""
    end = _first_value(row)
    if not 0 < end < len(row):
        return row
    title = read_title(" ".join(filled(row[:end])))
    if title.kind not in SINGLE_KINDS and title.number is None and row[end].text.isdecimal():
        end += 1 + _first_value(row[end + 1 :])
    return [Cell(row[0].place, " ".join(filled(row[:end]))), *row[end:]]


def _is_hour_row(labels: Row, values: Row, hours: int | None) -> bool:
    texts = [text for text in filled(values) if not is_summary(text)]
    if len(texts) < 2 or not labels:
        return False
    named = any(read_title(part).kind == "hour" for text in filled(labels) for part in _parts(text))
    if named:
        return is_data(texts)
    numbers = list(map(cells.hour_of, texts))
    count = hours or len(texts)
    return numbers in (list(range(count)), list(range(1, count + 1))) and count > 2


def _parts(label: str) -> list[str]:
    return [label, *label.replace("\\", "/").split("/")]


def turned(table: list[tuple[Row, Row]]) -> Block:
    width = max(at for _, values in table for at, cell in enumerate(values, 1) if cell.text)
    depth = max(len(labels) for labels, _ in table)
    header = [[Cell(labels[0].place, "")] * (depth - len(labels)) + labels for labels, _ in table]
    columns = [padded(values, width)[:width] for _, values in table]
    body = [list(row) for row in zip(*columns, strict=True) if not is_summary(row[0].text)]
    return Block([list(row) for row in zip(*header, strict=True)], [*filter(filled, body)])
