"""A whole comparison, described in TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any

from systems.errors import InputError, suggestion, warn
from systems.library.bundled import is_bundled
from systems.reading.tables.text import read_text

_KEYS: dict[str, tuple[Any, str]] = {
    "format": (int, "a whole number"),
    "cases": (list, "a list"),
    "methods": (list, "a list"),
    "runs": (int, "a whole number"),
    "seed": (int, "a whole number"),
    "evaluations": (int, "a whole number"),
    "starts": (int, "a whole number"),
    "time_limit": (int | float, "a number"),
    "repair": (str, "text"),
    "allow_spill": (bool, "true or false"),
    "negative_hydro": (str, "text"),
    "objective": (str, "text"),
    "emission_price": (int | float, "a number"),
    "emission_cap": (int | float, "a number"),
}


def read_campaign(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `compare` that the file gives. Case files are relative to it."""
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    if (version := table.pop("format", 1)) != 1:
        raise InputError(f"{path}: format {version!r} is not one that this sths reads (1)")
    for key, value in table.items():
        if key not in _KEYS:
            raise InputError(f"{path}: unknown key {key!r}. {suggestion(key, _KEYS)}")
        if not isinstance(value, _KEYS[key][0]):
            raise InputError(f"{path}: {key} must be {_KEYS[key][1]}, not {value!r}")
    if not all(isinstance(case, str) for case in table.get("cases", [])):
        raise InputError(f"{path}: cases must be bundled names or paths of case files")
    entries = [*table.get("cases", []), *table.get("methods", [])]
    parts = (entry.values() if isinstance(entry, dict) else [entry] for entry in entries)
    warn(path, text.doubt(str(name) for names in parts for name in names))
    folder = Path(path).parent
    cases = [case if is_bundled(case, folder) else folder / case for case in table.get("cases", [])]
    return table | {"cases": cases}
