"""What each column of a schedule file holds."""

import re

from systems.case import Case
from systems.errors import suggestion

_WORDS = {"load": "demand", "losses": "loss", "ploss": "loss", "hours": "hour", "time": "hour"}
_KINDS = {"q": "discharge", "s": "spill", "v": "volume", "ph": "power", "ps": "power"}
_NUMBERED = re.compile(r"(q|s|v|ph|ps)_?([0-9]{1,7})")
_PLANT_COLUMN = re.compile(r"(discharge|spill|volume|power)_")


class Headers:
    """Translates headers, ours or the literature's, to the column names of schedule.csv."""

    def __init__(self, case: Case) -> None:
        self._case = case
        hydro = [plant.name for plant in case.hydro]
        thermal = [unit.name for unit in case.thermal]
        self.discharge = [f"discharge_{name}" for name in hydro]
        self.spill = [f"spill_{name}" for name in hydro]
        self.power = [f"power_{name}" for name in thermal]
        self.derived = [f"{kind}_{name}" for name in hydro for kind in ("volume", "power")]
        self.derived += ["loss", "demand", "total"]
        self._known = dict.fromkeys(["hour", *self.discharge, *self.spill, *self.power])
        self._known |= dict.fromkeys(self.derived)
        self._folded: dict[str, list[str]] = {}
        for name in self._known:
            self._folded.setdefault(_fold(name), []).append(name)
        self._names = {"hydro": hydro, "thermal": thermal}

    def meaning(self, header: str) -> str | None:
        """The column's name; None if it is not part of a schedule; ValueError if in doubt."""
        if header in self._known:
            return header
        word = _fold(header)
        matches = self._folded.get(_WORDS.get(word, word), [])
        if len(matches) == 1:
            return matches[0]
        if numbered := _NUMBERED.fullmatch(word):
            group = "thermal" if numbered[1] == "ps" else "hydro"
            return f"{_KINDS[numbered[1]]}_{self._plant(group, int(numbered[2]))}"
        # To skip a mistyped spill column would be to read it as zeros.
        if _PLANT_COLUMN.match(word) or re.match(r"spil|(s|sp|sh)[_ ]?[0-9]", word):
            raise ValueError(
                f"fits no plant of {self._case.name}. {suggestion(header, self._known)}"
            )
        return None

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


def _fold(header: str) -> str:
    return re.sub(r"\s+", "_", header.strip().casefold())
