"""What the words of a title or a label say, whatever the case."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from systems.reading.tables.numerals import bare

#: Kinds of column that each plant has, and those that a table has once.
PLANT_KINDS = ("discharge", "spill", "volume", "hydro", "thermal", "inflow", "on")
TIME_KINDS = ("hour", "date", "year", "month", "day", "minute")
SINGLE_KINDS = (*TIME_KINDS, "loss", "demand", "total", "other")

_UNITS = re.compile(
    r"\b(?:in )?(?:mwh?|megawatts?)\b|(?:[x\xd7*] ?)?\b10 ?\^?\{?[3-6]\}? ?m ?\^?\{?3\}?|\bm\^?3\b"
)
_INDEX = re.compile(r"[(\[] ?([a-z]?[0-9]{1,3})(?:, ?t)? ?[)\]]")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_POWER = r"(?:power|generations?|gen|outputs?|p)"
_PLANT = r"(?:plants?|units?|reservoirs?|stations?|no)"
_KINDS = {
    "hour": r"hours?|hrs?|h|t|hourno|(?:time)?(?:hours?|h|period|(?:sub)?interval|step)|time"
    r"|(?:date)?time(?:stamp)?(?:utc|local)?|snapshots?|hourending",
    **{kind: kind for kind in TIME_KINDS[1:]},
    "loss": rf"(?:total)?(?:{_POWER}|transmission|line)?loss(?:es)?|pl",
    "demand": rf"(?:total|system)?{_POWER}?(?:load|demand|loaddemand)|pd",
    "total": rf"{_POWER}?total{_POWER}*",
    "discharge": rf"qh?|(?:hourly|hydro|hydel|water|turbine|{_PLANT})*discharges?(?:rates?)?"
    rf"(?:of)?(?:h|hydro)?{_PLANT}?",
    "spill": rf"s|sp|sh|sph|(?:hydro|water|{_PLANT})*spill(?:ages?|s)?h?{_PLANT}?",
    "volume": rf"vh?|(?:hydro|water|{_PLANT})*(?:storage|volumes?|vol)+h?{_PLANT}?",
    "inflow": rf"ih?|(?:natural|water|{_PLANT})*inflows?h?{_PLANT}?",
    "hydro": rf"pg?h|phg|gh|{_POWER}?(?:hydro|hydel)(?:electric)?(?:{_PLANT}|{_POWER})*|powerh",
    "thermal": rf"pg?[st]|pth|ptg|pg|g[st]|th|{_POWER}?(?:thermal|steam)(?:{_PLANT}|{_POWER})*"
    r"|powert",
    "on": rf"{_PLANT}?(?:on(?:off)?(?:stat(?:e|us))?|stat(?:e|us)|commit(?:ment|ted)?)"
    rf"(?:of)?{_PLANT}?",
    "other": r".*(?:cost|price).*|(?:total|sum)(?:hydro|hydel|thermal).*"
    r"|(?:hydro|hydel|thermal).*total",
}
_ANY_PLANT = re.compile(rf"|{_PLANT}|{_POWER}|[ghtu]|generator")
_PERIOD = re.compile(r"(?:hour|hr?|t|period)? ?([0-9]{1,7})(?:[.,]0*| ?h|:00(?::00)?)?", re.I)
_CAPTION = re.compile(r"\W*(?:table|tabel|tab\.|fig\.?|figure)\s*(?:[0-9]|[ivx]+\b)", re.I)
_TOTAL = r"(?:grand |daily )?(?:totals?|sum|mean|average|avg|\u03c3)"


class Title(NamedTuple):
    """`kind` is None for words not known, and "plant" for a number that needs a heading above."""

    kind: str | None
    number: int | None = None
    letters: str = ""


def words(text: str) -> str:
    """A title in lower case, without units, footnote marks and LaTeX."""
    text = re.sub(r"[*†‡§ᵃᵇᶜᵈ]|(?<=[0-9])[¹²³]|\^\{?[a-d]\}?\$?$", "", text[:300])
    text = unicodedata.normalize("NFKC", text).casefold()
    text = _INDEX.sub(r"\1", text) if not re.search("[0-9] ?[(\\[]", text) else text
    text = _BRACKETS.sub(" ", _BRACKETS.sub(" ", text))
    text = _UNITS.sub(" ", re.sub(r"\\[a-z]+|\$", " ", text))
    text = re.sub(r"(?<=[0-9])\}?(?: ?, ?|\^\{?)[tm]\b", "", text)
    return " ".join(re.sub(r"[\W_]+", " ", text).split())


@lru_cache(maxsize=4096)
def read_title(text: str) -> Title:
    joined = words(text).replace(" ", "")
    parts = re.fullmatch(r"([^0-9]*)([0-9]{1,7})?([^0-9]*)", joined)
    if not parts or not joined:
        return Title(None, None, joined)
    letters, number = parts[1] + parts[3], int(parts[2]) if parts[2] else None
    if number is not None and _ANY_PLANT.fullmatch(letters):
        return Title("plant", number, letters)
    if number is not None and parts[3]:  # as in "H1 discharge"
        letters = re.sub("^[ht]$", "", parts[1]) + parts[3]
    for kind, pattern in _KINDS.items():
        if re.fullmatch(pattern, letters) and (number is None or kind not in SINGLE_KINDS[:-1]):
            return Title(kind, number, letters)
    return Title(None, number, letters)


def title_kind(text: str) -> str | None:
    return read_title(text).kind


def is_phrase(parts: list[str]) -> bool:
    """Whether these words make one title. A number or a unit in brackets ends it."""
    kind, number, _ = read_title(" ".join(parts))
    if re.search(r"[0-9)\]]", " ".join(parts[:-1])):
        return False
    if kind == "other":
        return len(parts) <= 3 and words(parts[0]) in ("total", "fuel")
    # In "Thermal generation Plant 1", the number belongs to the plant alone.
    return kind is not None and (number is None or len(parts) == 2)


def is_caption(text: str) -> bool:
    return bool(_CAPTION.match(text))


def is_total(label: str) -> bool:
    """Whether a row's whole label is such as "Total". A method's name may only begin so."""
    return bool(re.fullmatch(f"{_TOTAL}(?: capacity)?", words(label.replace("∑", "sum"))))


def is_summary(label: str) -> bool:
    """More leniently, for a row where a time should stand."""
    return bool(re.match(rf"\**(?:(?:{_TOTAL}|min|max)\b|(?-i:[Σ∑]))", label, re.I))


def label_number(text: str) -> int | None:
    """The number in 3, G3 or Unit 3."""
    match = re.fullmatch(r"[^0-9]*?(?<![-.,])([0-9]{1,7})(?:[.,]0*)?[^0-9]*", text[:200])
    return int(match[1]) if match else None


def period_number(text: str) -> int | None:
    """That in 7, t7, Hour 7 or 07:00."""
    match = _PERIOD.fullmatch(bare(text))
    return int(match[1]) if match else None


def counts(texts: list[str]) -> bool:
    """Whether they are whole numbers that go up by one."""
    numbers = [int(t) for each in texts if re.fullmatch("[0-9]{1,7}", t := each.strip("()*"))]
    return len(numbers) == len(texts) > 1 and all(b == a + 1 for a, b in pairwise(numbers))
