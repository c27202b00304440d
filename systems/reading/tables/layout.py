"""The header and the rows of a table, whether it runs down or across, or is pasted as a list."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

from systems.reading.tables import cells, titles
from systems.reading.tables.cells import Row, filled, is_value, joined, leading_words
from systems.reading.tables.delimited import LINES, SPACES
from systems.reading.tables.frames import HEADER
from systems.reading.tables.grid import Grid

#: A word after which a number names a plant.
UNIT_WORD = re.compile(r"(?:.* )?(?:units?|gen\.?|generator|plant|thermal|no\.?)|[gtu]", re.I)


@dataclass
class Block:
    """A run of rows, and the text above it."""

    grid: Grid
    is_turned: bool = False
    header: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)

    @property
    def is_placed(self) -> bool:
        """Whether each title stands above its column."""
        return self.is_turned or self.grid.separator not in (SPACES, LINES)


def find_blocks(
    start: Block,
    rows: list[Row],
    is_row: Callable[[Row, Block], bool],
    is_sum: Callable[[str], bool],
) -> list[Block]:
    """Captions are left out, and so are the rows whose label `is_sum`."""
    blocks, grid, is_turned = [start], start.grid, start.is_turned
    for row in rows:
        block, label = blocks[-1], " ".join(filled(leading_words(row)))
        if is_sum(label) and any(map(is_value, filled(row))) and row[0].place != HEADER:
            grid.remarks += [f"{row[0].place}: the column {label!r} is passed over"] * is_turned
        elif grid.lines[0].place == HEADER and not is_turned:
            (block.header if row[0].place == HEADER else block.body).append(row)
        elif titles.is_caption(filled(row)[0]):
            blocks.append(Block(grid, is_turned))
        elif is_row(row, block):
            block.body.append(row)
        else:
            blocks += [Block(grid, is_turned)] * bool(block.body)
            blocks[-1].header.append(row)
    return [block for block in blocks if block.body]


def with_whole_label(row: Row) -> Row:
    """Where spaces separate cells, a label such as "Thermal 1 (MW)" arrives in pieces."""
    end = len(lead := leading_words(row))
    label, rest = " ".join(filled(lead)), [t for t in filled(row[end:]) if not titles.is_total(t)]
    is_kind = titles.read_title(f"{label} 1").kind in ("plant", *titles.PLANT_KINDS)
    is_plant = UNIT_WORD.fullmatch(label) or (is_kind and label[-1:].isalpha())
    if is_plant and rest[1:] and rest[0].isdecimal() and not titles.counts(rest[:3]):
        end += 1 + len(leading_words(row[end + 1 :]))
    return [joined(row[:end]), *row[end:]] if 0 < end < len(row) else row


def label_shape(row: Row) -> str:
    """What the labels of a table's rows share, as G3 and G4 do, or 09:00 and 10:00."""
    label, *rest = filled(row)
    is_cut = UNIT_WORD.fullmatch(label) and rest and rest[0].isdecimal()
    return re.sub("[0-9]+", "0", f"{label} 0" if is_cut else label)


def runs_across(rows: list[Row], is_known: Callable[[Row], bool]) -> list[list[Row]]:
    """A table whose titles run down its side, in the parts that each repeat the first title."""
    runs: list[list[Row]] = []
    for row in rows:
        texts, first = filled(row), filled(runs[-1][0]) if runs else []
        belongs = is_known(row) or (0 < len(first) < 2 * len(texts) and cells.is_data(texts[1:]))
        if texts[1:] and not titles.is_caption(texts[0]) and (belongs or texts[:1] == first[:1]):
            runs += [[]] * (not runs or texts[0] == first[0])
            runs[-1].append(row)
    return runs


def turned(runs: list[list[Row]]) -> list[Row]:
    return [row for run in runs for row in cells.transposed(run) if filled(row)]


def listed_runs(rows: list[Row]) -> list[tuple[Row, Row]]:
    """Of a list with one cell a line, as a web page pastes: each run of values, after its words."""
    runs = [list(run) for _, run in groupby((row[0] for row in rows), lambda c: is_value(c.text))]
    runs = [[], *runs] if rows and is_value(rows[0][0].text) else runs
    return list(zip(runs[::2], runs[1::2], strict=False))
