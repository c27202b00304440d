"""Whether a file writes decimal points or decimal commas, and its numbers read that way."""

import re
import reprlib
from collections.abc import Iterable

from systems.reading.cells import Cell, bare, is_number
from systems.reading.numerals import Numeral, parse_numeral

_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}


class Notation:
    """Each cell comes with its ceiling: a size that no value in its column could plausibly have.

    Files with `semicolons` mostly come from places where 1.370 is 1370.
    """

    def __init__(self, cells: Iterable[tuple[Cell, float]], *, semicolons: bool) -> None:
        self._proofs: dict[str, Cell] = {}
        too_large: dict[str, Cell] = {}
        marks_in_doubt = set()
        for cell, ceiling in cells:
            if not is_number(cell.text):
                continue
            text = bare(cell.text)
            if either := _EITHER.fullmatch(text):
                marks_in_doubt.add(either[1])
                if _as_thousands(text) > ceiling:
                    too_large.setdefault(either[1], cell)
            elif marks := re.findall("[.,]", text):
                repeated = marks.count(marks[-1]) > 1
                self._proofs.setdefault(_OTHER[marks[-1]] if repeated else marks[-1], cell)
        self._proofs = self._proofs or too_large
        if len(self._proofs) > 1:
            point, comma = self._proofs["."], self._proofs[","]
            raise ValueError(
                f"mixes decimal points ({point.place}: {point.text!r}) with decimal commas "
                f"({comma.place}: {comma.text!r}). Use one of them throughout"
            )
        doubtful = "," in marks_in_doubt or semicolons
        #: The decimal mark; None where nothing settles it.
        self.mark = next(iter(self._proofs), None if doubtful else ".")

    def column(self, title: str, cells: list[Cell], ceiling: float) -> list[Numeral]:
        numerals = []
        for cell in cells:
            try:
                numerals.append(self._read(cell, ceiling))
            except ValueError as error:
                raise ValueError(f"{cell.place}, column {title}: {error}") from None
        return numerals

    def _read(self, cell: Cell, ceiling: float) -> Numeral:
        if cell.text == "=":
            raise ValueError("is a formula with no saved value. Open and save it in a spreadsheet")
        if not is_number(cell.text):
            quoted = reprlib.repr(cell.text)
            raise ValueError(f"{quoted} is not a number" if cell.text else "is empty")
        text, mark = bare(cell.text), self.mark or "."
        either = _EITHER.fullmatch(text)
        if either and (not self.mark or (either[1] != mark and _as_thousands(text) > ceiling)):
            raise ValueError(
                f"{cell.text!r} could be {text.replace(',', '.')} or {text.replace(either[1], '')}"
                ". Write it with no thousands separator, and a decimal point throughout"
            )
        whole, _, decimals = text.partition(mark)
        grouped = re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}(\{_OTHER[mark]}[0-9]{{3}})+", whole)
        if _OTHER[mark] in (decimals if grouped else text):
            raise ValueError(f"{cell.text!r} is not a number with a decimal {_NAMES[mark]}")
        if re.match("0[0-9]{2}", whole):
            raise ValueError(f"{cell.text!r} looks like the tail of a number cut at its thousands")
        return parse_numeral(text.replace(_OTHER[mark], "").replace(mark, "."))


def _as_thousands(text: str) -> float:
    return abs(float(re.sub("[.,]", "", text)))
