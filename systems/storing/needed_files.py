"""Which files a case needs, so that no result takes their place."""

import os
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from systems.errors import InputError
from systems.reading.cases.case_file import named_tables
from systems.reading.tables.text import read_text


def require_spared(paths: Iterable[Path], sources: Iterable[Path]) -> None:
    """Refuse to write over one of the `sources` of the cases in hand, or over any case's table."""
    for path, cause in needed(paths, sources).items():
        raise InputError(f"{path}: would be replaced, but {cause}. Write somewhere else")


def needed(paths: Iterable[Path], sources: Iterable[Path]) -> dict[Path, str]:
    """Those of the `paths` that a case needs, each with the cause."""
    existing = {path: identity for path in paths if (identity := _identity(path))}
    causes = {_identity(file): f"the case is read from {file}" for file in sources}
    for case_file, table in _tables_of_cases_above(existing):
        causes[_identity(table)] = f"the case {case_file} names the table {table.name}"
    return {path: causes[identity] for path, identity in existing.items() if identity in causes}


def is_case_file(path: Path) -> bool:
    return bool(_case_keys(path))


def _identity(path: Path) -> tuple[int, int | str] | None:
    """It is the same by any link and any spelling. A file that does not exist has none."""
    try:
        real = Path(os.path.realpath(path))
        status = real.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino or os.path.normcase(real)  # some drives number no files


def _tables_of_cases_above(paths: Collection[Path]) -> Iterator[tuple[Path, Path]]:
    """A table lies in its case's folder or below it, so only the folders above need a look."""
    places = {Path(os.path.realpath(path)) for path in paths}
    places |= {Path(os.path.realpath(path.parent), path.name) for path in paths}
    names = {place.name for place in places}
    for folder in {folder for place in places for folder in place.parents}:
        with suppress(OSError):
            for file in folder.glob("*.toml"):
                tables = named_tables(_case_keys(file, names), folder)
                yield from ((file, table) for table in tables)


def _case_keys(file: Path, mentioning: Iterable[str] = ("demand",)) -> dict[str, Any]:
    """Empty unless the file is a case. Parsing is slow, so it must first mention one of these."""
    with suppress(OSError, ValueError, RecursionError):
        text = read_text(file) if file.is_file() else ""
        if any(word in text for word in mentioning):
            fields = tomllib.loads(text)
            return fields if {"demand", "thermal"} <= fields.keys() else {}
    return {}
