"""A cell of a table, the kind of thing that it holds, and its number under a table's notation."""

import math
import re
import reprlib
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from itertools import chain, repeat, takewhile
from typing import NamedTuple

from systems.reading.tables.numerals import bare, parse_numeral, spellings

#: The text of a formula that has no saved value.
FORMULA = "="
#: What a spreadsheet shows for a formula that has failed.
ERROR = r"#(?:[^\s,;a-z]+[!?]|N/?[A-Z]\b|#+(?=[,;\t]))"
CLOCK = r"\d{1,4}(?::\d\d(?::\d\d(?:\.\d+)?)?|h\d\d|(?= ?[ap]m))(?: ?[ap]\.?m\.?)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
    rf"|(?:[0-9]{{1,2}}\.?[-/ ]?{_MONTH}|{_MONTH}[-/ ][0-9]{{1,2}})(?:[-/, ]+[0-9]{{2,4}}(?!:))?"
    r"|(?:[0-9]{8}|[0-9]{1,2}[-/.][0-9]{1,2}\.?)(?=[ T][0-9]{1,2}:))"
)
_STAMP = rf"(?:{DATE}[-, T]+)?{CLOCK} ?(?:z|utc|gmt|(?-i:[A-Z]{{2,4}}T))?(?:[-+][0-9:]{{1,5}})?"
_TIME = re.compile(rf"{DATE}|{_STAMP}(?:(?: ?- ?| to ){_STAMP})?|(?:hour|hr) ?\d+|\d+ ?h", re.I)
_BLANK = re.compile(r"[-_.\u2014\u2015\u2026]*|n/?a|n\.a\.|nan|nat|none|nil|null|\[ *\]", re.I)
_DAMAGED = rf"[^\w(]{{0,3}}[0-9](?!.*(?:[\^\xd7]|[^\W\d]{{4}})).*|{ERROR}|#+#|=|\?+|-?[Ii]nf"


class Kind(Enum):
    NUMBER = auto()
    TIME = auto()
    #: Empty, or such as a dash or n/a.
    BLANK = auto()
    #: It stands for a number and is none, as 8.S, 10%, 90-110 or #N/A.
    DAMAGED = auto()
    WORDS = auto()


class Cell(NamedTuple):
    """`place` is as in "line 5". A number stays text, since its digits say how precise it is."""

    place: str
    text: str

    @property
    def kind(self) -> Kind:
        return kind_of(self.text)


Row = list[Cell]


@lru_cache(maxsize=2**16)
def kind_of(text: str) -> Kind:
    if spellings(text):
        return Kind.NUMBER
    patterns = (Kind.TIME, _TIME), (Kind.BLANK, _BLANK), (Kind.DAMAGED, _DAMAGED)
    return next((kind for kind, p in patterns if re.fullmatch(p, bare(text[:200]))), Kind.WORDS)


def is_number(text: str) -> bool:
    return kind_of(text) is Kind.NUMBER


def is_value(text: str) -> bool:
    return kind_of(text) in (Kind.NUMBER, Kind.TIME)


def is_words(text: str) -> bool:
    return kind_of(text) is Kind.WORDS


def is_data(texts: list[str]) -> bool:
    """Mostly figures, so that one bad cell does not turn a row into a caption."""
    kinds = list(map(kind_of, texts))
    words, blanks = kinds.count(Kind.WORDS), kinds.count(Kind.BLANK)
    return Kind.NUMBER in kinds and len(kinds) - words - blanks + is_value(texts[0]) > words


def fault(where: Cell | Row, cause: str) -> ValueError:
    return ValueError(f"{(where if isinstance(where, Cell) else where[0]).place}: {cause}")


def filled(row: Row) -> list[str]:
    return [cell.text for cell in row if cell.text]


def used_columns(rows: list[Row]) -> list[int]:
    return sorted({at for row in rows for at, cell in enumerate(row) if cell.text})


def without_empty_columns(rows: list[Row]) -> list[Row]:
    used = used_columns(rows)
    return [[row[at] for at in used if at < len(row)] for row in rows]


def leading_words(row: Row) -> Row:
    return list(takewhile(lambda cell: not cell.text or is_words(cell.text), row))


def joined(row: Row) -> Cell:
    return Cell(row[0].place, " ".join(filled(row)))


def padded(row: Row, width: int) -> Row:
    return row + [Cell(row[-1].place, "")] * (width - len(row))


def in_rows(cells: Row, width: int) -> list[Row]:
    return [cells[at : at + width] for at in range(0, len(cells), width)]


def transposed(rows: list[Row]) -> list[Row]:
    width = max(map(len, rows), default=0)
    return [list(column) for column in zip(*(padded(row, width) for row in rows), strict=True)]


class Notation:
    """Whether a table writes decimal points or decimal commas, and its numbers read that way.

    Where the mark is `in_doubt`, as among semicolons, 1.370 may be 1370. A cell's ceiling is a size
    that no value in its column could plausibly have.
    """

    may_mix = False

    def __init__(self, cells: Row, in_doubt: bool, ceilings: Iterable[float] = ()) -> None:
        proofs, by_size = dict[str, Cell](), dict[str, Cell]()
        for cell, ceiling in zip(cells, chain(ceilings, repeat(math.inf)), strict=False):
            if len(forms := spellings(cell.text)) == 1:
                proofs.setdefault(min(forms), cell)
            elif len(set(forms.values())) > 1:
                mark, other = sorted(forms, key=lambda mark: "." not in forms[mark])
                in_doubt |= mark == ","
                if abs(float(forms[other])) > ceiling:
                    by_size.setdefault(mark, cell)
        if len(proofs := proofs or by_size) > 1 and not self.may_mix:
            points, commas = (f"{proofs[mark].place}: {proofs[mark].text!r}" for mark in ".,")
            both = f"decimal points ({points}) with decimal commas ({commas})"
            raise ValueError(f"mixes {both}. Use one of them throughout")
        #: The decimal mark, which is empty where nothing settles it.
        self.mark = next(iter(proofs)) if len(proofs) == 1 else "." * (not proofs and not in_doubt)

    def plain(self, cell: Cell, title: str, ceiling: float = math.inf) -> str:
        """The number for `parse_numeral`. ValueError names the place, by the column's `title`."""
        try:
            return self._plain(cell.text, ceiling)
        except ValueError as error:
            raise ValueError(f"{cell.place}, column {title}: {error}") from None

    def _plain(self, text: str, ceiling: float) -> str:
        if text == FORMULA:
            raise ValueError("is a formula with no saved value. Open and save it in a spreadsheet")
        if not (forms := spellings(text)):
            share = ", but a percentage. Give the amount itself, in MW if it is a power"
            cause = f"{reprlib.repr(text)} is not a number{share * text.endswith('%')}"
            raise ValueError(cause if text else "is empty")
        plain, *other = dict.fromkeys(sorted(forms.values(), key=lambda form: "." not in form))
        chosen = forms.get(self.mark, plain)
        if other and (not self.mark or (chosen != plain and abs(float(chosen)) > ceiling)):
            advice = "Write it with no thousands separator, and 2 or 4 decimals if it has any"
            raise ValueError(f"{text!r} could be {plain} or {other[0]}. {advice}")
        if re.match("0[0-9]{2}", chosen):
            raise ValueError(f"{text!r} looks like the tail of a number cut at its thousands")
        if len(chosen) > 12 or "e" in chosen.lower():
            parse_numeral(chosen)  # which refuses one that is too large
        return chosen
