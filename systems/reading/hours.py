"""The order of a table's rows, by its hour column."""

import math

from systems.reading.cells import Cell, bare, hour_of


def in_hour_order(
    columns: list[list[Cell]], counter: list[Cell] | None, hours: int | None
) -> tuple[list[int], str]:
    """The position of each hour's row, and a remark if the hours do not count from 1."""
    cells = counter or columns[0]
    if not counter:
        if hours and len(cells) != hours:
            place = cells[min(hours, len(cells) - 1)].place
            raise ValueError(f"{place}: the table has {len(cells)} rows, but needs {hours}")
        return list(range(len(cells))), ""
    if not cells[-1].text and len(cells) > 2 and _ends_with_sums(columns):
        cells = cells[:-1]
    numbers, remark = _numbers(cells)
    first, count = min(1, *numbers), hours or len(cells)
    rows: dict[int, int] = {}
    for position, (number, cell) in enumerate(zip(numbers, cells, strict=True)):
        if number in rows:
            other = cells[rows[number]].place
            raise ValueError(f"{cell.place}: hour {number} appears twice, first at {other}")
        if hours and number >= first + count:
            span = f"{first} to {first + count - 1}"
            raise ValueError(f"{cell.place}: hour {number} is not one of {span}")
        rows[number] = position
    for number in range(first, first + count):
        if number not in rows:
            near = cells[rows.get(number - 1, 0)].place
            raise ValueError(f"{near}: hour {number} is missing: the table has {len(rows)} rows")
    remark = remark if first else "the hours count from 0: hour 0 is read as hour 1"
    return [rows[number] for number in sorted(rows)], remark


def _numbers(cells: list[Cell]) -> tuple[list[int], str]:
    numbers = []
    for cell in cells:
        if (number := hour_of(cell.text)) is None:
            cause = f"{cell.text[:40]!r} is not a whole hour" if cell.text else "the hour is empty"
            raise ValueError(f"{cell.place}: {cause}")
        numbers.append(number)
    if numbers == [*range(1, 24), 0]:
        if ":" not in cells[-1].text:
            raise ValueError(
                f"{cells[-1].place}: hour 0 follows hour 23, so it could be the first hour or the "
                "last. Write 24, or move the row to the top"
            )
        return [*range(1, 25)], "midnight follows 23:00, and is read as hour 24"
    return numbers, ""


def _ends_with_sums(columns: list[list[Cell]]) -> bool:
    """Whether the last row is a totals row that has no label."""
    for cells in columns:
        try:
            *values, last = (float(bare(cell.text).replace(",", ".")) for cell in cells)
        except ValueError:
            continue
        if last and math.isclose(sum(values), last, rel_tol=1e-3):
            return True
    return False
