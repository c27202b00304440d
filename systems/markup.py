"""Tables as text, in which a user's words stay words: never formulas, markup or commands."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

Rows = Iterable[Sequence[object]]

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "'")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{character: "\\" + character for character in "&%$#_{}"},
    # At the start of a row, these would be read as part of the line break before it.
    **{character: "{" + character + "}" for character in "[]*"},
}


def csv_table(header: Sequence[str], rows: Rows) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe. None is empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(_csv_cell, row) for row in (header, *rows))
    return text.getvalue()


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_START):
        return f"'{cell}"
    return cell + 0.0 if isinstance(cell, float) else cell  # the sum turns -0.0 into 0.0


def markdown_text(text: object) -> str:
    plain = " ".join(str(text).split())
    plain = plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", plain)


def markdown_table(header: Sequence[str], rows: Rows) -> str:
    lines = [[markdown_text(cell) for cell in row] for row in (header, *rows)]
    lines.insert(1, ["---"] * len(header))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def latex_text(text: object) -> str:
    """Characters beyond Latin-1's letters, which plain pdfLaTeX may refuse, become their code."""
    return "".join(map(_latex_character, " ".join(str(text).split())))


def _latex_character(character: str) -> str:
    if character.isascii() and character.isprintable():
        return _LATEX.get(character, character)
    if "À" <= character <= "ÿ" and character not in "ÐÞðþ×÷":  # noqa: RUF001
        return character
    return f"{{[}}U+{ord(character):04X}{{]}}"
