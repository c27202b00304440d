"""Blocks joined into tables: a name for each column, and all its cells."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

from systems.reading.tables import cells
from systems.reading.tables.cells import Kind, Row, fault, filled, is_words, padded, transposed
from systems.reading.tables.headings import Header, Heading, Vocabulary
from systems.reading.tables.layout import Block
from systems.reading.tables.titles import counts

#: The name of a column that is known, and of no use.
SKIP = "skip"


@dataclass
class Column:
    """`name` is None if the title is not known. One that is given replaces the `printed` title."""

    title: str
    name: str | None
    cells: Row
    printed: str = ""


class Form(ABC):
    """The reader of one kind of table, whose rows are told apart by the columns called `keys`.

    A user names the columns with `option`, as `rescue` explains. `rows` is how many it must have.
    """

    known: Vocabulary
    keys: tuple[str, ...]
    option = rescue = ""
    rows: int | None = None

    @abstractmethod
    def meaning(self, heading: Heading) -> str | None:
        """The column's name; SKIP if of no use, None if not known, ValueError if in doubt."""

    @abstractmethod
    def find_keys(self, columns: list[Column]) -> None:
        """Name the key columns that show only by their cells."""

    @abstractmethod
    def in_order(self, columns: list[Column], remarks: list[str]) -> list[Column]: ...

    def fitted(self, row: Row, names: list[str | None], block: Block) -> Row:
        """With a cell for each name, if some may be left out."""
        return row

    def read(self, blocks: list[Block], given: Iterator[list[str]]) -> list[Column]:
        """Blocks continue a table until it has all its rows. `given` has each table's titles."""
        if not (blocks := self._continued(blocks)):
            raise ValueError("holds no table: no line has a row of numbers")
        columns, parts = list[Column](), list[list[Column]]()
        for block in blocks:
            if not parts:
                names = next(given, [])
            parts += self._side_by_side(self._named(block, names))
            count = sum(len(part[0].cells) for part in parts)
            if count >= (self.rows or math.inf) or block is blocks[-1]:
                for stack in _stacked(parts):
                    columns += self.in_order(stack, block.grid.remarks)
                parts = []
        return columns

    def _continued(self, blocks: list[Block]) -> list[Block]:
        """Rows that only a note parts from those above belong with them."""
        whole = blocks[:1]
        for block in blocks[1:]:
            last, width = whole[-1], len(filled(block.body[0]))
            kinds = [self.known.kind(t) for _, t in self.known.headings(block, width)[0] if t]
            is_titled = 2 * len(kinds) > width and (block.is_placed or width == 1 or any(kinds))
            is_open = block.grid is last.grid and len(last.body) < (self.rows or math.inf)
            joined = replace(last, body=last.body + block.body)
            whole[-1:] = [joined] if is_open and not is_titled else [last, block]
        return whole

    def _named(self, block: Block, names: list[str]) -> list[Column]:
        body = block.body
        if names and len(body) == len(names) != self.rows and len(filled(body[0])) == self.rows:
            body = list(filter(filled, transposed(body)))
        printed, header = self._header(block, cells.used_columns(body)[-1] + 1)
        titles = self._spread(names, body, printed) if names else printed
        place = header[-1] if header and not names else body[0]
        meanings = [self._meaning(title, place, bool(names)) for title in titles]
        body = [self.fitted(row, meanings, block) for row in body]
        self._require_shape(titles, body, place, block.is_placed or bool(names))
        fits = len(printed) == len(titles) or (block.is_placed and len(printed) > len(titles))
        block.grid.use(block.body + header * fits)
        under, columns = transposed([padded(row, len(titles)) for row in body]), []
        for at in (at for at, title in enumerate(titles) if title.title or filled(under[at])):
            title = f"column {at + 1}" if titles[at].title in ("", SKIP) else str(titles[at])
            columns.append(Column(title, meanings[at], under[at], str(printed[at]) if fits else ""))
        return columns

    def _header(self, block: Block, width: int) -> Header:
        """The labels of the rows may stand under no title at all."""
        titles, rows = self.known.headings(block, width - 1)
        kinds, labels = [self.known.kind(t) for _, t in titles], [row[0].text for row in block.body]
        is_short = len(titles) == width - 1 > 1 and all(kinds) and not set(kinds) & set(self.keys)
        if is_short and (counts(labels) or all(map(is_words, labels))):
            return [Heading("", ""), *titles], rows
        return self.known.headings(block, width)

    def _spread(self, names: list[str], body: list[Row], printed: list[Heading]) -> list[Heading]:
        """The names go to the columns that are not empty, again for each half of a folded table."""
        used = cells.used_columns(body)
        titled = sorted({*used, *(at for at, title in enumerate(printed) if title.title)})
        for places in used, titled, range(used[0], max(map(len, body))):
            copies, rest = divmod(len(places), len(names))
            # With no count of rows to check, only their numbers tell halves from unnamed columns.
            keys = [row[at].text for row in body for at in places[:: len(names)] if row[at:]]
            is_sure = self.rows or counts(sorted(filter(None, keys), key=lambda key: key.zfill(9)))
            is_sure = is_sure or (bool(printed) and printed.count(printed[0]) == copies)
            if not rest and (copies == 1 or (is_sure and self.known.kind(names[0]) in self.keys)):
                titles = dict(zip(places, names * copies, strict=True))
                return [Heading("", titles.get(at, "")) for at in range(places[-1] + 1)]
        row = next((row for row in body if len(filled(row)) != len(names)), body[0])
        raise fault(row, f"has {len(filled(row))} cells, but {self.option} names {len(names)}")

    def _meaning(self, title: Heading, place: Row, given: bool) -> str | None:
        try:
            name = SKIP if title.title == SKIP else self.meaning(title) if title.title else None
        except ValueError as error:
            where = f"{self.option}:" if given else f"{place[0].place}, column"
            cause = f"{where} {str(title)!r}: {error}".rstrip(".?")
            raise ValueError(cause + f". {self.rescue}" * (not given)) from None
        if given and title.title and name is None:
            raise ValueError(f"{self.option}: {title.title!r} is not known. To ignore it, say skip")
        return name

    def _require_shape(self, titles: list[Heading], body: list[Row], at: Row, placed: bool) -> None:
        named = max((at for at, title in enumerate(titles, 1) if title.title), default=0)
        wrong = [row for row in body if filled(row[named:]) or len(row) < named]
        if not named or (len(wrong) == len(body) and not placed):
            count = f": it names {named} columns, and the rows have {len(body[0])}" * bool(named)
            raise fault(at, f"the header is missing, or too garbled to trust{count}. {self.rescue}")
        # The last rows of a folded table may end where a half does.
        for row in (row for row in wrong if len(row) >= named or titles[len(row)] != titles[0]):
            rescue = f". {self.rescue}" * (len(wrong) == len(body))
            raise fault(row, f"has {len(row)} cells, but the header has {named}{rescue}")

    def _side_by_side(self, columns: list[Column]) -> list[list[Column]]:
        """Cut where the first key column, or else the first column, comes again."""
        self.find_keys(columns)
        if not any(column.name for column in columns):
            raise fault(columns[0].cells, f"no column has a title that is known. {self.rescue}")
        first = next((column for column in columns if column.name in self.keys), columns[0])
        if first.name in self.keys and not (columns[0].name or columns[0].printed):
            columns[0].name = SKIP  # beside the keys, it is the index of a data frame
        parts = [columns[:1]]
        for column in columns[1:]:
            is_again = self.known.words(column.title) == self.known.words(first.title)
            parts += [[]] * (is_again and column is not first and parts[-1][-1].name != column.name)
            parts[-1].append(column)
        return list(map(_without_empty_rows, parts)) if parts[1:] else parts


def rows_at(columns: list[Column], rows: list[int]) -> list[Column]:
    return [replace(column, cells=[column.cells[at] for at in rows]) for column in columns]


def _without_empty_rows(part: list[Column]) -> list[Column]:
    rows = enumerate(transposed([column.cells for column in part]))
    return rows_at(part, [at for at, row in rows if any(c.kind is not Kind.BLANK for c in row)])


def _stacked(parts: list[list[Column]]) -> list[list[Column]]:
    """Join the parts that have the same columns."""
    stacks: dict[tuple[str, ...], list[Column]] = {}
    for part in parts:
        key = tuple(sorted(str(column.name) for column in part))
        if stacks.setdefault(key, part) is not part:
            by_name = (sorted(each, key=lambda c: str(c.name)) for each in (stacks[key], part))
            for above, below in zip(*by_name, strict=True):
                above.cells += below.cells
    return [stack for stack in stacks.values() if stack[0].cells]
