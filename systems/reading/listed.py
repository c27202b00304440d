"""Tables pasted as a list, one cell a line."""

from itertools import groupby

from systems.reading.across import turned
from systems.reading.cells import Block, Cell, hour_of, is_summary, is_value
from systems.reading.delimited import LINES
from systems.reading.titles import is_caption


def blocks_from_list(cells: list[Cell], hours: int) -> list[Block]:
    """One cell a line, as a web page pastes."""
    runs = [list(run) for _, run in groupby(cells, lambda cell: is_value(cell.text))]
    if runs and is_value(runs[0][0].text):
        runs.insert(0, [])
    pairs = list(zip(runs[::2], runs[1::2], strict=False))
    if len(pairs) > 1 and all(labels and len(values) == hours for labels, values in pairs):
        return [turned([(labels[-1:], values) for labels, values in pairs])]
    blocks: list[Block] = []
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
