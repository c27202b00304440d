"""A case as the text of its TOML file."""

import json
import re
from collections.abc import Mapping
from typing import Any

from systems.model import Case
from systems.model.units import Units
from systems.model.validation.fields import shortest
from systems.model.validation.series import CASE_SERIES

#: Values that go without saying.
_UNSAID = {"period_hours": 1, "units": Units().model_dump(exclude_none=True), "water_value": 0}
_UNSAID |= {"prohibited_discharge": (), "prohibited_power": (), "price": 0, "curtailable": True}
_UNSAID |= {"objective": "cost", "emission_price": 0, "curtailment_price": 0, "reserve": 0}
_UNSAID_INSIDE = {"cubic": 0, "min_up": 0, "min_down": 0, "start_cost": 0, "stop_cost": 0}
_UNSAID_INSIDE |= {"must_run": False, "shift": 0}


def case_to_toml(case: Case) -> str:
    """The text that `read_case` turns back into an equal case."""
    fields = case.model_dump(exclude_none=True)
    lists = [key for key in fields if isinstance(fields[key], tuple) and key not in CASE_SERIES]
    for kind, is_default in ("hydro", False), ("thermal", True):
        for plant in (each for each in fields[kind] if each["gives_reserve"] == is_default):
            del plant["gives_reserve"]
    tables = [(f"[[{kind}]]", part) for kind in lists for part in fields.pop(kind)]
    if case.losses:
        tables.append(("[losses]", fields.pop("losses")))
    network = _network(fields.pop("network")) if case.network else ""
    parts = (f"\n{header}\n{_lines(table)}" for header, table in tables)
    return _lines(fields) + "".join(parts) + network


def _network(network: dict[str, Any]) -> str:
    loads = "".join(f"{_key(bus)} = {_value(own)}\n" for bus, own in network.pop("loads").items())
    stated = {key: value for key, value in network.items() if value != ()}
    return f"\n[network]\n{_lines(stated)}\n[network.loads]\n{loads}"


def _lines(table: Mapping[str, Any]) -> str:
    unused = {key for key in table if key in _UNSAID and table[key] == _UNSAID[key]}
    if "power_limits" in table:  # a market must state its price, though a renewable plant need not
        unused.discard("price")
    if "downstream" not in table:
        unused.add("delay")
    return "".join(f"{key} = {_entry(key, table[key])}\n" for key in table if key not in unused)


def _entry(key: str, value: Any) -> str:
    if key == "bus" and isinstance(value, dict):  # a bus may have the name of any key
        return "{ " + ", ".join(f"{_key(bus)} = {_value(x)}" for bus, x in value.items()) + " }"
    if key in ("b", "fuels", "lines", "links"):
        return "[\n" + "".join(f"  {_value(row)},\n" for row in value) + "]"
    if key == "description" and "\n" in value:
        return '"""\n' + "\n".join(_value(line)[1:-1] for line in value.split("\n")) + '"""'
    return _value(value)


def _key(text: str) -> str:
    return text if re.fullmatch(r"[\w-]+", text, re.ASCII) else _value(text)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        said = {key: item for key, item in value.items() if item != _UNSAID_INSIDE.get(key)}
        return (
            "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in said.items()) + " }"
        )
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, float):
        return shortest(value)
    return json.dumps(value, ensure_ascii=False)
