"""Blocks joined into tables: a name for each column, and its cells in the order of the hours."""

from collections.abc import Iterator

from systems.reading.cells import Block
from systems.reading.columns import SKIP, Column, HeaderError, Meaning, name_columns
from systems.reading.hours import in_hour_order


def read_tables(
    blocks: list[Block], hours: int | None, meaning: Meaning, given: Iterator[list[str]]
) -> list[Column]:
    """Blocks continue a table until it has every hour. `given` has the names for each table."""
    columns: list[Column] = []
    parts: list[list[Column]] = []
    previous: list[Column] = []
    for block in blocks:
        if not parts:
            names, previous = next(given, []), []
        previous = name_columns(block, hours, meaning, names, previous)
        parts += _side_by_side(previous)
        if hours and sum(len(part[0].cells) for part in parts) >= hours:
            columns += _joined(parts, hours)
            parts = []
    return columns + _joined(parts, hours)


def _side_by_side(columns: list[Column]) -> list[list[Column]]:
    """Cut where the hour column comes again."""
    starts = [0, *[at for at, column in enumerate(columns) if column.name == "hour"][1:]]
    parts = []
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        part = columns[start:end]
        _require_distinct(part)
        rows = [at for at in range(len(part[0].cells)) if any(c.cells[at].text for c in part)]
        parts.append([Column(c.title, c.name, [c.cells[at] for at in rows]) for c in part])
    return parts


def _require_distinct(part: list[Column]) -> None:
    seen: dict[str | None, Column] = {}
    for column in part:
        first = seen.setdefault(column.name, column)
        if first is not column and column.name not in (None, SKIP):
            raise HeaderError(
                f"the header above {column.cells[0].place} is too garbled to trust: "
                f"columns {first.title!r} and {column.title!r} both give {column.name}"
            )


def _joined(parts: list[list[Column]], hours: int | None) -> list[Column]:
    """Stack the parts that have the same columns."""
    stacks: dict[frozenset[str], dict[str, Column]] = {}
    for part in parts:
        keyed = {c.name if c.name and c.name != SKIP else f" {at}": c for at, c in enumerate(part)}
        stack = stacks.setdefault(frozenset(keyed), keyed)
        for key, column in keyed.items():
            if stack is not keyed:
                stack[key].cells += column.cells
    for stack in stacks.values():
        counter = stack["hour"].cells if "hour" in stack else None
        order, remark = in_hour_order([column.cells for column in stack.values()], counter, hours)
        for column in stack.values():
            column.cells, column.remark = [column.cells[at] for at in order], remark
    return [column for stack in stacks.values() for column in stack.values()]
