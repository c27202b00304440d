"""Cases as TOML files."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from systems.errors import InputError
from systems.model import Case
from systems.model.case_rules import require_size
from systems.model.faults import PLANT_LISTS
from systems.model.sources import read_from
from systems.model.units import Units
from systems.reading.case_tables import fill_tables
from systems.reading.needed_files import named_tables
from systems.reading.series import fill_series
from systems.reading.text import read_text

#: Values that go without saying.
_UNSAID = {"period_hours": 1, "units": Units().model_dump(exclude_none=True), "water_value": 0}
_UNSAID |= {"prohibited_discharge": (), "prohibited_power": (), "price": 0, "curtailable": True}
_UNSAID |= {"objective": "cost", "emission_price": 0}


def read_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a case file."""
    text = read_text(path)
    with text.explaining():
        case = _parsed(text, path)
    text.warn_of(path, [case.name, *case.plant_names])
    return case


def _parsed(text: str, path: str | os.PathLike[str]) -> Case:
    try:
        _require_size(text)
        fields = tomllib.loads(text)
        files = [path, *named_tables(fields, Path(path).parent)]
        fill_series(fields, Path(path).parent)
        fill_tables(fields, Path(path).parent)
        case = Case(**fields)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: is not a case: its lists are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if "format" not in fields:
        raise InputError(f"{path}: format: is missing. Begin the file with `format = 1`")
    return read_from((Path(os.path.realpath(file)) for file in files), case)


def _require_size(text: str) -> None:
    """Count a plainly written case before parsing it, which takes seconds for a huge one."""
    demand = re.search(r"^demand *= *\[([^\]#]*)", text, re.MULTILINE)
    plants = len(re.findall(r"^\[\[(?:hydro|thermal|renewable)\]\]", text, re.MULTILINE))
    if demand:
        require_size(demand[1].strip().rstrip(",").count(",") + 1, plants)


def case_to_toml(case: Case) -> str:
    """The text that `read_case` turns back into an equal case."""
    fields = case.model_dump(exclude_none=True)
    tables = [(f"[[{kind}]]", plant) for kind in PLANT_LISTS for plant in fields.pop(kind)]
    if case.losses:
        tables.append(("[losses]", fields.pop("losses")))
    return _lines(fields) + "".join(f"\n{header}\n{_lines(table)}" for header, table in tables)


def _lines(table: Mapping[str, Any]) -> str:
    unused = {key for key in table if key in _UNSAID and table[key] == _UNSAID[key]}
    if "downstream" not in table:
        unused.add("delay")
    return "".join(f"{key} = {_entry(key, table[key])}\n" for key in table if key not in unused)


def _entry(key: str, value: Any) -> str:
    if key == "b":
        return "[\n" + "".join(f"  {_value(row)},\n" for row in value) + "]"
    if key == "description" and "\n" in value:
        return '"""\n' + "\n".join(_value(line)[1:-1] for line in value.split("\n")) + '"""'
    return _value(value)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False)
