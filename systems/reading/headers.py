"""What each column of a schedule file holds."""

import re
from contextlib import suppress

from systems.errors import suggestion
from systems.model import Case
from systems.reading.columns import SKIP
from systems.reading.header_layout import Heading
from systems.reading.titles import PLANT_KINDS, Title, read_title, words

_PREFIXES = {"hydro": "power", "thermal": "power"}
# To skip a mistyped spill column would be to read it as zeros.
_PLANT_COLUMN = re.compile(r"(discharge|spill|volume|power)_|.*spil|(s|sp|sh)[_ ]?[0-9]", re.I)
_OTHER_UNITS = re.compile(r"[(\[,/ ]\s*(kw|gw|p\.?u\.?|%)\s*(?:[)\]/]|$)", re.I)


class Headers:
    """Translates headers, ours or the literature's, to the column names of schedule.csv."""

    def __init__(self, case: Case) -> None:
        self._case = case
        hydro = [plant.name for plant in case.hydro]
        thermal = [unit.name for unit in case.thermal]
        self.discharge = [f"discharge_{name}" for name in hydro]
        self.spill = [f"spill_{name}" for name in hydro]
        self.power = [f"power_{name}" for name in thermal]
        self.decisions = [*self.discharge, *self.spill, *self.power]
        limits = [plant.discharge_limits for plant in case.hydro]
        limits += [unit.power_limits for unit in case.thermal]
        self.limits = dict(zip(self.discharge + self.power, limits, strict=True))
        self.derived = [f"{kind}_{name}" for name in hydro for kind in ("volume", "power")]
        self.derived += ["loss", "demand", "total"]
        self._known = dict.fromkeys(["hour", *self.decisions, *self.derived])
        self._folded: dict[str, list[str]] = {}
        for name in self._known:
            self._folded.setdefault(words(name), []).append(name)
        self._names = {"hydro": hydro, "thermal": thermal}

    def meaning(self, heading: Heading) -> str | None:
        """The column's name; SKIP if of no use, None if not known, ValueError if in doubt."""
        if heading.title in self._known:
            return heading.title
        name = self._by_name(heading) or self._by_number(heading)
        if name is None and _PLANT_COLUMN.match(str(heading)):
            hint = suggestion(heading.title, self._known)
            raise ValueError(f"fits no plant of {self._case.name}. {hint}")
        if name in self.decisions:
            require_our_units(str(heading))
        return name

    def label_meaning(self, label: str) -> str | None:
        """As `meaning`, for a row's label or a variable, which may be just a unit's name."""
        if label in self._names["thermal"]:
            return f"power_{label}"
        return self.meaning(Heading("", label))

    def known(self, label: str) -> str | None:
        """As `label_meaning`, with None for one that is in doubt."""
        with suppress(ValueError):
            return self.label_meaning(label)
        return None

    def decision(self, label: str) -> str | None:
        return name if (name := self.known(label)) in self.decisions else None

    def _by_name(self, heading: Heading) -> str | None:
        kind = read_title(heading.group).kind or ""
        for text in heading.title, f"{_PREFIXES.get(kind, kind)} {heading.title}":
            if len(matches := self._folded.get(words(text), [])) == 1:
                return matches[0]
        return None

    def _by_number(self, heading: Heading) -> str | None:
        kind, number, letters = _combined(read_title(heading.group), read_title(heading.title))
        if kind == "plant":
            if self._case.hydro or letters == "h":
                raise ValueError("does not say whether it is a discharge or a power, or whose")
            kind = "thermal"
        if kind in ("other", "inflow"):
            return SKIP
        if kind not in PLANT_KINDS:
            return kind
        group = "thermal" if kind == "thermal" else "hydro"
        if number is None and len(self._names[group]) != 1:
            return SKIP if kind in _PREFIXES else None  # the sum over the plants
        return f"{_PREFIXES.get(kind, kind)}_{self._plant(group, 1 if number is None else number)}"

    def _plant(self, group: str, number: int) -> str:
        names = self._names[group]
        if not 1 <= number <= len(names):
            raise ValueError(
                f"{self._case.name} has {len(names)} {group} plant(s), no number {number}"
            )
        name = names[number - 1]
        numbered = re.compile(rf"[^0-9]*0*{number}")
        if not numbered.fullmatch(name):
            for other in filter(numbered.fullmatch, names):
                raise ValueError(
                    f"could mean {other!r}, by its name, or {name!r}, by its place in the case. "
                    f"Name the plants in the headers, as in {self.power[0]}"
                )
        return name


def require_our_units(title: str, subject: str = "") -> None:
    if unit := _OTHER_UNITS.search(title):
        raise ValueError(f"{subject}is in {unit[1]}, and units are not converted")


def _combined(group: Title, own: Title) -> Title:
    """A title that only numbers a plant takes its kind from the group above it."""
    if group.kind in PLANT_KINDS and group.number is None:
        loose = own.letters in ("hydro", "hydroplant", "pg") and own.number is not None
        if own.kind == "plant" or loose:
            return own._replace(kind=group.kind)
        if own.kind == "total":
            return Title("other")
    if group.number is not None and own.number is None:  # as "Plant 1" over "Discharge"
        if own.kind in PLANT_KINDS:
            return own._replace(number=group.number)
        if own.letters in ("p", "power", "generation") and group.kind in _PREFIXES:
            return group
    return own
