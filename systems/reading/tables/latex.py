"""The rows of a LaTeX tabular."""

import re

from systems.reading.tables.cells import Cell, Row

_ARGUMENT = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_LAYOUT = re.compile(
    rf"\\begin\{{(?:tabular[x*]|tabulary)\}}(?:{_ARGUMENT}){{2}}"
    rf"|\\begin\{{(?:tabular|longtable|array)\}}(?:\[\w*\])?{_ARGUMENT}"
    rf"|\\(?:begin|end|caption|label|cline|cmidrule|rowcolor|cellcolor|tnote|footnote|phantom"
    rf"|textsuperscript)\*?(?:\([a-z]*\)|\[[^\]\n]*\])?{_ARGUMENT}(?:\[[!a-zA-Z]*\])?"
    r"|\\multirow(?:\[\w\])?\{[^{}]*\}(?:\{[^{}]*\}|\*)"
    r"|\\(?:hline|toprule|midrule|bottomrule|centering|addlinespace|small|footnotesize)\b"
)
_SPAN = re.compile(rf"\\multicolumn\{{([0-9]{{1,3}})\}}{_ARGUMENT}")
_CELL_END = re.compile(r"((?<!\\)&|\\\\(?:\[[^\]\n]*\])?|\\tabularnewline)")


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\begin\{(tabul|longt|array)|&[^&\n]*\\\\", text))


def is_layout(line: str) -> bool:
    r"""Whether a line only lays a table out, as \hline does."""
    return "\\" in line and "\\caption" not in line and not re.search(r"\w", _plain(_bare(line)))


def latex_rows(text: str) -> list[Row]:
    """A row may run over several lines, so each cell has the line where its own text begins."""
    rows, line = list[Row]([[]]), 1
    parts = _CELL_END.split(_bare(text))
    for cell, end in zip(parts[::2], [*parts[1::2], ""], strict=True):
        place = f"line {line + cell[: len(cell) - len(cell.lstrip())].count(chr(10))}"
        line += cell.count("\n")
        span = _SPAN.search(cell)
        rows[-1].append(Cell(place, _plain(_SPAN.sub("", cell))))
        rows[-1] += [Cell(place, "")] * (int(span[1]) - 1 if span else 0)
        rows += [[]] * (end != "&")
    return rows


def _bare(text: str) -> str:
    text = re.sub(r"(?=\\begin\{(?:tabul|longt)|\\end\{.?matrix)", r"\\\\", text)  # they end a row
    return _LAYOUT.sub(lambda match: "\n" * match[0].count("\n"), re.sub(r"(?<!\\)%.*", "", text))


def _plain(cell: str) -> str:
    cell = re.sub(r"\\d?dagger|\\ast|\\star", "*", cell).replace("\\times", " x ")
    cell = re.sub(r"\\[,;: ]|~", " ", cell).replace("--", "-").replace("\\textminus", "-")
    return " ".join(re.sub(r"\\[a-zA-Z]+|[${}]", "", cell).split())
