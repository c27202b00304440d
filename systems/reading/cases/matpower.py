"""A case from a MATPOWER file: one period of its DC optimal power flow.

The model and the columns are those of Zimmerman, Murillo-Sánchez and Thomas 2011,
doi:10.1109/TPWRS.2010.2051168. What has no exact counterpart in ours is refused.
"""

import math
from itertools import pairwise

import numpy as np

from systems.model.network.keys import MOST_BUSES, MOST_LINES, require_at_most
from systems.model.validation.part import Keys
from systems.reading.cases.matpower_text import Field, Record, fields_of

_NEEDED = "baseMVA", "bus", "gen", "branch", "gencost"
_READ = *_NEEDED, "dcline", "dclinecost", "version"
#: MATPOWER's own optimal power flow does not read these, and those change its problem.
_LABELS = "areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel"
_OWN_PROBLEM = {"A": "constraints", "N": "costs", "H": "costs", "Cw": "costs"}
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_TERMS = "constant", "linear", "quadratic", "cubic"
_INEXACT = "cannot be translated exactly"


def matpower_keys(text: str, name: str) -> tuple[Keys, list[str]]:
    """Give the keys of a case, and notes on what is left out. Raises ValueError."""
    fields = fields_of(text)
    notes = _require_translatable(fields)
    buses = _Buses(_table(fields, "bus"))
    branches = _table(fields, "branch")
    require_at_most(len(branches), MOST_LINES, "branches")
    in_service = [row for row in branches if buses.joins(row, 11)]
    if any(map(_has_angle_limits, in_service)):
        notes.append("the branches' limits on angle differences are ignored")
    keys: Keys = {"name": name, "demand": [buses.demand]}
    keys |= _generators(_table(fields, "gen"), fields["gencost"].records(), buses)
    links, keys["constraint"] = _dc_lines(fields, buses)
    keys["network"] = {
        "base_mva": _table(fields, "baseMVA")[0].value(1, "baseMVA"),
        "lines": [_line(row, buses) for row in in_service],
        "links": links,
    }
    keys["network"]["loads"] = buses.loads(keys["network"]["lines"])
    return keys, notes


def _require_translatable(fields: dict[str, Field]) -> list[str]:
    stated = {name: field for name, field in fields.items() if not field.is_empty}
    for name in (name for name in _NEEDED if name not in fields):
        lead = "has no costs" if name == "gencost" else "is not a MATPOWER case"
        raise ValueError(f"{lead}, since it has no mpc.{name}")
    for name in (name for name in _NEEDED if name not in (*stated, "branch")):
        raise ValueError(f"line {fields[name].line}: mpc.{name} is empty")
    for name in (name for name in _OWN_PROBLEM if name in stated):
        cause = f"mpc.{name} adds {_OWN_PROBLEM[name]} of the user's own, which {_INEXACT}"
        raise ValueError(f"line {fields[name].line}: {cause}")
    others = (field for name, field in stated.items() if name not in (*_READ, *_LABELS))
    return [f"line {field.line}: mpc.{field.name} is ignored" for field in others]


def _table(fields: dict[str, Field], name: str) -> list[Record]:
    """A row that has lost a cell would have all the later ones in the wrong columns."""
    rows = fields[name].records() if name in fields else []
    usual = np.bincount([len(row.cells) for row in rows] or [0]).argmax()
    for row in (row for row in rows if len(row.cells) != usual):
        raise row.fault(f"has {len(row.cells)} columns, but other rows have {usual}")
    return rows


class _Buses:
    def __init__(self, rows: list[Record]) -> None:
        require_at_most(len(rows), MOST_BUSES, "buses")
        #: The load of each, or None for one that is out of service.
        self._loads: dict[str, float | None] = {}
        for row in rows:
            if (bus := self._name(row, 1)) in self._loads:
                raise row.fault(f"the bus {bus} is there twice")
            load = row.value(3, "Pd") + row.value(5, "Gs")
            if not math.isfinite(load):
                raise row.fault("its load is not finite")
            self._loads[bus] = None if row.value(2, "type") == _ISOLATED else load
        self.demand = math.fsum(filter(None, self._loads.values()))

    @staticmethod
    def _name(row: Record, column: int) -> str:
        if not (number := row.value(column, "the bus")).is_integer():
            raise row.fault(f"the bus {number:g} is not a whole number")
        return str(int(number))

    def name(self, row: Record, column: int) -> str:
        if (bus := self._name(row, column)) not in self._loads:
            raise row.fault(f"mpc.bus has no bus {bus}")
        return bus

    def is_in_service(self, row: Record, column: int) -> bool:
        return self._loads[self.name(row, column)] is not None

    def joins(self, row: Record, status: int) -> bool:
        """Whether a branch or a DC line is in service, and so are both its buses."""
        has_ends = self.is_in_service(row, 1) and self.is_in_service(row, 2)
        return has_ends and row.value(status, "status") > 0

    def ends(self, row: Record) -> Keys:
        return {"from_bus": self.name(row, 1), "to_bus": self.name(row, 2)}

    def loads(self, lines: list[Keys]) -> dict[str, float]:
        """A bus with no line has a load even if that is 0, so that the network names it."""
        joined = {line[end] for line in lines for end in ("from_bus", "to_bus")}
        loads = ((bus, load) for bus, load in self._loads.items() if load is not None)
        return {bus: load for bus, load in loads if load or bus not in joined}


def _line(row: Record, buses: _Buses) -> Keys:
    """A tap of 0 stands for 1, and a rating of 0 for no limit."""
    rating = row.value(6, "rateA")
    return {"name": f"L{row.number}", **buses.ends(row)} | {
        "reactance": row.value(4, "x") * (row.value(9, "ratio") or 1.0),
        "limit": rating if rating not in (0, math.inf) else None,
        "shift": row.value(10, "angle"),
    }


def _has_angle_limits(row: Record) -> bool:
    if len(row.cells) < 13:
        return False
    least, most = row.value(12, "angmin"), row.value(13, "angmax")
    return (least, most) != (0, 0) and (least > -360 or most < 360)


def _dc_lines(fields: dict[str, Field], buses: _Buses) -> tuple[list[Keys], list[Keys]]:
    """Give the links, and a constraint for each whose limits differ by direction."""
    links, constraints = [], []
    rows, costs = _table(fields, "dcline"), _table(fields, "dclinecost")
    for row in (row for row in rows if buses.joins(row, 3)):
        if row.value(16, "LOSS0") or row.value(17, "LOSS1"):
            raise row.fault(f"a DC line with losses {_INEXACT}, since a link has none")
        for cost in costs[row.number - 1 : row.number]:
            numbers = _cost_numbers(cost)
            if any(numbers[1::2] if cost.value(1, "model") == _PIECEWISE else numbers):
                raise cost.fault(f"a DC line with a cost {_INEXACT}, since a link has none")
        name, least, most = f"D{row.number}", row.value(10, "PMIN"), row.value(11, "PMAX")
        links.append({"name": name, **buses.ends(row), "limit": max(abs(least), abs(most))})
        if least != -most or most < 0:
            constraints.append(
                {"name": name, "sum": {f"flow_{name}": 1}, "min": least, "max": most}
            )
    return links, constraints


def _generators(rows: list[Record], costs: list[Record], buses: _Buses) -> Keys:
    """A second half of the costs is for reactive power. One that can take power is a market."""
    if len(costs) not in (len(rows), 2 * len(rows)):
        raise ValueError(f"mpc.gencost has {len(costs)} rows, but mpc.gen has {len(rows)}")
    plants: Keys = {"thermal": [], "market": []}
    for row, cost in zip(rows, costs, strict=False):
        if not (buses.is_in_service(row, 1) and row.value(8, "status") > 0):
            continue
        limits = row.value(10, "Pmin"), row.value(9, "Pmax")
        if not -math.inf < limits[0] <= limits[1] < math.inf:
            raise row.fault("Pmin and Pmax must be finite, and in that order")
        plant = {"name": f"g{row.number}", "bus": buses.name(row, 1), "power_limits": limits}
        if limits[0] < 0:
            plants["market"].append(plant | {"price": _price(row, _cost(cost, limits))})
        else:
            plants["thermal"].append(plant | _cost(cost, limits))
    return plants


def _cost_numbers(row: Record) -> list[float]:
    model, count = row.value(1, "model"), row.value(4, "n")
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise row.fault(f"model: is {model:g}, but must be 1 for piecewise or 2 for polynomial")
    if not (count.is_integer() and 0 <= count < len(row.cells)):
        raise row.fault(f"n: is {count:g}, which does not fit its {len(row.cells)} columns")
    columns = range(5, 5 + int(count) * (2 if model == _PIECEWISE else 1))
    numbers = [row.value(column, "a term of the cost") for column in columns]
    if not np.isfinite(numbers).all():
        raise row.fault("a term of the cost is not finite")
    return numbers


def _cost(row: Record, limits: tuple[float, float]) -> Keys:
    numbers = _cost_numbers(row)
    if row.value(1, "model") == _PIECEWISE:
        return {"cost_points": _points(row, numbers[::2], numbers[1::2], limits)}
    terms = numbers[::-1] + [0.0] * len(_TERMS)
    if any(terms[len(_TERMS) :]):
        raise row.fault(f"a polynomial of degree {len(numbers) - 1} {_INEXACT}: the most is 3")
    return {"cost": dict(zip(_TERMS, terms, strict=False))}


def _points(
    row: Record, powers: list[float], costs: list[float], limits: tuple[float, float]
) -> list[tuple[float, float]]:
    """From the lower limit to the upper. Beyond the file's points, the outer lines go on."""
    if len(powers) < 2 or any(b <= a for a, b in pairwise(powers)):
        raise row.fault("a piecewise cost needs two or more points, by rising power")
    stated = dict(zip(powers, costs, strict=True))

    def cost_at(power: float) -> float:
        at = int(np.searchsorted(powers[1:-1], power))
        slope = (costs[at + 1] - costs[at]) / (powers[at + 1] - powers[at])
        return stated.get(power, costs[at] + slope * (power - powers[at]))

    within = {*limits, *(power for power in powers if limits[0] < power < limits[1])}
    return [(power, cost_at(power)) for power in sorted(within)]


def _price(row: Record, cost: Keys) -> float:
    """A market has one price, and costs nothing at rest."""
    if points := cost.get("cost_points"):
        power, paid = max(points, key=lambda point: abs(point[0]))
        if all(math.isclose(y, x * paid / power, rel_tol=1e-12) for x, y in points):
            return float(paid / power)
    elif not any(value for term, value in cost["cost"].items() if term != "linear"):
        return float(cost["cost"]["linear"])
    raise row.fault(f"a negative Pmin {_INEXACT} unless the cost is one price times the power")
