"""The words of a table of thermal units: its titles, the `columns` to offer, and its zones."""

import re
from functools import lru_cache
from statistics import median

from systems.errors import suggestion
from systems.reading.tables.cells import Cell
from systems.reading.tables.columns import SKIP, Column
from systems.reading.tables.numerals import spellings
from systems.reading.tables.scales import MINUS, plain_powers, with_exponents, without_factors
from systems.reading.tables.titles import words

NAME, ZONES, LETTER = "name", "prohibited_power", "letter"
COST, VALVE = ("constant", "linear", "quadratic"), ("amplitude", "frequency")
LIMITS = "power_min", "power_max"
CUBIC, FUEL, FROM, UP_TO = "cubic", "fuel", "from", "up_to"
#: The two columns of a table with a row for each point.
POINT = "power", "cost"
EMISSION = tuple(f"emission_{term}" for term in (*COST, "exponential", "rate"))
HOT, COLD, COLD_HOURS = "hot_start_cost", "cold_start_cost", "cold_hours"
#: The title of a column that is skipped, unless the case has a network.
BUS = "(?:bus|node)(?:no|number|name|id)?"
_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|lambda|mu|xi|rho|sigma|tau|phi|psi|omega"

_POWER = r"(?:p[gst]?[ij]?|power|output|generation|capacity|limits?|active|real)*"
_COST = r"(?:fuel|costs?|coef+(?:icient)?s?|term)*"
_VALVE = r"(?:valve|point|loading|effect)*"
_RAMP = r"(?:ramp(?:ing)?|rates?|limits?)"
_START, _STOP = "start(?:up|ing)?", "(?:stop|shut(?:down)?)"
_TIME, _MINIMUM = "(?:times?|hours?|hrs)", "min(?:imum)?"
#: The titles of what makes up a unit's `commitment`.
_COMMITMENT = {
    "min_up": rf"(?:m?ut|t(?:on|up)(?:min)?|{_MINIMUM}(?:up|on|run){_TIME}?|(?:up|on){_TIME})[ij]?",
    "min_down": rf"(?:m?dt|t(?:off|down|dn)(?:min)?|{_MINIMUM}(?:down|dn|off){_TIME}?"
    rf"|(?:down|off){_TIME})[ij]?",
    HOT: rf"(?:hsc|hot(?:{_START})?(?:costs?)?|{_START}(?:costs?)?hot|schot)[ij]?",
    COLD: rf"(?:csc|cold(?:{_START})?(?:costs?)?|{_START}(?:costs?)?cold|sccold)[ij]?",
    COLD_HOURS: rf"(?:cs[ht]|tcold|cold(?:{_START})?{_TIME})[ij]?",
    "initial_hours": rf"is|ini(?:t(?:ial)?)?(?:stat(?:e|us)|{_TIME})[ij]?",
    "start_cost": rf"{_START}costs?",
    "stop_cost": rf"{_STOP}costs?",
    "start_limit": rf"{_START}(?:ramp|limit)+",
    "stop_limit": rf"{_STOP}(?:ramp|limit)+",
    "must_run": "mustrun",
}
COMMITMENT = tuple(_COMMITMENT)
_MEANINGS = {
    NAME: r"(?:thermal|generating)?(?:units?|gen(?:erators?)?|plants?)?"
    r"(?:names?|no|nr|num(?:ber)?|id|index|label|i)?|s[lr]?no|unnamed0",
    "constant": rf"{_COST}(?:const(?:ant)?|fixed|noload){_COST}",
    "linear": rf"{_COST}lin(?:ear)?{_COST}",
    "quadratic": rf"{_COST}quad(?:ratic)?{_COST}",
    CUBIC: rf"{_COST}cubic{_COST}",
    FUEL: r"fuel(?:type|no|number|option)?|segment(?:no)?|point(?:no)?",
    FROM: rf"{_POWER}from",
    UP_TO: rf"{_POWER}(?:up)?to|breakpoint",
    POINT[0]: "p|power|output|generation",
    POINT[1]: "(?:total|hourly|fuel|production)?cost",
    "amplitude": rf"{_VALVE}amp(?:litude)?",
    "frequency": rf"{_VALVE}freq(?:uency)?",
    "power_min": rf"{_POWER}(?:min(?:imum)?|lower){_POWER}(?:g?[ij])?",
    "power_max": rf"{_POWER}(?:max(?:imum)?|upper){_POWER}(?:g?[ij])?|capacity",
    "ramp_up": rf"(?:ur|ru|rup)[ij]?|{_RAMP}+up{_RAMP}*|up{_RAMP}+",
    "ramp_down": rf"(?:dr|rd|rdown)[ij]?|{_RAMP}+down{_RAMP}*|down{_RAMP}+",
    "ramp": rf"ramp{_RAMP}*",
    "initial_power": rf"p[gst]?[ij]?[0o][ij]?|{_POWER}init(?:ial)?{_POWER}",
    ZONES: r"(?:(?:prohibited|forbidden)(?:operating|operation|power)*(?:zones?|regions?)?"
    r"|po?zs?|zones?)[ij]?[0-9]?",
    **{name: f"emissions?{_COST}{name.partition('_')[2]}" for name in EMISSION},
    **_COMMITMENT,
    SKIP: rf"skip|ignore|{BUS}|(?:unit)?type|notes?|comments?|remarks?",
    LETTER: rf"{_COST}(?:[a-hk-m\u03b1-\u03c9]|{_GREEK})[sgt]?[ij]?[0-9]?[ij]?{_COST}",
}
_MEASURE = r"\b(?:[kmg]wh?2?h?r?|2?h|hr|hour|per|in|rad|usd|eur|rs|p ?u|(?<!^[a-m] )[12])\b"
_POINTED = r"[0-9]{1,9}(?:\.[0-9]{1,17})?"
_EITHER = r"[0-9]{1,9}(?:[.,][0-9]{1,17})?"
_TO = rf" ?(?:{MINUS}{{1,2}}|[\u2014~]|to) ?"
_BRACKETED = re.compile(
    rf"[\[(] *(?:({_POINTED}) *, *({_POINTED})|({_EITHER})(?:{_TO}| *; *|,? +)({_EITHER})) *[\])]"
)
# In 90-110,140-160 the comma is no decimal mark.
_RANGE = re.compile(rf"({_EITHER}){_TO}({_EITHER}(?![0-9.]|{_TO})|{_POINTED})")
_BETWEEN = re.compile(r"(?:[\s,;/&\[\](){}\u222a]|and|<br ?/?>)*")


def title_words(title: str) -> str:
    """A title in one word, without its factor and its unit, be that in brackets or not."""
    text = words(without_factors(title[:300]).replace("^", " "))
    return re.sub(_MEASURE, "", text).replace(" ", "")


@lru_cache(maxsize=4096)
def meaning(title: str) -> str | None:
    """The name that `columns` has for a title, or LETTER. None if it is not known."""
    joined = NAME if title == "#" else title_words(title)
    is_in_hours = re.search(r"\b(?:h|hr|hours?)\b", title, re.I)
    if is_in_hours and re.fullmatch(f"cold(?:{_START})?", joined):
        return COLD_HOURS  # only its unit tells it from the cost
    return next((n for n, each in _MEANINGS.items() if joined and re.fullmatch(each, joined)), None)


def given_titles(columns: str) -> list[str]:
    """The entries of `columns`, each of which must say what it means."""
    titles = [title.strip() for title in columns.split("," if "," in columns else None)]
    titles = [SKIP if title in ("", "-", "_") else title for title in titles]
    for title in titles:
        if meaning(title) in (None, LETTER):
            cause = "does not say which term it is" if meaning(title) else "is not known"
            valid = suggestion(title, (name for name in _MEANINGS if name != LETTER))
            raise ValueError(f"columns: {title!r} {cause}. {valid}")
    return titles


def columns_line(columns: list[Column]) -> tuple[str, str]:
    """A line for the case file, and how it reads the letters, which go by their numbers' size."""
    known = {column.name for column in columns}
    letters = sorted((c for c in columns if c.name == LETTER), key=lambda c: _rank(c.title))
    offered: dict[int, str] = {}
    for terms in (COST, VALVE):
        wanted = [term for term in terms if term not in known]
        taken = letters[len(offered) :][: len(wanted)]
        alphabets = {_rank(column.title)[0] for column in [*letters[:1], *taken]}
        if wanted and len(taken) == len(wanted) and len(alphabets) == 1:
            falling = _size(taken[0].cells) >= _size(taken[-1].cells)
            offered |= zip(map(id, taken), wanted if falling else wanted[::-1], strict=True)
    names = [offered.get(id(c)) or (c.name if c.name != LETTER else None) or SKIP for c in columns]
    reading = ", ".join(f"{title_words(c.title)} as {offered.get(id(c), SKIP)}" for c in letters)
    return f'columns = "{",".join(names)}"', reading


def _rank(title: str) -> tuple[bool, int, str]:
    """Latin letters first: beside them, Greek ones are for emission."""
    text = title_words(title)
    spelled = next((at for at, name in enumerate(_GREEK.split("|"), 1) if text.startswith(name)), 0)
    return bool(spelled) or not text.isascii(), spelled, text


def _size(cells: list[Cell]) -> float:
    return median([abs(float(x)) for cell in cells for x in spellings(cell.text).values()] or [0])


def protected(text: str) -> str:
    """Keep what splitting would lose: LaTeX's words for titles, a title of #, and [210, 240]."""
    text = re.sub(rf"\\(?:var)?(min|max|{_GREEK})(?![a-z])", r"{\1}", text)
    text = re.sub(r'^"?#"?(?=[,;\t]| +pmin| +a\b)', "No", plain_powers(text), flags=re.I)
    text = with_exponents(re.sub(r"<br ?/?>", " ", text))
    return _BRACKETED.sub(lambda zone: f"[{zone[1] or zone[3]}-{zone[2] or zone[4]}]", text)


def is_zones(text: str) -> bool:
    rest, count = _RANGE.subn(" ", text[:2000])
    return count > 0 and bool(_BETWEEN.fullmatch(rest))


def zone_ends(cell: Cell) -> list[Cell]:
    """Low, high, low, high and so on."""
    return [Cell(cell.place, end) for zone in _RANGE.findall(cell.text) for end in zone]
