"""What each column of a schedule file holds."""

import re
from contextlib import suppress

import numpy as np

from systems.errors import suggestion
from systems.model import Case, Range
from systems.model.hydro_arrays import HydroArrays
from systems.reading.tables.columns import SKIP
from systems.reading.tables.headings import Heading
from systems.reading.tables.periods import Periods
from systems.reading.tables.titles import PLANT_KINDS, Title, read_title, words

_OTHERS = "renewable", "battery", "market"
_PREFIXES = {"hydro": "power", "thermal": "power"}
# To skip a mistyped spill column would be to read it as zeros.
_PLANT_COLUMN = re.compile(r"(discharge|spill|volume|power)_|.*spil|(s|sp|sh)[_ ]?[0-9]", re.I)
_OTHER_UNITS = re.compile(r"[(\[,/ ]\s*(kw|gw|p\.?u\.?|%)\s*(?:[)\]/]|$)", re.I)
_SPAN = re.compile(r"([^=]*=)?(\D+)([0-9]{1,4})(?:-|\.\.)(?:\2)?([0-9]{1,4})")


class Headers(Periods):
    """Translates headers, ours or the literature's, to the column names of schedule.csv."""

    option = "--columns"
    rescue = "Name the columns in order with --columns, as in --columns hour,Q1-Q4,skip,Ps1"
    rows: int

    def __init__(self, case: Case) -> None:
        super().__init__(case.hours, case.period_hours)
        self._case = case
        hydro = [plant.name for plant in case.hydro]
        thermal = [unit.name for unit in case.thermal]
        self.discharge = [f"discharge_{name}" for name in hydro]
        self.spill = [f"spill_{name}" for name in hydro]
        self.power = [f"power_{name}" for name in thermal]
        #: For the other kinds of plant, the column of each one's power.
        self.others = {kind: [f"power_{p.name}" for p in getattr(case, kind)] for kind in _OTHERS}
        self._kinds = {name: kind for kind, names in self.others.items() for name in names}
        self.flows = [f"flow_{link.name}" for link in case.links]
        self._line_flows = {f"flow_{line.name}" for line in case.lines}
        self.on = [f"on_{plant.name}" for plant in case.committed]
        self.decisions = [
            *self.discharge,
            *self.spill,
            *self.power,
            *self._kinds,
            *self.flows,
            *self.on,
        ]
        #: For the discharge of each fixed-head plant, the power that a table may give in its place.
        fixed = [plant.name for plant in case.hydro if plant.discharge_curve]
        self.stand_ins = {f"discharge_{name}": f"power_{name}" for name in fixed}
        self.limits = _limits(case)
        self.derived = [f"{kind}_{name}" for name in hydro for kind in ("volume", "power")]
        self.derived += [f"energy_{battery.name}" for battery in case.battery]
        self.derived += ["loss", "demand", "total"]
        self._known = dict.fromkeys(["hour", *self.decisions, *self.derived])
        self._folded: dict[str, list[str]] = {}
        for name in self._known:
            self._folded.setdefault(words(name), []).append(name)
        self._names = {"hydro": hydro, "thermal": thermal}

    def meaning(self, heading: Heading) -> str | None:
        if heading.title in self._known:
            return heading.title
        if heading.title in self._line_flows:  # as in flows.csv, they follow from the decisions
            return SKIP
        name = self._by_name(heading) or self._by_number(heading)
        owner = re.fullmatch("(?:on|status)_(.*)", heading.title, re.I)
        is_mistyped = self.on and owner and owner[1] not in self._case.plant_names
        if name is None and (is_mistyped or _PLANT_COLUMN.match(str(heading))):
            hint = suggestion(heading.title, self._known)
            raise ValueError(f"fits no plant of {self._case.name}. {hint}")
        if name in self.decisions or name in self.stand_ins.values():
            require_our_units(str(heading))
        return name

    def label_meaning(self, label: str) -> str | None:
        """As `meaning`, for a row's label or a variable, which may be just a unit's name."""
        if label in self._names["thermal"]:
            return f"power_{label}"
        return self.meaning(Heading("", label))

    def name_of(self, label: str) -> str:
        """As `label_meaning`, but empty for one that is unknown or in doubt."""
        with suppress(ValueError):
            return self.label_meaning(label) or ""
        return ""

    def decision(self, label: str) -> bool:
        return self.name_of(label) in (*self.decisions, *self.stand_ins.values())

    def role(self, name: str | None) -> str:
        """What a column of that name holds, in words."""
        kind, owner = (name or SKIP).partition("_")[0], "thermal" if name in self.power else "hydro"
        power = f"{self._kinds.get(name or '', owner)} power"
        return {SKIP: "ignored", "power": power, "on": "commitment"}.get(kind, kind)

    def worded(self, text: str) -> str:
        """The readers know a table's rows as hours. What they quote, and plants' names, stay."""
        kept = "|".join(re.escape(name) for name in self._case.plant_names if "hour" in name)
        pattern = rf"('[^']*'|{kept or '(?!)'})|(?<![\w./\\-])(?:(an) )?hour(?=s?(?![\w-]|\.\w))"
        periods = re.sub(pattern, lambda found: found[1] or "a " * bool(found[2]) + "period", text)
        return text if self._case.period_hours == 1 else periods

    def _by_name(self, heading: Heading) -> str | None:
        kind = read_title(heading.group).kind or ""
        status = re.sub(
            r"^(?:status|commitment) (.*)|(.*) (?:status|on)$", r"on \1\2", words(heading.title)
        )
        for text in heading.title, f"{_PREFIXES.get(kind, kind)} {heading.title}", status:
            if len(matches := self._folded.get(words(text), [])) == 1:
                return matches[0]
        # Any other kind of plant decides only one column, so its name is title enough.
        titles = (words(f"{quantity} {heading.title}") for quantity in ("power", "flow"))
        matches = [name for title in titles for name in self._folded.get(title, [])]
        return (
            matches[0] if len(matches) == 1 and matches[0] in (*self._kinds, *self.flows) else None
        )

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
        if kind == "on":
            return self._who_is_on(number)
        group = "thermal" if kind == "thermal" else "hydro"
        if number is None and len(self._names[group]) != 1:
            return SKIP if kind in _PREFIXES else None  # the sum over the plants
        return f"{_PREFIXES.get(kind, kind)}_{self._plant(group, 1 if number is None else number)}"

    def _who_is_on(self, number: int | None) -> str | None:
        """A number counts the units, unless only hydro plants have a commitment."""
        if number is None or not self.on:
            return self.on[0] if len(self.on) == 1 and len(self._case.plant_names) == 1 else None
        groups = [g for g in self._names if any(p.commitment for p in getattr(self._case, g))]
        if groups[1:]:
            raise ValueError(f"may be of a hydro plant or of a unit. Name it, as in {self.on[0]}")
        name = f"on_{self._plant(groups[0], number)}"
        return name if name in self.on else None

    def _plant(self, group: str, number: int) -> str:
        names = self._names[group]
        if not 1 <= number <= len(names):
            raise ValueError(f"the case has {len(names)} {group} plant(s), no number {number}")
        name = names[number - 1]
        numbered = re.compile(rf"[^0-9]*0*{number}")
        if not numbered.fullmatch(name):
            for other in filter(numbered.fullmatch, names):
                doubt = f"could mean {other!r}, by its name, or {name!r}, by its place in the case"
                raise ValueError(f"{doubt}. Name the plants in the headers, as in {self.power[0]}")
        return name


def _limits(case: Case) -> dict[str, Range]:
    """Of the columns that may decide, by name."""
    hydro, fixed = HydroArrays(case), [p for p in case.hydro if p.discharge_curve and not p.pump]
    flows = zip(case.hydro, hydro.least_discharge, hydro.discharge_max, strict=True)
    limits = {f"discharge_{plant.name}": (low, max(high, -low)) for plant, low, high in flows}
    limits |= {f"power_{plant.name}": plant.power_limits for plant in fixed}
    for plants in case.thermal, case.battery, case.market:
        limits |= {f"power_{plant.name}": plant.power_limits for plant in plants}
    limits |= {f"flow_{link.name}": (-link.limit, link.limit) for link in case.links}
    return limits | {f"power_{p.name}": (0.0, float(np.max(p.available))) for p in case.renewable}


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


def given_names(columns: str) -> list[list[str]]:
    """The names in --columns, a list for each table. Q1-Q4 stands for four of them."""
    tables = []
    for table in columns.split(";"):
        names: list[str] = []
        for name in map(str.strip, table.split("," if "," in table else None)):
            if span := _SPAN.fullmatch(name):
                variable, letters, first, last = span.groups("")
                numbers = range(int(first), int(last) + 1)
                names += [f"{variable * (at == numbers[0])}{letters}{at}" for at in numbers]
            else:
                names.append(SKIP if name.lower() in ("skip", "ignore", "_", "-", "") else name)
        tables.append(names)
    return tables
