"""Text cut into rows of cells, by the separator that frees the most numbers and times."""

import csv
import html
import re
from collections.abc import Callable

from systems.reading.tables.cells import CLOCK, DATE, ERROR, Cell, Row, fault, filled, is_value
from systems.reading.tables.titles import counts, is_caption, title_kind

SPACES, LINES = " ", "\n"
#: Of two that free about as many, the first is taken: decimal commas stand among semicolons.
_SEPARATORS = "\t|;&," + SPACES + LINES
_SAMPLE, _LONGEST = 200, 2000  # lines, and characters of each
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad\x1a\x07"))
_RULE = re.compile(r"[\s|+:]*[-=_─]{2}[-=_─\s|+:]*|[\s|:-]*\|[\s|:-]*|sep=.\s*|[\s`,;\"]*")
_QUOTED = re.compile(r'(?:^|(?<=[,;\t|])) *"(?:[^"]|"")*+"(?= *(?:[,;\t|]|$))', re.M)
_NARROW_GROUP = re.compile(r"(?<![0-9.,])([1-9][0-9]{0,2})[\xa0\u2009\u202f](?=[0-9]{3}(?![0-9]))")
_HELD = r'\((?:[^()]|\([^()]*\)){0,60}\)|\[[^\[\]]{0,60}\]|"[^"]{0,60}"|[\u2212\xd7] (?=[0-9])'
_WORD = re.compile(rf"(?:{DATE} )?{CLOCK}(?!\S)|(?:x (?=1))?(?:{_HELD}|\S)+", re.I)
_CUT_WRONGLY = re.compile(r".*[0-9)\]][ ;\t]+[-\u2212]?[0-9.,\xa0\u202f]+")


def numbered_lines(text: str) -> list[Cell]:
    """A quoted cell may hold line breaks. The lines that it takes up are left empty."""
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\0"), text.translate(_INVISIBLE))
    lines = (x for line in text.split("\n") for x in (line, *[""] * line.count("\0")))
    return [Cell(f"line {at}", line.replace("\0", " ")) for at, line in enumerate(lines, 1)]


def is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line))


def data_lines(lines: list[Cell], comment: str) -> list[Cell]:
    is_comment = re.compile(rf'[ "]*(?!{ERROR}){comment}').match
    return [line for line in lines if not (is_rule(line.text) or is_comment(line.text))]


def separator(lines: list[Cell], is_header: Callable[[Row, str], bool] | None) -> str:
    """A table with few numbers shows it by its header."""
    sample = [Cell(place, text.strip()[:_LONGEST]) for place, text in lines[:_SAMPLE]]
    for line, mark in ((line, mark) for line in sample for mark in _SEPARATORS):
        if is_header and is_header(_cut(line, mark), mark):
            return mark
    scores = {}
    for mark in _SEPARATORS:
        whole = _whole_numbers(sample, mark) if mark in ", " else []
        scores[mark] = sum(_score(_cut(line, mark), mark) for line in sample if line not in whole)
    return next((mark for mark in scores if 2 * scores[mark] > max(scores.values())), LINES)


def _whole_numbers(lines: list[Cell], mark: str) -> list[Cell]:
    """The lines such as 6,254 or 1 054, if those around them show that each is one number."""
    alone = [line for line in lines if is_value(line.text.strip('"'))]
    if sum(mark not in x.text for x in alone) > 1 or any('"' in x.text for x in alone):
        return alone
    titles = [line.text for line in lines if line not in alone]
    is_titled = titles and alone[1:] and lines.index(alone[0]) == len(titles)
    leads = [lead for x in lines if (lead := x.text.partition(mark)[0]).isdecimal()]
    is_one = is_titled and (mark == SPACES or ("," not in titles[-1] and title_kind(titles[-1])))
    return alone if is_one and not counts(sorted(leads, key=lambda lead: lead.zfill(9))) else []


def _score(row: Row, mark: str) -> int:
    texts = filled(row)
    values = sum(map(is_value, texts))
    is_prose = mark == SPACES and values < sum(text[0].isalpha() for text in texts)
    is_decimal = mark == "," and re.fullmatch(r"\d+ \d{3},\d+", ",".join(texts))  # hour and value
    if (len(row) == 1) != (mark == LINES) or is_prose or is_decimal:
        return 0
    wrong = [text for text in texts if not is_value(text) and _CUT_WRONGLY.fullmatch(text[:100])]
    return values - len(wrong) * (mark in ",;")


def split(lines: list[Cell], mark: str) -> list[Row]:
    for line in (line for line in lines if line.text.count('"') % 2):
        if re.search(rf'{re.escape(mark)} *"[^"]*$', line.text):
            raise fault(line, "check its quotes: one is never closed")
    return [_cut(line, mark) for line in lines]


def _cut(line: Cell, mark: str) -> Row:
    place, text = line
    if mark in (SPACES, LINES):
        text = re.sub(r'^(["|])([^"|]*)\1$', r"\2", text.strip()).strip()
        text = _NARROW_GROUP.sub(r"\1", text) if " " in text else text
        words = [text] if mark == LINES or is_caption(text) else _WORD.findall(text)
        return [Cell(place, word.strip('"')) for word in words]
    if mark == "|":
        text = re.sub(r"<sup>.*?</sup>|</?\w+ ?/?>|[$`]", "", html.unescape(text))
        text = re.sub(r"^\s*\|(.*?)\|?\s*$", r"\1", text)
    try:
        cells = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
    except csv.Error as error:
        raise fault(line, f"is not CSV: {error}") from None
    return [Cell(place, cell.strip()) for cell in cells]
