"""Claimed costs as they are printed, with either decimal mark and any grouping of thousands."""

import re
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass

from systems.reading.numerals import last_digit, parse_numeral


@dataclass(frozen=True)
class PrintedCost:
    """`rounding` is a whole unit of the last digit, since a table may truncate."""

    value: float
    rounding: float
    text: str


def parse_cost(text: str, marks: str = ".") -> PrintedCost:
    """`marks` are the decimal marks that the table may use. ValueError gives the cause."""
    readings = _readings(text)
    if not readings:
        raise ValueError(f"{reprlib.repr(text)} is not a number" if text else "is empty")
    candidates = set(readings.values())
    if len(candidates) > 1 and len(marks) == 1:
        candidates = {readings[marks]}
    if len(candidates) > 1:
        raise ValueError(
            f"{reprlib.repr(text)} could be {readings['.']} or {readings[',']}. "
            "Write it with no thousands separator, and with 2 or 4 decimals if it has any"
        )
    plain = candidates.pop()
    numeral = parse_numeral(plain)
    return PrintedCost(numeral.value, last_digit(numeral.decimals), plain)


def decimal_marks(cells: Iterable[str], delimiter: str) -> str:
    """The marks that the unambiguous cells leave possible."""
    cells = list(cells)
    shown = {mark for found in map(_readings, cells) if len(found) == 1 for mark in found}
    if not shown and delimiter == "," and not any("," in cell for cell in cells):
        return "."
    return shown.pop() if len(shown) == 1 else ".,"


def _readings(text: str) -> dict[str, str]:
    """The plain numeral under each decimal mark with which the text is well formed."""
    bare = " ".join(text.replace("\N{MINUS SIGN}", "-").split())
    bare = bare.removeprefix("$").removesuffix("$").strip()
    readings = {}
    for mark, other in ".,", ",.":
        grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other} '\u2019])\d{{3}}(?:(?P=by)\d{{3}})*"
        pattern = rf"([+-]?(?:\d+|{grouped}))(?P<part>[{mark}]\d+)?(?P<power>[eE][+-]?\d{{1,2}})?"
        if match := re.fullmatch(pattern, bare, re.ASCII):
            whole = match[1].replace(match["by"] or " ", "").removeprefix("+")
            readings[mark] = (
                whole + (match["part"] or "").replace(",", ".") + (match["power"] or "")
            )
    return readings
