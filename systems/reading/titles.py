"""What the words of one header cell say, whatever the case."""

import re
import unicodedata
from typing import NamedTuple

#: Kinds of column that each plant has, and those that a table has once.
PLANT_KINDS = ("discharge", "spill", "volume", "hydro", "thermal", "inflow")
SINGLE_KINDS = ("hour", "loss", "demand", "total", "other")

_UNITS = re.compile(
    r"\b(?:in )?(?:mwh?|megawatts?)\b|(?:[x\xd7*] ?)?\b10 ?\^?\{?[3-6]\}? ?m ?\^?\{?3\}?|\bm\^?3\b"
)
_INDEX = re.compile(r"[(\[] ?([a-z]?[0-9]{1,3})(?:, ?t)? ?[)\]]")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_POWER = r"(?:power|generations?|gen|outputs?|p)"
_PLANT = r"(?:plants?|units?|reservoirs?|stations?|no)"
_KINDS = {
    "hour": r"hours?|hrs?|h|t|hourno|(?:time)?(?:hours?|h|period|(?:sub)?interval|step)|time",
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
    "other": r".*(?:cost|price).*|(?:total|sum)(?:hydro|hydel|thermal).*"
    r"|(?:hydro|hydel|thermal).*total",
}
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _KINDS.items()}
_ANY_PLANT = re.compile(rf"|{_PLANT}|{_POWER}|[ghtu]|generator")
_CAPTION = re.compile(r"\W*(?:table|tabel|tab\.|fig\.?|figure)\s*(?:[0-9]|[ivx]+\b)", re.I)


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
    for kind, pattern in _PATTERNS.items():
        if pattern.fullmatch(letters) and (number is None or kind not in SINGLE_KINDS[:-1]):
            return Title(kind, number, letters)
    return Title(None, number, letters)


def is_caption(text: str) -> bool:
    return bool(_CAPTION.match(text))
