"""The rows of B, B0 and B00 in a file, and the power of ten that each is to be multiplied by."""

import math
import re

from systems.reading.tables import scales
from systems.reading.tables.cells import Cell, Row, fault, filled, in_rows, is_number, is_words
from systems.reading.tables.delimited import LINES
from systems.reading.tables.grid import Grid
from systems.reading.tables.titles import is_caption, words

_SYMBOL = (
    r"(?<![a-z0-9])b[_{ ]{0,3}(?:(?P<b00>[0o₀]{2})|(?P<b0>[0o₀],?[ij]?|[ij][0o₀])|i,?j|mn)?\}*"
    r"(?:\^\{?t\}?|')?(?![\w.])"
)
_LABEL = re.compile(rf"[\s\"*$|]*(?:\\\w+\{{)?{_SYMBOL}[*$}}]*", re.I)
_ASSIGNED = re.compile(rf"{_SYMBOL}\s*[*]?=", re.I)
_STATED = re.compile(rf"(?=b[_{{]*[0o₀]){_SYMBOL}(?:[ =:\[]|is|of)+{scales.MINUS}?\.?[0-9]", re.I)
_BRACKETS = re.compile(r"[\[\]\u239b-\u23a6]|\\(?:left|right)[.()]?")
_MEASURE = re.compile(r"(?i)\(?((1?/|per ?)?mw(\W{0,3}1\}?|⁻¹)?|per|p\.?u\.?)?\)?[.,;]?|[=:]")
_NUMBER_BEFORE = re.compile(r"(?<![\w{])[0-9][0-9.,]* +\S?$")


class LossRows:
    """`parts` has the keys b, b0 and b00. Rows of `b` keep their labels and any empty cells."""

    def __init__(self, grid: Grid) -> None:
        #: The text just above `b`, which may label its columns.
        self.above: Row = []
        self.exponents: dict[str, int] = {}
        #: A factor that stands by no symbol, so that B0 and B00 may share it or not.
        self.loose: Cell | None = None
        for line in grid.lines if grid.is_text else ():
            _require_clear_end(line)
        grid = grid.rewritten(scales.with_exponents)
        plain = grid.rewritten(lambda text: re.sub(r"\( *\)", "", scales.without_factors(text)))
        self.separator, self.parts = ",", _from_code(plain)
        if "b" not in self.parts:
            self._from_table(plain.rewritten(lambda text: _BRACKETS.sub(" ", text)))
        grid.use(row for part in self.parts.values() for row in part)
        for note in plain.notes():
            scales.require_no_factor(note)
            if key := _key(_STATED.search(note.text)):
                raise fault(note, f"seems to give {key.upper()}. Put it in a row of its own")
        self._assign_factors(grid)

    def _from_table(self, grid: Grid) -> None:
        self.separator, self.parts, key = grid.separator, {}, "b"
        for row in grid.rows:
            symbol, row = _without_symbol(row, grid.spaced)
            texts = filled(row := _trimmed(row, grid.spaced))
            has_numbers = bool(texts) and _has_numbers(texts, grid.spaced)
            # Above the matrix, a line that begins with B0 may only be a title.
            key = symbol if symbol and (has_numbers or self.parts or not texts) else key
            if has_numbers or (symbol and len(texts) == 1 and re.search("[0-9]", texts[0])):
                self.parts.setdefault(key, []).append(row)
            elif "b" not in self.parts and texts:
                self.above = row
        if not (cells := [cell for row in self.parts.get("b", []) for cell in row if cell.text]):
            raise ValueError("holds no matrix: no line has a row of numbers")
        if grid.separator == LINES and math.isqrt(len(cells)) ** 2 == len(cells):
            self.parts["b"] = in_rows(cells, math.isqrt(len(cells)))  # as a web page pastes

    def _assign_factors(self, grid: Grid) -> None:
        """A factor is for the symbol before it, if it stands among that symbol's numbers."""
        key, first, places = "b", dict[str, str](), set(grid.used)
        for line in grid.lines:
            label, is_row = _LABEL.match(line.text), line.place in places
            rest = scales.without_factors(line.text[label.end() if label else 0 :])
            is_prose, key = not is_row and re.search("[a-z]{3}", words(rest)), _key(label) or key
            for start, exponent in scales.factors(line):
                assigned = [None, *_ASSIGNED.finditer(line.text[:start])][-1]
                # On a line of its own, only MATLAB's factor is surely for what follows.
                tied = label or assigned or is_row or re.search(r"[\[\]]|\*$", line.text)
                loose = not tied or (is_prose and not assigned and _key(label) in (None, "b"))
                if (owner := "b" if loose else _key(assigned) or key) in first:
                    raise fault(line, f"is a second factor for `{owner}`, after {first[owner]}")
                if owner not in self.parts:
                    scales.require_no_factor(line)
                first[owner], self.exponents[owner] = line.place, exponent
                self.loose = line if loose else self.loose
                grid.use([[line]])
            key = _key([None, *_ASSIGNED.finditer(line.text)][-1]) or key


def _require_clear_end(line: Cell) -> None:
    """A matrix from a PDF has its common factor at the end of some row."""
    first = scales.ATTACHED.search(line.text)
    before, after = (line.text[: first.start()], line.text[first.end() :]) if first else ("", "")
    if first and _NUMBER_BEFORE.search(before[-40:]) and not re.search("[0-9]{2}|[02-9]", after):
        advice = f"Put it on a line of its own or after the label, or write {first[1]}e{first[2]}"
        raise fault(line, f"the factor in {first[0]!r} may be for that number or for all. {advice}")


def _key(symbol: re.Match[str] | None) -> str | None:
    return symbol and ("b00" if symbol["b00"] else "b0" if symbol["b0"] else "b")


def _from_code(grid: Grid) -> dict[str, list[Row]]:
    parts: dict[str, list[Row]] = {}
    for variable in (each for each in grid.variables if each.cells):
        key = _key(_LABEL.fullmatch(variable.name)) or ("b" if len(variable.cells) > 1 else "")
        if key in parts and not variable.name and len(variable.rows) == 1:
            parts[next(reversed(parts))] += variable.rows  # brackets round each row
        elif key in parts:
            raise fault(variable.cells, f"begins a second array for `{key}`. Keep one")
        elif key:
            parts[key] = list(variable.rows)
    return parts


def _trimmed(row: Row, spaced: bool) -> Row:
    """Without the units and punctuation that may follow the numbers."""
    row = [Cell(cell.place, cell.text.rstrip(";, ")) for cell in row]
    while row and _MEASURE.fullmatch(row[-1].text):
        row = row[:-1]
    return [cell for cell in row if not (spaced and _MEASURE.fullmatch(cell.text))]


def _without_symbol(row: Row, spaced: bool) -> tuple[str | None, Row]:
    """Take off a leading B =, B0 or B00. What follows it in the same cell becomes cells."""
    at = next(at for at, cell in enumerate(row) if cell.text)
    place, text = row[at]
    symbol = _LABEL.match(text)
    key, rest = _key(symbol), text[symbol.end() if symbol else 0 :].strip()
    # A plain B may also be a plant's name, or begin a title.
    is_assigned = "=" in rest or (spaced and filled(row)[1:2] == ["="])
    if not key or (key == "b" and not is_assigned and (rest or len(filled(row)) > 1)):
        return None, row
    pieces = [piece for piece in re.split(r"[\s=:]+", rest) if not _MEASURE.fullmatch(piece)]
    cells = [Cell(place, piece) for piece in pieces or [""]]
    return key, row[:at] + cells + row[at + 1 :]


def _has_numbers(texts: list[str], spaced: bool) -> bool:
    """A row whose label has several words may still be mostly numbers."""
    numbers = sum(not is_words(text) for text in texts) * any(map(is_number, texts))
    numbers *= not is_caption(texts[0])
    is_pair = len(texts) == 2 and is_number(texts[1]) and not texts[1].isdecimal()
    return 2 * numbers > len(texts) or is_pair if spaced else 0 < 2 * numbers >= len(texts) - 1
