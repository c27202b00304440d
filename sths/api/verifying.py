"""`sths.verify` and `sths.read_schedule`, and the forms in which a schedule may be given."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sths.api.result import ScheduleSource
from systems.checking import verification
from systems.errors import InputError, warn
from systems.library.bundled import CaseSource, load_case
from systems.model import Case, Floats, Schedule
from systems.model.schedule import DECIDED_FOR, schedule_of
from systems.reading.schedules import schedule_file
from systems.reading.tables.frames import Table
from systems.reading.tables.grid import is_table, table_label

_NEARLY_WHOLE = 1e-4


def read_schedule(
    case: CaseSource, path: Table, *more_paths: Table, columns: str | Sequence[str] | None = None
) -> Schedule:
    """Read a table, or its parts from several, and note how precisely it is printed.

    Each is a path, "-" for standard input, or a data frame. `columns` names the columns in place of
    the header, as in "hour,Q1-Q4,skip,Ps1", with ";" between tables. `path` may also be a solved
    model from `pyomo_model`.
    """
    if is_model(path) and not (more_paths or columns):
        return _from_model(load_case(case), path)
    return schedule_file.read_schedule(load_case(case), path, *more_paths, columns=columns)


def verify(
    case: CaseSource,
    schedule: ScheduleSource,
    *,
    claimed_cost: float | str | None = None,
    claimed_emission: float | str | None = None,
    tolerance: float | None = None,
) -> verification.Verification:
    """Check a schedule against every constraint, and recompute its cost and emission.

    Give a claim as text to keep its trailing zeros. `tolerance` is one absolute tolerance
    for every constraint, in place of the rounding tolerances and the joint test.
    """
    case = load_case(case)
    return verification.verify(
        case,
        read_schedule(case, schedule) if is_table(schedule) else as_schedule(case, schedule),
        claimed_cost=claimed_cost,
        claimed_emission=claimed_emission,
        tolerance=tolerance,
    )


def as_schedule(case: Case, given: ScheduleSource) -> Schedule:
    """The notes on a table that is read here become warnings, since no caller will see them."""
    if is_table(given):
        schedule = read_schedule(case, given)
        warn(table_label(given), *schedule.notes)
        return schedule
    found = _from_model(case, given) if is_model(given) else getattr(given, "schedule", given)
    if isinstance(found, Schedule):
        return found
    kind = type(given).__name__
    if found is None and given is not None:
        raise InputError(
            f"the {kind} has no schedule: {getattr(given, 'message', 'none was found')}"
        )
    raise InputError(f"a schedule is a Schedule, a Result, a path or a data frame, not {kind}")


def is_model(given: object) -> bool:
    return hasattr(type(given), "component_data_objects")


def require_variables(case: Case, model: Any) -> None:
    """Refuse a model that lacks a variable for some decision of the case."""
    for name, plants in DECIDED_FOR.items():
        cells = np.ndindex(case.hours, len(getattr(case, plants)))
        variable = model.component(name)
        if variable is None or list(variable) != [(t + 1, n + 1) for t, n in cells]:
            raise InputError(f"the model has no {name} for the plants and periods of {case.name}")


def _from_model(case: Case, model: Any) -> Schedule:
    require_variables(case, model)
    values = ([entry.value for entry in model.component(name).values()] for name in DECIDED_FOR)
    tables = (np.reshape(each, (case.hours, -1)) for each in values)
    return schedule_of(case, *tables, on=_commitment_in(case, model))


def _commitment_in(case: Case, model: Any) -> Floats | None:
    """A solver leaves a binary a little off its whole number."""
    if not case.committed or model.component("on") is None:
        return None
    on = np.array([entry.value for entry in model.on.values()], float).reshape(case.hours, -1)
    return np.where(np.abs(on - on.round()) < _NEARLY_WHOLE, on.round() + 0.0, on)
