"""Vectors and matrices as MATLAB, Python, Julia and R write or show them."""

import re
from dataclasses import dataclass

from systems.reading.tables.cells import Cell, Row, is_number

_NAME = r"(?P<name>[^\W\d][\w.]{0,80})"
_PROMPT = re.compile(r"^[ \t]*(?:>>>?|\.\.\.(?= +\S)|julia>|(?:In |Out)\[\d+\]:)", re.MULTILINE)
_ARRAY = re.compile(
    rf"^[ \t]*(?:{_NAME}[ \t]*(?:=|<-|:)\s*)?(?:[\w.]{{0,20}}(?:array|matrix)\(\s*)?"
    r"(?:(?P<list>\[)[\[\s]*|c?\()(?=(?:np\.|[-+\u2212]?\.?[0-9]))",
    re.MULTILINE,
)
_AFTER_ARRAY = re.compile(
    r"(?:,\s*(?:dtype|shape)=[^\n]*)?[ \t)]*(?:\.?'|\.T)?[ \t;,]*(?=\n|$|\w+ *=)"
)
_BRACKET = re.compile(r"[][()]")
_SHOWN = re.compile(rf"{_NAME} *=")
_SCALAR = re.compile(rf"{_NAME} *= *(?P<value>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)(?: *MW)?[ ,;]*")
_FACTOR = re.compile(r"1\.0+e([-+][0-9]+) *\*")
_MORE_COLUMNS = re.compile(r"Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?")
#: A line that only names a variable, or opens or closes its numbers.
LEAD = re.compile(rf"[\w.]+ *=(?:.*[\[(])?|{_FACTOR.pattern}|{_MORE_COLUMNS.pattern}|[])]+;?")


@dataclass
class Variable:
    """`name` is empty for a bare array. If `wrapped`, the rows may only be where lines ended."""

    name: str
    rows: list[Row]
    wrapped: bool = False

    @property
    def cells(self) -> Row:
        return [cell for row in self.rows for cell in row]

    def __str__(self) -> str:
        width, *others = set(map(len, self.rows)) or {0}
        shape = f"{len(self.cells)} numbers" if others else f"{len(self.rows)} by {width}"
        return f"{self.name or 'an array'} ({shape})"

    def as_rows(self) -> list[Row]:
        """In a table, a vector is one row, labelled by its name."""
        is_vector = len(self.rows) in (1, len(self.cells))
        return [[Cell(self.cells[0].place, self.name), *self.cells]] if is_vector else self.rows


def pasted_variables(text: str) -> list[Variable]:
    """Empty if the text is a table: one that has rows of numbers outside of any variable."""
    text = re.sub(r"(?m)^# name: (\w+)$", r"\1 =", text)  # Octave's own files
    text = re.sub(r"[%#].*", "", _PROMPT.sub("", text))
    variables, rest, position, line = [], list[tuple[int, str]](), 0, 1
    while start := _ARRAY.search(text, position):
        opening = start.start("list") if start["list"] else start.end() - 1
        first_line, end = line + text.count("\n", position, opening), _closing(text, opening)
        if end is None and (start["name"] or not text[: start.start()].strip()):
            raise ValueError(f"line {first_line}: the bracket that opens here is never closed")
        if end is None or not (after := _AFTER_ARRAY.match(text, end)):
            return []
        variables.append(_array(start["name"] or "", text[opening:end], first_line))
        rest += enumerate(text[position : start.start()].split("\n"), line)
        line, position = line + text.count("\n", position, after.end()), after.end()
        if text[position : position + 1] != "\n":  # another statement on the same line
            text, position, line = f"\n{text[position:]}", 0, line - 1
    rest += enumerate(text[position:].split("\n"), line)
    shown = _shown_variables([Cell(f"line {at}", x.strip()) for at, x in rest if x.strip()])
    return [] if shown is None else variables + shown


def _closing(text: str, opening: int) -> int | None:
    depth = 0
    for bracket in _BRACKET.finditer(text, opening):
        depth += 1 if bracket[0] in "[(" else -1
        if depth == 0:
            return bracket.end()
    return None


def _array(name: str, source: str, line: int) -> Variable:
    """Inner brackets end the rows where there are any, and otherwise semicolons and line ends."""
    source = re.sub(r"np\.float(?:32|64)\(([^()]*)\)", r"\1", source)[1:-1]
    if re.search(r"[0-9],[0-9]", source) and re.search(r"[0-9][ \t]+[-0-9]", source):
        raise ValueError(f"line {line}: has both commas and spaces between numbers. Use points")
    nested, rows = "[" in source, list[Row]([[]])
    for token in re.findall(r"(?<=[0-9,])[ \t]*\.\.\.[ \t]*\n|[\]\n;]|[^\s\[\],;]+", source):
        if token == "]" or (not nested and token in ";\n"):
            rows.append([])
        elif not token.endswith("\n") and token != ";":
            rows[-1].append(Cell(f"line {line}", token))
        line += token.endswith("\n")
    return Variable(name, [row for row in rows if row], wrapped=not nested and ";" not in source)


def _shown_variables(lines: Row) -> list[Variable] | None:
    """Single numbers, and what MATLAB shows under a name. None if numbers belong to neither."""
    variables: list[Variable] = []
    under: Row | None = None
    groups: list[tuple[str, Row]] = []
    for place, line in lines:
        if heading := _SHOWN.fullmatch(line):
            groups.append((heading["name"], under := []))
        elif _FACTOR.fullmatch(line) or _MORE_COLUMNS.fullmatch(line):
            if under is None:
                groups.append(("", under := []))
            under.append(Cell(place, line))
        elif not _SCALAR.sub("", line):
            variables += [Variable(n, [[Cell(place, text)]]) for n, text in _SCALAR.findall(line)]
            under = None
        elif under is not None and is_number(line.split()[0]):
            under.append(Cell(place, line))
        elif "=" in line:
            under = None
        elif is_number(line) or sum(map(is_number, re.split(r"[\s,;|&]+", line[:2000]))) > 1:
            return None
    return variables + [Variable(name, rows) for name, each in groups if (rows := _shown(each))]


def _shown(lines: Row) -> list[Row]:
    """MATLAB takes out a common power of ten, and shows a wide matrix a few columns at a time."""
    rows, exponent, at = list[Row](), "", 0
    for place, line in lines:
        if factor := _FACTOR.fullmatch(line):
            exponent = f"e{factor[1]}"
        elif _MORE_COLUMNS.fullmatch(line):
            at = 0
        else:
            rows += [[]] * (at == len(rows))
            rows[at] += [Cell(place, word + exponent) for word in line.split()]
            at += 1
    return rows
