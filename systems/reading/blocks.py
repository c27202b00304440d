"""The runs of numbers in a file, each with the text above it, turned to have a row per hour."""

import os
from dataclasses import dataclass, field
from itertools import groupby

from systems.reading.cells import Cell, Row, filled, hour_of, is_data, is_summary, is_value, padded
from systems.reading.delimited import LINES, split_text
from systems.reading.titles import is_caption, read_title
from systems.reading.workbook import workbook_sheets
from systems.text import decode, read_bytes


@dataclass
class Block:
    header: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    #: SPACES or LINES if the header's cells do not stand above their columns.
    separator: str = ","


def read_blocks(path: str | os.PathLike[str], hours: int | None) -> list[Block]:
    """`hours` is None where the table itself sets the horizon."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        sheets, separator = workbook_sheets(content), ","
    else:
        rows, separator = split_text(decode(content))
        sheets = [rows]
    blocks = []
    for sheet in sheets:
        rows = [row for row in sheet if filled(row)]
        if separator == LINES and hours:
            blocks += _from_list([row[0] for row in rows], hours)
        else:
            blocks += _across(rows, hours) or _down(rows, separator)
    if not blocks:
        raise ValueError("holds no table: no line has a row of numbers")
    return blocks


def _down(rows: list[Row], separator: str) -> list[Block]:
    blocks = [Block(separator=separator)]
    for row in rows:
        texts, block = filled(row), blocks[-1]
        if is_summary(texts[0]) and any(map(is_value, texts[1:])):
            continue
        if is_data(texts) and (block.body or not block.header or not _numbers_plants(row, block)):
            block.body.append(row)
            continue
        if block.body:
            blocks.append(Block(separator=separator))
        if is_caption(texts[0]):
            blocks[-1].header.clear()
        else:
            blocks[-1].header.append(row)
    return [block for block in blocks if block.body]


def _numbers_plants(row: Row, block: Block) -> bool:
    """A second header row such as 1 2 3 4 1 2 3, under headings that have no numbers."""
    texts = [text for text in filled(row) if read_title(text).kind != "hour"]
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 4 for text in texts):
        return False
    numbers = list(map(int, texts))
    counts = all(
        now in (1, before + 1) for before, now in zip([0, *numbers], numbers, strict=False)
    )
    return counts and not any(read_title(cell.text).number for cell in block.header[-1])


def _across(rows: list[Row], hours: int | None) -> list[Block]:
    """Tables with the hours across the top: each row of hours begins one."""
    tables: list[list[tuple[Row, Row]]] = []
    for row in rows:
        start = next((at for at, cell in enumerate(row) if is_value(cell.text)), len(row))
        labels, values = row[:start], row[start:]
        if _is_hour_row(labels, values, hours):
            tables.append([([Cell(row[0].place, "hour")], values)])
            first = start
        elif tables and len(filled(row)) > 1 and any(is_value(cell.text) for cell in row[first:]):
            # Where spaces separate cells, a label may be several cells long.
            extra = len(filled(row)) - len(filled(tables[-1][0][1]))
            cut = extra if first == len(filled(row[:first])) < extra and start <= extra else first
            tables[-1].append((row[:cut], row[cut:]))
        elif not tables and values and is_data(filled(row)) and not filled(labels):
            return []
    if not all(filled(labels) for table in tables for labels, _ in table):
        return []
    if any(is_value(filled(labels)[0]) for table in tables for labels, _ in table):
        return []
    return [_turned(table) for table in tables if len(table) > 1]


def _is_hour_row(labels: Row, values: Row, hours: int | None) -> bool:
    texts = [text for text in filled(values) if not is_summary(text)]
    if len(texts) < 2 or not labels:
        return False
    named = any(read_title(part).kind == "hour" for text in filled(labels) for part in _parts(text))
    if named:
        return is_data(texts)
    numbers = list(map(hour_of, texts))
    count = hours or len(texts)
    return numbers in (list(range(count)), list(range(1, count + 1))) and count > 2


def _parts(label: str) -> list[str]:
    return [label, *label.replace("\\", "/").split("/")]


def _turned(table: list[tuple[Row, Row]]) -> Block:
    width = max(at for _, values in table for at, cell in enumerate(values, 1) if cell.text)
    depth = max(len(labels) for labels, _ in table)
    header = [[Cell(labels[0].place, "")] * (depth - len(labels)) + labels for labels, _ in table]
    columns = [padded(values, width)[:width] for _, values in table]
    body = [list(row) for row in zip(*columns, strict=True) if not is_summary(row[0].text)]
    return Block([list(row) for row in zip(*header, strict=True)], [*filter(filled, body)])


def _from_list(cells: list[Cell], hours: int) -> list[Block]:
    """One cell a line, as a web page pastes."""
    runs = [list(run) for _, run in groupby(cells, lambda cell: is_value(cell.text))]
    if runs and is_value(runs[0][0].text):
        runs.insert(0, [])
    pairs = list(zip(runs[::2], runs[1::2], strict=False))
    if len(pairs) > 1 and all(labels and len(values) == hours for labels, values in pairs):
        return [_turned([(labels[-1:], values) for labels, values in pairs])]
    blocks = []
    for labels, values in pairs:
        if blocks and len(values) < hours and any(is_summary(cell.text) for cell in labels):
            continue
        start = max((at for at, cell in enumerate(labels, 1) if is_caption(cell.text)), default=0)
        width = _width(values, hours)
        body = [values[at : at + width] for at in range(0, len(values), width)]
        blocks.append(Block([[cell] for cell in labels[start:]], body, LINES))
    return blocks


def _width(values: list[Cell], hours: int) -> int:
    """The cells to a row: from the count, or else from where the next hours stand."""
    if len(values) % hours == 0:
        return len(values) // hours
    numbers = [None if "." in cell.text else hour_of(cell.text) for cell in values]
    first = numbers[0]
    if first is None or first + 1 not in numbers:
        raise ValueError(
            f"{values[-1].place}: ends a list of {len(values)} numbers, one a line, which do not "
            f"make {hours} equal rows. A cell is missing, extra or not a number"
        )
    width = numbers.index(first + 1)
    for row, at in enumerate(range(0, len(values), width)):
        if numbers[at] != first + row or at + width > len(values):
            raise ValueError(
                f"{values[at].place}: a row of {width} cells for hour {first + row} should begin "
                "here. A cell near it is missing, extra or not a number"
            )
    return width
