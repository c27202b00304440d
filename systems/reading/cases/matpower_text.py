"""The tables in the text of a MATPOWER case file. It is parsed, and never run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_STRING = r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_BLOCK_EDGE = re.compile(r"\s*[%#]([{}])\s*")
#: A quote straight after a value transposes it, and begins no string.
_COMMENT = re.compile(rf"""(?<![\w\])}}.])({_STRING})|(\.\.\.).*|[%#].*""")
_GOES_ON = "\v"  # in place of the end of a line that is continued, so that lines keep their numbers
_HEAD = re.compile(r"function\s+(?:(\w+)|\[[\w\s,]*\])\s*=\s*\w+(?:\s*\(\s*\))?")
_NAME = re.compile(r"([A-Za-z]\w*(?:\.\w+)*)\s*=\s*")
_VALUE = re.compile(
    rf"""\[(?:{_STRING}|[^\[\]'"]++)*+\]|\{{(?:{_STRING}|[^{{}}'"]++)*+\}}|{_STRING}|[\w.+-]+"""
)
_END = re.compile(rf"[ \t{_GOES_ON}]*(?:[;,\n]|\Z)")
_BLANK = re.compile(r"(?:[\s;,]+|(?:end(?:function)?)\b)*")
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|Inf|inf)")
_PARTED = re.compile(r"(?:^|\s)[*/^]|[-+*/^](?:\s|$)")  # an operator that joins two cells


class Record(NamedTuple):
    """A row of a table, whose `number` counts from 1."""

    table: str
    number: int
    line: int
    cells: list[str]

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.line}, {self.table} row {self.number}: {cause}")

    def value(self, column: int, title: str) -> float:
        """That of a column, counted from 1 as in MATPOWER's manual."""
        if column > len(self.cells):
            raise self.fault(f"has {len(self.cells)} columns, but {title} is column {column}")
        if not _NUMBER.fullmatch(text := self.cells[column - 1]):
            raise self.fault(f"{title}: {text[:40]!r} is not a number")
        return float(text.lower().replace("d", "e"))


class Field(NamedTuple):
    name: str
    line: int
    text: str

    @property
    def is_empty(self) -> bool:
        return not self.text.strip("[]{}'\"; \t\n")

    def records(self) -> list[Record]:
        records, line = list[Record](), self.line
        for text in self.text.strip("[]").split("\n"):
            for row in text.split(";"):
                if cells := row.replace(",", " ").split():
                    records.append(Record(self.name, len(records) + 1, line, cells))
                    if _PARTED.search(row):
                        raise records[-1].fault("holds a formula, and no code is run")
            line += 1 + text.count(_GOES_ON)
        return records


def fields_of(text: str) -> dict[str, Field]:
    """By their names without the `mpc.` before them. Raises ValueError at any other code."""
    code, fields = "".join(_without_comments(text)), dict[str, Field]()
    at = _after_blanks(code, 0)
    prefix = "mpc."
    if head := _HEAD.match(code, at):
        prefix, at = f"{head[1]}." if head[1] else "", _after_blanks(code, head.end())
    line, counted = 1, 0
    while at < len(code):
        line += code.count("\n", counted, at) + code.count(_GOES_ON, counted, at)
        counted, name = at, _NAME.match(code, at)
        value = name and _VALUE.match(code, name.end())
        if not (name and value and name[1].startswith(prefix) and _END.match(code, value.end())):
            raise ValueError(f"line {line}: {_refusal(code[at:], name, value)}")
        key = name[1].removeprefix(prefix)
        if key in fields:
            raise ValueError(f"line {line}: {name[1]} is set again, after line {fields[key].line}")
        fields[key] = Field(key, line, value[0])
        at = _after_blanks(code, value.end())
    return fields


def _after_blanks(code: str, at: int) -> int:
    blanks = _BLANK.match(code, at)
    return blanks.end() if blanks else at


def _refusal(code: str, name: re.Match[str] | None, value: re.Match[str] | None) -> str:
    if name and not value and code[len(name[0]) :][:1] in ("[", "{"):
        return f"the bracket of {name[1]} is not closed, or holds another"
    shown = " ".join(code[:200].partition("\n")[0].split())[:60]
    return (
        f"{shown!r} is code, which may change the data and is never run. In MATLAB or Octave, "
        "write the case out with savecase"
    )


def _without_comments(text: str) -> Iterator[str]:
    depth = 0
    for line in text.replace(_GOES_ON, " ").split("\n"):
        if edge := _BLOCK_EDGE.fullmatch(line):
            depth = max(depth + (1 if edge[1] == "{" else -1), 0)
        code = (
            "" if depth else _COMMENT.sub(lambda found: found[1] or _GOES_ON * bool(found[2]), line)
        )
        yield code if code.endswith(_GOES_ON) else f"{code}\n"
