"""Which decisions a file's vectors and matrices hold, and which way round."""

import math
from collections.abc import Iterator
from contextlib import suppress

from systems.reading.cells import Block, Row, bare
from systems.reading.columns import RESCUE, SKIP
from systems.reading.headers import Headers
from systems.reading.pasted import Variable
from systems.reading.titles import read_title

_LETTERS = {"discharge": "Q", "spill": "S", "volume": "V", "hydro": "Ph", "thermal": "Ps"}
_MOST_LISTED = 12
_ROOM = 0.02  # a value counts as outside its limits beyond this share of the upper one


class Variables:
    """Turns variables into blocks with a row per hour, each with the names of its columns."""

    def __init__(self, variables: list[Variable], headers: Headers, hours: int) -> None:
        self._all, self._headers, self._hours = variables, headers, hours
        self._taken: list[Variable] = []
        self.blocks: list[Block] = []
        self.names: list[list[str]] = []
        self.understood: list[str] = []
        self.notes: list[str] = []
        #: Ignored variables that might be a lone unit's power, which must then not be made up.
        self.unknown: list[str] = []

    def read(self, given: Iterator[list[str]]) -> None:
        """By the lists of --columns if there are any, and otherwise by the variables' names."""
        names = next(given, [])
        if not names:
            self._by_name(self._all)
            self.unknown = [each.name for each in self._all if self._might_be_power(each)]
        while names:
            self._as_told(names)
            names = next(given, []) if any(map(self._is_open, self._all)) else []
        if ignored := [each for each in self._all if not self._is_taken(each)]:
            self.understood.append(f"ignored: {_listed(ignored)}")

    def _might_be_power(self, variable: Variable) -> bool:
        if self._is_taken(variable):
            return False
        if names := self._own_names(variable):
            return self._headers.known(names[0]) in self._headers.power
        return len(variable.cells) == self._hours and not self._headers.known(variable.name)

    def _is_taken(self, variable: Variable) -> bool:
        return any(variable is taken for taken in self._taken)

    def _is_open(self, variable: Variable) -> bool:
        return not self._is_taken(variable) and len(variable.cells) % self._hours == 0

    def _by_name(self, variables: list[Variable]) -> None:
        for variable in variables:
            if (names := self._own_names(variable)) and self._fits(variable, names):
                self._take(variable, names, told=False)
            elif names and self._headers.decision(names[0]):
                self.notes.append(f"{self._misfit(variable, names)}, so it is ignored")
        if not any(self._headers.decision(names[0]) for names in self.names):
            self._take_the_only_dispatch(variables)

    def _take_the_only_dispatch(self, variables: list[Variable]) -> None:
        """With thermal units alone, their powers come in the case's order."""
        if self._headers.discharge:
            lead = "; ".join(self.notes) or "no variable has a known name, such as Q or Ps"
            raise ValueError(f"{lead}. It has {_listed(variables)}. {RESCUE}")
        self.notes.clear()
        names = self._numbered("thermal")
        self._take(self._only_fit(variables, names), names, told=False)

    def _as_told(self, names: list[str]) -> None:
        """A list is of variables to read, or of the columns of one, as in x=Q1-Q4,Ps1."""
        by_name = {each.name: each for each in self._all}
        if all(name in by_name for name in names):
            self._by_name([by_name[name] for name in names])
            return
        wanted, _, first = names[0].rpartition("=")
        if wanted and wanted not in by_name:
            raise ValueError(f"--columns: there is no variable {wanted!r} in {_listed(self._all)}")
        names = [first, *names[1:]]
        variables = [by_name[wanted]] if wanted else [v for v in self._all if not self._is_taken(v)]
        meant = [each for each in variables if self._own_names(each)[:1] == [first]]
        bare_arrays = [each for each in variables if not each.name and self._fits(each, names)]
        self._take(self._only_fit(bare_arrays[:1] or meant or variables, names), names, told=True)

    def _only_fit(self, variables: list[Variable], names: list[str]) -> Variable:
        fitting = [each for each in variables if self._fits(each, names)]
        if len(fitting) > 1:
            example = f"{fitting[0].name or 'x'}={names[0]}" + ",..." * (len(names) > 1)
            raise ValueError(
                f"any of {_listed(fitting)} could be the schedule. "
                f"Keep one, or choose it, as in --columns {example}"
            )
        if fitting:
            return fitting[0]
        if len(variables) == 1:
            raise ValueError(self._misfit(variables[0], names))
        raise ValueError(f"none of {_listed(variables)} has {self._shape(names)}")

    def _numbered(self, kind: str) -> list[str]:
        count = len(self._headers.power if kind == "thermal" else self._headers.discharge)
        return [f"{_LETTERS[kind]}{number}" for number in range(1, count + 1)]

    def _own_names(self, variable: Variable) -> list[str]:
        """The columns that a variable's name stands for, if any."""
        name = variable.name.rpartition(".")[2]
        title = read_title(name.removeprefix("best").removesuffix("best").removesuffix("opt"))
        if title.number is None and title.kind in _LETTERS:
            return self._numbered(title.kind)
        alike = len(self._headers.power) == len(self._headers.discharge)
        if title.number is None and title.letters in ("p", "power") and not alike:
            return self._numbered("thermal")
        known = self._headers.known(name)
        return [known] if known and known not in (SKIP, "hour") else []

    def _shape(self, names: list[str]) -> str:
        if self._hours == 1:
            return f"the {len(names)} numbers that are needed"
        return f"{self._hours} by {len(names)} numbers, either way round"

    def _misfit(self, variable: Variable, names: list[str]) -> str:
        lengths = [len(row) for row in variable.rows]
        odd = min(variable.rows, key=lambda row: lengths.count(len(row)))
        return f"{odd[0].place}: {_listed([variable])} does not have {self._shape(names)}"

    def _fits(self, variable: Variable, names: list[str]) -> bool:
        return bool(self._layouts(variable, len(names)))

    def _layouts(self, variable: Variable, width: int) -> dict[str, list[Row]]:
        """Each way in which the variable can give a row for each hour."""
        hours, cells, rows = self._hours, variable.cells, variable.rows
        if len(cells) != hours * width:
            return {}
        by_hour = [cells[at : at + width] for at in range(0, len(cells), width)]
        by_plant = [cells[hour::hours] for hour in range(hours)]
        broken_anywhere = variable.wrapped and len(rows) not in (hours, width)
        flat = len(rows) in (1, len(cells)) or broken_anywhere
        if 1 in (hours, width):
            return {"in order": by_hour} if flat or variable.wrapped else {}
        if flat:
            return {"hour by hour": by_hour, "plant by plant": by_plant}
        lengths = {len(row) for row in rows}
        ways = [("a row to an hour", by_hour, width), ("a column to an hour", by_plant, hours)]
        return {way: body for way, body, length in ways if lengths == {length}}

    def _take(self, variable: Variable, names: list[str], *, told: bool) -> None:
        layouts = self._layouts(variable, len(names))
        ways = sorted(layouts, key=lambda way: self._outside(layouts[way], names))
        counts = [self._outside(layouts[way], names) for way in ways]
        way, label = ways[0], variable.name or "the array"
        if len(ways) > 1 and counts[1] < 2 * counts[0] + 2:
            way = self._in_doubt(variable, list(layouts), names, told)
        elif len(ways) > 1:
            self.notes.append(f"{label} is read {way}, since only so does it fit the limits")
        self._taken.append(variable)
        if way:
            self.blocks.append(Block(body=layouts[way]))
            self.names.append(names)
            self.understood.append(f"{label}: {way}")

    def _in_doubt(self, variable: Variable, ways: list[str], names: list[str], told: bool) -> str:
        """The way to read what fits either way round; none if it is only to be compared."""
        doubt = f"{_listed([variable])} could be read {ways[0]} or {ways[1]}"
        if told:
            self.notes.append(f"{doubt}, and is read {ways[0]}")
            return ways[0]
        if len({cell.text for cell in variable.cells}) == 1:
            return ways[0]
        if not self._headers.decision(names[0]):
            return ""
        raise ValueError(
            f"{variable.cells[0].place}: {doubt}. Give it {ways[0]}, and name its columns, as in "
            f"--columns {names[0]}-{names[-1]}, with ; between variables"
        )

    def _outside(self, body: list[Row], names: list[str]) -> int:
        """How many values are well outside the limits of their columns."""
        count = 0
        for name, cells in zip(names, zip(*body, strict=True), strict=True):
            meaning = self._headers.known(name) or ""
            low, high = self._headers.limits.get(meaning, (-math.inf, math.inf))
            for cell in cells:
                with suppress(ValueError):
                    count += not low - _ROOM * high <= float(bare(cell.text)) <= (1 + _ROOM) * high
        return count


def _listed(variables: list[Variable]) -> str:
    def shown(variable: Variable) -> str:
        lengths, size = {len(row) for row in variable.rows}, len(variable.cells)
        shape = (
            f"{len(variable.rows)} by {lengths.pop()}" if len(lengths) == 1 else f"{size} numbers"
        )
        return f"{variable.name or 'an array'} ({shape})"

    more = [f"{len(variables) - _MOST_LISTED} more"] * (len(variables) > _MOST_LISTED)
    return ", ".join([*map(shown, variables[:_MOST_LISTED]), *more]) or "no numbers"
