"""The cases and published schedules that ship with the package."""

import os
from functools import cache
from pathlib import Path

from systems.errors import InputError, file_label, suggestion, warn
from systems.model import Case, CaseArrays, Schedule, check
from systems.model.doubts import doubts
from systems.reading.cases.case_file import parse_case, read_case
from systems.reading.tables.text import Text

CaseSource = Case | str | os.PathLike[str]

DATA = Path(__file__).parents[1] / "data"
FAMILIES = {
    "four reservoirs": (
        *("h4t1", "h4t1-zones", "h4t1-valve", "h4t1-valve-zones"),
        *("h4t3", "h4t3-loss", "h4t3-loss-ramp", "h4t3-loss-ramp-zones", "h4t10"),
    ),
    "fixed head": ("wood", "wood-loss", "f1t1", "f2t1", "f2t2", "f2t4-valve"),
    "real rivers": ("iguacu",),
    "economic dispatch": ("ed3", "ed6", "ed13", "ed13-2520", "ed15", "ed40", "ed140"),
    "several fuels": ("ed10-fuels", "ed10-fuels-valve"),
    "dynamic dispatch": ("ded5", "ded5-loss", "ded10", "ded30"),
    "emission": ("f2t4-emission", "h4t3-emission", "ded10-emission"),
    "markets, batteries and wind": ("ded4-market", "ded4-battery", "h4t3-wind"),
    "unit commitment": ("uc10", "uc100", "uc13-valve", "uc40-valve", "h4t10-commit"),
    "a producer's cascade": ("cascade2", "cascade4", "cascade7"),
    "a network": ("h15t40-grid",),
}
CASE_NAMES = tuple(name for names in FAMILIES.values() for name in names)
#: Those of the five papers.
BENCHMARK_NAMES = FAMILIES["four reservoirs"]
#: The keys of a case that an option may override.
OVERRIDES = "allow_spill", "negative_hydro", "objective", "emission_price", "emission_cap"


@cache
def bundled_case(name: str) -> Case:
    """One of `CASE_NAMES`."""
    if name not in CASE_NAMES:
        raise InputError(f"unknown case {name!r}. {suggestion(name, CASE_NAMES)}")
    path = DATA / "cases" / f"{name}.toml"
    # Our own files are UTF-8, so they need not wait for the models that detect an encoding.
    return parse_case(Text(path.read_text("utf-8")), path)


def load_case(
    source: CaseSource,
    *,
    allow_spill: bool | None = None,
    negative_hydro: str | None = None,
    objective: str | None = None,
    emission_price: float | None = None,
    emission_cap: float | None = None,
) -> Case:
    """A case by its bundled name or its path. The other arguments override its keys."""
    case = source if isinstance(source, Case) else _find(source)
    if objective == "emission" and emission_price is None:
        emission_price = 0.0  # the case's own price goes with its objective
    given = allow_spill, negative_hydro, objective, emission_price, emission_cap
    changes = {key: value for key, value in zip(OVERRIDES, given, strict=True) if value is not None}
    try:
        case = case.replace(**changes) if changes else case
    except InputError as error:
        label = case.name if isinstance(source, Case) else file_label(source)
        raise InputError(f"{label}: {error}") from None
    if not isinstance(source, Case):
        warn(source, *doubts(CaseArrays(case)))
    return case


def is_bundled(name: str, folder: Path = Path()) -> bool:
    """A user's file comes before any but the first nine, so that a new name hides no file."""
    return name in BENCHMARK_NAMES or (name in CASE_NAMES and not (folder / name).is_file())


def _find(source: str | os.PathLike[str]) -> Case:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a case is a bundled name, a path or a Case, not {type(source).__name__}")
    if isinstance(source, str):
        bare_word = not Path(source).suffix and Path(source).name == source
        if is_bundled(source) or (bare_word and not os.path.lexists(source)):
            return bundled_case(source)
    return read_case(source)


def bundled_name(case: Case) -> str | None:
    """The bundled case that has the same data and reading, whatever `case` is called."""
    for name in CASE_NAMES:
        bundled = bundled_case(name)
        if case.model_copy(update={"name": name, "description": bundled.description}) == bundled:
            return name
    return None


def best_known(case: CaseSource) -> Schedule | None:
    """The cheapest schedule known for a bundled case, or None for any other."""
    from systems.reading.schedules.schedule_file import read_schedule  # a solve does not need it

    case = load_case(case)
    name = bundled_name(case)
    return read_schedule(case, DATA / "best" / f"{name}.csv") if name else None


def best_known_cost(case: Case) -> float | None:
    best = best_known(case)
    return check(CaseArrays(case), best).cost if best else None
