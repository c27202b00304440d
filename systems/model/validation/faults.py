"""Pydantic's findings about a case, put as a place and a cause."""

import math
import reprlib
from collections.abc import Mapping
from itertools import chain, repeat
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from systems.errors import suggestion
from systems.model.validation.fields import LARGEST
from systems.model.validation.series import CASE_SERIES, PLANT_LISTS, SERIES

_NAMED_LISTS = *PLANT_LISTS, "constraint"
_BRANCHES = {"lines": "line", "links": "link"}
_SERIES = {*CASE_SERIES, *(path.rpartition(".")[2] for paths in SERIES.values() for path in paths)}
_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list",
    "dict_type": "a table of factors by column",
    "model_type": "a table of keys",
}


def describe(model: type[BaseModel], given: Mapping[str, Any], error: ValidationError) -> str:
    """The first fault. An unknown key goes first, since it often explains a missing one."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    location = fault["loc"]
    if fault["type"] == "extra_forbidden":
        location, key = location[:-1], str(location[-1])
        cause = f"unknown key {key!r}. {suggestion(key, _model_at(model, location).model_fields)}"
    else:
        cause = _cause(fault)
    return ": ".join([*_place(given, location), cause])


def _cause(fault: Mapping[str, Any]) -> str:
    kind, value = fault["type"], fault["input"]
    shown = str(value).lower() if isinstance(value, bool) else reprlib.repr(value)
    if kind == "missing":
        return "is missing"
    if isinstance(value, float) and not math.isfinite(value):
        return f"must be a finite number, not {value}"
    if kind == "tuple_type" and fault["loc"] in [(each,) for each in _NAMED_LISTS]:
        key = fault["loc"][0]
        parts = "plants" if key in PLANT_LISTS else f"{key}s"
        return f"must be a list of {parts}, each under its own [[{key}]]"
    if kind in _WANTED:
        return f"must be {_WANTED[kind]}, not {shown}"
    if kind == "literal_error":
        return f"must be {fault['ctx']['expected']}, not {shown}"
    if kind == "greater_than_equal" and fault["ctx"]["ge"] == 0:
        return f"must not be negative, but is {shown}"
    if kind == "greater_than":
        return f"must be above 0, but is {shown}"
    if kind in ("greater_than_equal", "less_than_equal"):
        return f"{shown} is too large: the limit is {LARGEST:g}"
    return str(fault["msg"]).removeprefix("Value error, ")


def _place(given: Mapping[str, Any], location: tuple[int | str, ...]) -> list[str]:
    parts = []
    if location[:1] == ("network",) and location[1:]:
        parts, location = ["network"], location[1:]
    if len(location) > 1 and location[0] in (*_NAMED_LISTS, *_BRANCHES):
        kind, number = str(location[0]), int(location[1])
        owner = given["network"] if parts else given
        plant = owner[kind][number] if isinstance(owner[kind], list | tuple) else None
        name = plant.get("name") if isinstance(plant, Mapping) else None
        kind = _BRANCHES.get(kind, kind)
        parts.append(f"{kind} {name!r}" if isinstance(name, str) else f"{kind} number {number + 1}")
        location = location[2:]
    if location:
        period = "hour" if given.get("period_hours", 1) == 1 else "period"
        key = [step for step in location if isinstance(step, str)][-1]
        nouns = {"samples": ["sample", period], "cost_points": ["point"], "start_cost": ["step"]}
        is_series = key in _SERIES or location[0] == "loads"
        counted = chain(nouns.get(key, []), repeat(period if is_series else "item"))
        steps = (f", {next(counted)} {s + 1}" if isinstance(s, int) else f".{s}" for s in location)
        parts.append("".join(steps).removeprefix("."))
    return parts


def _model_at(model: type[BaseModel], location: tuple[int | str, ...]) -> type[BaseModel]:
    for key in location:
        if isinstance(key, str):
            annotation: Any = model.model_fields[key].annotation
            while get_args(annotation):
                annotation = get_args(annotation)[0]
            model = annotation
    return model
