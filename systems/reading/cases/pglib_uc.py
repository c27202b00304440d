"""A case from a JSON file of pglib-uc, the IEEE PES library of unit commitment problems.

Its model is that of Knueven, Ostrowski and Watson 2020, doi:10.1287/ijoc.2019.0944. What has no
exact counterpart in ours is refused.
"""

import json
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from systems.errors import suggestion
from systems.model import TOLERANCE
from systems.model.validation.case_rules import check_length, require_size
from systems.model.validation.faults import describe
from systems.model.validation.fields import Amount, Amounts, Number, Numbers
from systems.model.validation.part import Keys

_Periods = Annotated[int, Field(ge=0, le=10**9)]
_REQUIRED = "time_periods", "demand", "thermal_generators"


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Start(_Table):
    lag: _Periods
    cost: Amount


class _Point(_Table):
    mw: Amount
    cost: Number


class _Thermal(_Table):
    name: str | None = None
    must_run: Literal[0, 1]
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: _Periods
    time_down_minimum: _Periods
    power_output_t0: Amount
    unit_on_t0: Literal[0, 1]
    time_up_t0: _Periods
    time_down_t0: _Periods
    startup: tuple[_Start, ...]
    piecewise_production: tuple[_Point, ...]


class _Renewable(_Table):
    name: str | None = None
    power_output_minimum: Amounts
    power_output_maximum: Amounts


class _File(_Table):
    time_periods: _Periods
    demand: Numbers
    reserves: Amounts | None = None
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}


def pglib_keys(text: str, name: str) -> Keys:
    """Translate a file's text into the keys of a case. Raises ValueError with place and cause."""
    file = _parsed(text)
    hours = file.time_periods
    require_size(hours, len(file.thermal_generators) + len(file.renewable_generators))
    check_length("demand", file.demand, hours, "time period")
    if file.reserves is not None:
        check_length("reserves", file.reserves, hours, "time period")
    keys: Keys = {"name": name, "demand": file.demand, "reserve": file.reserves or 0.0}
    keys["thermal"] = [_unit(*each) for each in file.thermal_generators.items()]
    sources = [_source(*each, hours) for each in file.renewable_generators.items()]
    keys["renewable"] = [plant for plant, _ in sources]
    return keys | {"constraint": [least for _, least in sources if least]}


def _parsed(text: str) -> _File:
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"is not valid JSON: {error}") from None
    for key in (key for key in _REQUIRED if not isinstance(content, dict) or key not in content):
        raise ValueError(f"is not a pglib-uc file, since it has no {key!r}. A case of ours is TOML")
    try:
        return _File.model_validate(content)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        if fault["type"] != "extra_forbidden":
            raise ValueError(describe(_File, content, error)) from None
        *place, key = map(str, fault["loc"])
        known = {name for table in _Table.__subclasses__() for name in table.model_fields}
        hint = suggestion(key, sorted(known)).partition("Valid: ")[0]
        cause = f"the key {key!r} is not pglib-uc's, so it cannot be translated. {hint}"
        raise ValueError(f"{'.'.join(place)}{': ' * bool(place)}{cause}".strip()) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON keeps the last of two equal keys, which would drop a generator."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is there twice in one object")
        table[key] = value
    return table


def _unit(name: str, unit: _Thermal) -> Keys:
    try:
        _require_exact(unit)
        commitment = _commitment(unit)
    except ValueError as error:
        raise ValueError(f"thermal_generators.{name}.{error}") from None
    return {
        "name": name,
        "cost_points": [(point.mw, point.cost) for point in unit.piecewise_production],
        "power_limits": (unit.power_output_minimum, unit.power_output_maximum),
        "ramp_up": unit.ramp_up_limit,
        "ramp_down": unit.ramp_down_limit,
        "initial_power": unit.power_output_t0 if unit.unit_on_t0 else None,
        "commitment": commitment,
    }


def _commitment(unit: _Thermal) -> Keys:
    """The library's ramps count the power above the minimum, across starts and stops too."""
    key = "time_up_t0" if unit.unit_on_t0 else "time_down_t0"
    if not (hours := getattr(unit, key)):
        raise ValueError(f"{key}: is 0, though `unit_on_t0` is {unit.unit_on_t0}")
    low = unit.power_output_minimum
    steps = [(each.lag, each.cost) for each in unit.startup]
    rising = steps[:1] + [step for before, step in pairwise(steps) if step[1] != before[1]]
    return {
        "initial_hours": hours if unit.unit_on_t0 else -hours,
        "min_up": unit.time_up_minimum,
        "min_down": unit.time_down_minimum,
        "start_cost": rising if len(rising) != 1 else rising[0][1],
        "start_limit": min(unit.ramp_startup_limit, low + unit.ramp_up_limit),
        "stop_limit": min(unit.ramp_shutdown_limit, low + unit.ramp_down_limit),
        "must_run": bool(unit.must_run),
    }


def _require_exact(unit: _Thermal) -> None:
    """Refuse what the library's model would read otherwise than ours."""
    low, high = unit.power_output_minimum, unit.power_output_maximum
    lead = "cannot be translated exactly"
    if unit.unit_on_t0 and unit.power_output_t0 > high + TOLERANCE:
        raise ValueError(f"power_output_t0: {lead}, since it is over the unit's maximum")
    if not unit.unit_on_t0 and unit.power_output_t0:
        raise ValueError("power_output_t0: is not 0, though `unit_on_t0` is 0")
    if unit.startup[1:] and unit.startup[0].lag > max(unit.time_down_minimum, 1):
        raise ValueError(f"startup: {lead}, since its first lag is over `time_down_minimum`")
    # In the last period before a stop, its reserve may pass a limit that only its ramp sets.
    if low + unit.ramp_down_limit < min(unit.ramp_shutdown_limit, high) - TOLERANCE:
        raise ValueError(
            f"ramp_shutdown_limit: {lead}, since it is over the minimum plus `ramp_down_limit`"
        )
    if not _is_convex(unit.piecewise_production):
        raise ValueError(f"piecewise_production: {lead}, since it is not convex")


def _is_convex(points: tuple[_Point, ...]) -> bool:
    """Within the tolerance. Points that do not rise in power are the case's own business."""
    power, cost = np.reshape([(point.mw, point.cost) for point in points], (-1, 2)).T
    if len(points) < 3 or not (np.diff(power) > 0).all():
        return True
    share = np.diff(power)[:-1] / (power[2:] - power[:-2])
    chord = cost[:-2] + share * (cost[2:] - cost[:-2])
    return bool((cost[1:-1] - chord <= TOLERANCE * np.maximum(np.abs(chord), 1)).all())


def _source(name: str, source: _Renewable, hours: int) -> tuple[Keys, Keys | None]:
    """Give the plant, and the constraint that it needs for a minimum of its own."""
    least, most = source.power_output_minimum, source.power_output_maximum
    place = f"renewable_generators.{name}.power_output"
    check_length(f"{place}_minimum", least, hours, "time period")
    check_length(f"{place}_maximum", most, hours, "time period")
    for hour in np.flatnonzero(np.greater(least, most))[:1]:
        raise ValueError(f"{place}_minimum: is above the maximum in hour {hour + 1}")
    plant = {"name": name, "available": most, "curtailable": least != most}
    if least == most or not any(least):
        return plant, None
    return plant, {"name": f"minimum of {name}", "sum": {f"power_{name}": 1}, "min": least}
