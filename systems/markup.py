"""Tables as text, in which a user's words stay words: never formulas, markup or commands."""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence

Rows = Iterable[Sequence[object]]

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "'")
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 12, 10, 200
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


def html_table(caption: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A short table for a notebook. Its classes keep MathJax from reading $ as mathematics."""
    hidden = {"rows": len(rows) - _MOST_ROWS, "columns": len(header) - _MOST_COLUMNS}
    more = " and ".join(f"{count:,} more {what}" for what, count in hidden.items() if count > 0)
    title = _html_text(caption) + (f" ({more} are not shown)" if more else "")
    body = "".join(_html_row("td", row) for row in rows[:_MOST_ROWS])
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{title}</caption>'
        f"<thead>{_html_row('th', header)}</thead><tbody>{body}</tbody></table>"
    )


def _html_row(tag: str, cells: Sequence[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_html_text(c)}</{tag}>' for c in cells[:_MOST_COLUMNS])}</tr>"


def _html_text(value: object) -> str:
    text = str(value)
    return html.escape(text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT))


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
