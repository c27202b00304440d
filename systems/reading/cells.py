"""A cell of a table, and what its text looks like. Faults are ValueErrors that name the place."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple


class Cell(NamedTuple):
    place: str  # as in "line 5"
    text: str


Row = list[Cell]


@dataclass
class Block:
    """A run of rows of numbers, and the rows of text above it."""

    header: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    #: SPACES or LINES if the header's cells do not stand above their columns.
    separator: str = ","
    semicolons: bool = False


_LONGEST_NUMBER = 1200
_SIGNS = dict.fromkeys(map(ord, "\u2212\u2013\u2010\u2011\u2012"), "-")
_SIGNS |= {0xFEE0 + ord(plain): plain for plain in "+,-.0123456789:"}  # full-width forms
_MARK = re.compile(r"(?<=[0-9])\s?(?:[*†‡§#ᵃᵇᶜᵈ]+|[a-d]|\^\{?[a-z*†‡]+\}?|\([a-z*]\)|\[\w{1,2}\])$")
# After a whole number, a raised digit could be an exponent.
_RAISED_DIGIT = re.compile(r"([.,][0-9]+)[¹²³⁴-⁹]$")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[\s'\u2019][0-9]{3})+(?:[.,][0-9]*)?")
_NUMBER = re.compile(r"[+-]?[.,]?[0-9]+(?:[.,][0-9]+)*\.?(?:[eE][+-]?[0-9]+)?")
_CLOCK = re.compile(r"(?:[0-9]{1,2}:00 ?- ?)?([0-9]{1,4}):00(?::00)?(?: ?([ap])m)?")
_HOUR = re.compile(r"(?:hour ?|hr ?)?([0-9]{1,7})(?:[.,]0*| ?h)?")
_SUMMARY = re.compile(r"(?:grand |daily )?(?:totals?|sum|mean|average|avg|min|max)\b|[Σ∑]", re.I)


def bare(text: str) -> str:
    """A number without its footnote mark, emphasis or spaces between thousands."""
    text = _RAISED_DIGIT.sub(r"\1", _MARK.sub("", text.translate(_SIGNS).lstrip("*'")))
    text = re.sub(r"^-\s", "-", text)
    return re.sub(r"[\s'\u2019]", "", text) if _GROUPED.fullmatch(text) else text


def is_number(text: str) -> bool:
    if len(text) > _LONGEST_NUMBER:
        return False
    return bool(_NUMBER.fullmatch(text) or _NUMBER.fullmatch(bare(text)))


def hour_of(text: str) -> int | None:
    """The hour in 7, 07:00, 7:00 AM, 06:00-07:00 or Hour 7."""
    text = bare(text[:100]).lower()
    if clock := _CLOCK.fullmatch(text):
        if clock[2]:
            return int(clock[1]) % 12 + 12 * (clock[2] == "p")
        return int(clock[1]) or (24 if "-" in text else 0)
    plain = _HOUR.fullmatch(text)
    return int(plain[1]) if plain else None


def is_value(text: str) -> bool:
    return is_number(text) or hour_of(text) is not None


def filled(row: Row) -> list[str]:
    return [cell.text for cell in row if cell.text]


def is_data(texts: list[str]) -> bool:
    """Mostly values, so that one bad cell does not turn a row into a caption."""
    values = sum(map(is_value, texts))
    return values > 0 and 2 * values + is_value(texts[0]) > len(texts)


def is_summary(text: str) -> bool:
    """The label of a totals row."""
    return bool(_SUMMARY.match(text.lstrip("*")))


def padded(row: Row, width: int) -> Row:
    return row + [Cell(row[-1].place, "")] * (width - len(row))
