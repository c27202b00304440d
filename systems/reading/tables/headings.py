"""Which header text belongs to which column."""

import re
from collections.abc import Callable
from typing import NamedTuple

from systems.reading.tables.cells import Cell, Row, filled, padded, transposed
from systems.reading.tables.layout import Block
from systems.reading.tables.titles import PLANT_KINDS, SINGLE_KINDS, read_title, words


class Heading(NamedTuple):
    """A column's own title, with its unit of measure, and the title of the group above it."""

    group: str
    title: str

    def __str__(self) -> str:
        return " ".join(" / ".join(filter(None, self)).split())[:120]


Header = tuple[list[Heading], list[Row]]  # and the rows that they come from


class Vocabulary(NamedTuple):
    """Of one kind of table: what a title means, its words but for its unit, and which make one."""

    kind: Callable[[str], str | None]
    words: Callable[[str], str]
    is_phrase: Callable[[list[str]], object]

    def headings(self, block: Block, width: int) -> Header:
        """One for each column, if the header is sound."""
        worded = [row for row in block.header[-400:] if any(map(self.words, filled(row)))]
        if not worded:
            return [], []
        if block.is_placed or (width == 1 and not block.grid.spaced):
            return self._placed(block.header, worded, width)
        if not block.grid.spaced:
            return _unplaced(_mended([row[0].text for row in worded]), width), block.header
        for row in reversed(worded[-4:]):
            for way in self.spaced_titles(block.grid.lines, row):
                kinds = list(map(self.kind, way))
                if len(way) == width and "plant" not in kinds and (row is worded[-1] or all(kinds)):
                    return [Heading("", text) for text in way], self._with_units(block.header, row)
        texts = [text for row in worded[-2:] for text in self._phrases(row)]
        return _unplaced(texts, width), worded[-2:]

    def spaced_titles(self, lines: list[Cell], row: Row) -> list[list[str]]:
        """The ways to cut a line into titles: at wide gaps, into known phrases, or into words."""
        line = next((text for place, text in lines if place == row[0].place), "")
        return [re.split(r"\s{2,}", line.strip()), self._phrases(row), self._phrases(row, 1)]

    def _phrases(self, row: Row, longest: int = 5) -> list[str]:
        """Take the longest run of words that is a known title. A unit stays with its word."""
        parts, titles = list[str](), []
        for text in filled(row):
            if self.words(text) and text[0] not in "([":
                parts.append(text)
            elif parts:
                parts[-1] += f" {text}"
        while parts:
            lengths = range(min(longest, len(parts)), 1, -1)
            length = next((length for length in lengths if self.is_phrase(parts[:length])), 1)
            titles.append(" ".join(parts[:length]))
            parts = parts[length:]
        return titles

    def _with_units(self, rows: list[Row], titles: Row) -> list[Row]:
        below = rows[rows.index(titles) :]
        return [titles, *(row for row in below if not any(map(self.words, filled(row))))]

    def _placed(self, rows: list[Row], worded: list[Row], width: int) -> Header:
        """A group's title stands above that of its first column, and runs on to the next group."""
        titles = next((r for r in reversed(worded) if width == 1 or filled(r[1:])), worded[-1])
        above = [row for row in worded[: worded.index(titles)][-1:] if self._groups(row, titles)]
        header = [*(above or [[Cell(titles[0].place, "")]]), *self._with_units(rows, titles)]
        result, group = [], ""
        for upper, *lower in transposed([padded(row, width) for row in header]):
            group, own = upper.text or group, lower[0].text
            if own != upper.text and (self.words(own) or self.kind(own)):
                result.append(Heading(group, " ".join(filled(lower))))
            else:
                texts = dict.fromkeys(filled([upper, *lower]) if upper.text else [])
                result.append(Heading("", " ".join(texts)))
        return result, header

    def _groups(self, row: Row, titles: Row) -> bool:
        """False for a title, which stands alone in the first column or names nothing."""
        if not filled(row[1:]):
            return self.kind(row[0].text) in ("hour", *PLANT_KINDS)
        pairs = (f"{a.text} {b.text}" for a, b in zip(row, titles, strict=False) if a.text)
        return any(map(self.kind, [*filled(row), *pairs]))


def _mended(texts: list[str]) -> list[str]:
    """Join the titles that a line break has cut, as "Thermal" and "Generation (MW)"."""
    mended: list[str] = []
    for text in texts:
        if mended and re.fullmatch("generation|power|output|discharges?", words(text)):
            whole = read_title(f"{mended[-1]} {text}")
            if whole.kind and whole.number is None and len(words(mended[-1]).split()) == 1:
                text = f"{mended.pop()} {text}"
        mended.append(text)
    return mended


def _unplaced(texts: list[str], width: int) -> list[Heading]:
    """Titles in reading order: the groups, and then the numbered plants of each."""
    kinds = [read_title(text).kind for text in texts]
    first_known = next((at for at, kind in enumerate(kinds) if kind), 0)
    texts = texts[kinds.index("hour") if "hour" in kinds else first_known :]
    titles = [read_title(text) for text in texts]
    first = next((at for at, title in enumerate(titles) if title.number), len(titles))
    if len(texts) == width or not any(title.kind in PLANT_KINDS for title in titles[:first]):
        twice = len(texts) == 2 * width and texts[:width] == texts[width:]
        return [Heading("", text) for text in texts[: width if twice else None]]
    last = max((at for at, title in enumerate(titles, 1) if title.number), default=first)
    runs: list[list[str]] = []
    for text, title in zip(texts[first:last], titles[first:last], strict=True):
        if title.number == 1:
            runs.append([])
        if not runs or title.number != len(runs[-1]) + 1:
            return []
        runs[-1].append(text)
    result = _spread(texts[:first], runs) + [Heading("", text) for text in texts[last:]]
    half = result[: len(result) // 2]
    return half if len(half) == width and half * 2 == result else result


def _spread(groups: list[str], runs: list[list[str]]) -> list[Heading]:
    """Give each group its run of plants. Only a thermal group, of one unit, may have none."""
    kinds = [read_title(group).kind for group in groups]
    spare = sum(kind in PLANT_KINDS for kind in kinds) - len(runs)
    if None in kinds or spare not in (0, kinds.count("thermal")):
        return []
    result, remaining = [], iter(runs)
    for group, kind in zip(groups, kinds, strict=True):
        if kind in SINGLE_KINDS or (spare and kind == "thermal"):
            result.append(Heading("", group))
        else:
            result += [Heading(group, text) for text in next(remaining, [])]
    return result
