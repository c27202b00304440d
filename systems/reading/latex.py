"""The rows of a LaTeX tabular."""

import re

from systems.reading.cells import Cell, Row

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
_ROW_END = re.compile(r"\\\\(?:\[[^\]\n]*\])?|\\tabularnewline")


def is_latex(text: str) -> bool:
    return "&" in text and bool(re.search(r"\\begin\{(tabul|longt|array)|&[^&\n]*\\\\", text))


def latex_rows(text: str) -> list[Row]:
    """A row may run over several lines; its place is the line where it begins."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = _LAYOUT.sub(lambda match: "\n" * match[0].count("\n"), text)
    rows, line = [], 1
    for source in _ROW_END.split(text):
        place = f"line {line + source[: len(source) - len(source.lstrip())].count(chr(10))}"
        line += source.count("\n")
        row = []
        for cell in re.split(r"(?<!\\)&", source):
            span = _SPAN.search(cell)
            row.append(Cell(place, _plain(_SPAN.sub("", cell))))
            row += [Cell(place, "")] * (int(span[1]) - 1 if span else 0)
        rows.append(row)
    return rows


def _plain(cell: str) -> str:
    cell = re.sub(r"\\d?dagger|\\ast|\\star", "*", cell).replace("\\times", " x ")
    cell = re.sub(r"\\[,;: ]|~", " ", cell).replace("--", "-").replace("\\textminus", "-")
    return " ".join(re.sub(r"\\[a-zA-Z]+|[${}]", "", cell).split())
