"""A case from its TOML file, and from the tables or data frames that its keys name."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from systems.errors import read_faults, warn
from systems.model import Case
from systems.model.validation.case_rules import require_size
from systems.model.validation.part import Keys, table_readers
from systems.model.validation.series import CASE_SERIES, PLANT_LISTS, SAMPLES, SERIES
from systems.model.validation.sources import read_from
from systems.reading.tables.frames import is_frame
from systems.reading.tables.text import Text, read_text

_NETWORK_TABLES = "lines", "links", "loads"
#: What a table may have beside its file. A series has "column".
_OPTIONS = {"thermal": "columns", **dict.fromkeys(["b", "samples", *_NETWORK_TABLES], "")}


def read_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a case file: ours, or by its extension one of pglib-uc or of MATPOWER."""
    others = {".json": _parse_pglib, ".m": _parse_matpower}
    return others.get(Path(path).suffix.lower(), parse_case)(read_text(path), path)


def _parse_matpower(text: Text, path: str | os.PathLike[str]) -> Case:
    from systems.reading.cases.matpower import matpower_keys

    with read_faults(path):
        keys, notes = matpower_keys(text, Path(path).stem.strip()[:200].strip() or "matpower")
        case = Case(**keys)
    warn(path, *notes)
    return read_from([Path(os.path.realpath(path))], case)


def _parse_pglib(text: Text, path: str | os.PathLike[str]) -> Case:
    from systems.reading.cases.pglib_uc import pglib_keys

    with read_faults(path), text.explaining():
        try:
            case = Case(**pglib_keys(text, Path(path).stem.strip()[:200] or "pglib-uc"))
        except RecursionError:
            raise ValueError("is not a case: its lists are nested too deeply") from None
    return read_from([Path(os.path.realpath(path))], case)


def parse_case(text: Text, path: str | os.PathLike[str]) -> Case:
    """Validate the text of the case file at `path`, and read the tables that it names."""
    folder = Path(path).parent
    with read_faults(path), text.explaining():
        _require_size(text)
        try:
            fields = tomllib.loads(text)
            files = [path, *named_tables(fields, folder)]
            fill_tables(fields, folder)
            case = Case(**fields)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"is not valid TOML: {error}") from None
        except RecursionError:
            raise ValueError("is not a case: its lists are nested too deeply") from None
        if "format" not in fields:
            raise ValueError("format: is missing. Begin the file with `format = 1`")
    warn(path, text.doubt([case.name, *case.plant_names, *case.buses]))
    return read_from((Path(os.path.realpath(file)) for file in files), case)


def _require_size(text: str) -> None:
    """Count a plainly written case before parsing it, which takes seconds for a huge one."""
    if demand := re.search(r"^demand *= *\[([^\]#]*)", text, re.MULTILINE):
        lists = "|".join(PLANT_LISTS)
        plants = len(re.findall(rf"^\[\[(?:{lists})\]\]", text, re.MULTILINE))
        require_size(demand[1].strip().rstrip(",").count(",") + 1, plants)


class _Slot(NamedTuple):
    """Where a case may name a table: at `owner[at]`, for a `key` of the part with that `name`."""

    place: str
    owner: Any
    at: str | int
    key: str
    name: str = ""

    @property
    def keys(self) -> Keys:
        """As { file, OPTION }."""
        value = self.owner[self.at]
        return value if isinstance(value, dict) else {"file": value}


def named_tables(fields: Keys, folder: Path) -> Iterator[Path]:
    for slot in _table_keys(fields):
        with suppress(ValueError):
            yield _table({"file": slot.keys.get("file")}, slot.key, folder)[0]


def fill_tables(fields: Keys, folder: Path | None = None) -> None:
    """Replace each table by what it holds. With no `folder`, only data frames are read."""
    series: dict[object, Any] = {}
    for slot in list(_table_keys(fields)):
        if folder or is_frame(slot.keys.get("file")):
            with read_faults(slot.place):
                _read(fields, slot, folder, series)


table_readers.append(fill_tables)


def _table_keys(fields: Keys) -> Iterator[_Slot]:
    """Yield the slots that do name a table."""
    for slot in _slots(fields):
        value = slot.owner.get(slot.at) if isinstance(slot.owner, dict) else slot.owner[slot.at]
        # One unit under [thermal], for [[thermal]], is a slip that the model explains.
        is_table = isinstance(value, dict) and not {"cost", "cost_points", "fuels"} & set(value)
        if slot.key == "loads":  # any other table of keys has weights by bus
            file = value.get("file") if isinstance(value, dict) else None
            is_table = isinstance(file, str) or is_frame(file)
        if is_table or isinstance(value, str) or is_frame(value):
            yield slot


def _slots(fields: Keys) -> Iterator[_Slot]:
    yield from (_Slot(key, fields, key, key) for key in (*CASE_SERIES, "thermal"))
    for kind, paths in SERIES.items():
        for part in (each for each in _plants(fields, kind) if isinstance(each, dict)):
            for path in paths:
                yield from _series_slots(part, f"{kind} {part.get('name')!r}: {path}", path)
    if isinstance(losses := fields.get("losses"), dict):
        yield _Slot("losses.b", losses, "b", "b")
    if isinstance(network := fields.get("network"), dict):
        yield from (_Slot(f"network.{key}", network, key, key) for key in _NETWORK_TABLES)
        if isinstance(loads := network.get("loads"), dict) and "file" not in loads:
            yield from (
                _Slot(f"network.loads.{bus}", loads, bus, "load", str(bus)) for bus in loads
            )


def _series_slots(part: Keys, place: str, path: str) -> Iterator[_Slot]:
    *steps, key = path.split(".")
    owner: Any = part
    for step in steps:
        owner = owner.get(step) if isinstance(owner, dict) else None
    if not isinstance(owner, dict):
        return
    yield _Slot(place, owner, key, key, name := str(part.get("name")))
    if path == SAMPLES and isinstance(samples := owner.get(key), list):
        for at in range(len(samples)):
            yield _Slot(f"{place}, sample {at + 1}", samples, at, "sample", name)


def _table(keys: Keys, key: str, folder: Path | None) -> tuple[Any, str]:
    """The path or the frame in { file, OPTION }, and the option's text."""
    option = _OPTIONS.get(key, "column")
    file, text = keys.get("file"), keys.get(option, "")
    is_named = isinstance(text, str) and (isinstance(file, str) or not folder)
    if not is_named or set(keys) - {"file", option}:
        rest = f', {option} = "..."' * bool(option)
        raise ValueError(f'must be a list, "FILE" or {{ file = "FILE"{rest} }}')
    relative = Path(os.path.normpath(str(file).replace("\\", "/")) if folder else "")
    if relative.anchor or ".." in relative.parts:
        raise ValueError(f"{file!r} must be in the folder of the case file, or below it")
    return folder.absolute() / relative if folder else file, text


def _read(fields: Keys, slot: _Slot, folder: Path | None, series: dict[Any, Any]) -> None:
    """The readers are imported here, since they would add a tenth to every command's start."""
    from systems.reading.cases import branch_table, load_table, loss_table, series_table, unit_table

    (table, option), names = _table(slot.keys, slot.key, folder), _names(fields, *PLANT_LISTS)
    length = fields.get("period_hours")  # the case itself refuses one that is no length
    length = length if isinstance(length, int | float) and 1e-9 < length < 1e12 else 1.0
    if slot.key == "thermal":
        setting = unit_table.Setting(names, length, has_buses=fields.get("network") is not None)
        fields["thermal"] = unit_table.read_units(table, slot.keys["file"], option, setting)
    elif slot.key == "loads":
        slot.owner["loads"] = load_table.read_loads(table, _buses(fields), length)
    elif slot.key in _NETWORK_TABLES:
        slot.owner[slot.key] = branch_table.read_branches(table, slot.key)
    elif slot.key == "b":
        slot.owner.update(
            loss_table.read_losses(table, slot.owner, names, _names(fields, "thermal"))
        )
    else:
        if (known := table if folder else id(table)) not in series:
            series[known] = series_table.SeriesTable(table, fields.get("period_hours", 1))
        if slot.key == "samples":
            slot.owner[slot.at] = series[known].samples(slot.name, names)
        else:
            slot.owner[slot.at] = series[known].series(slot.key, slot.name, option, names)


def _plants(fields: Keys, kind: str) -> list[Any]:
    return list(fields[kind]) if isinstance(fields.get(kind), list | tuple) else []


def _buses(fields: Keys) -> set[str]:
    """Those that lines, links and plants name, as far as their keys can be made out."""
    parts = [part for kind in PLANT_LISTS for part in _plants(fields, kind)]
    parts += [part for key in ("lines", "links") for part in _plants(fields["network"], key)]
    keys = (part if isinstance(part, dict) else getattr(part, "__dict__", {}) for part in parts)
    sites = (own[key] for own in keys for key in ("bus", "from_bus", "to_bus") if key in own)
    return {str(bus) for site in sites for bus in (site if isinstance(site, dict) else [site])}


def _names(fields: Keys, *kinds: str) -> list[str]:
    plants = (plant for kind in kinds for plant in _plants(fields, kind))
    return [str(p.get("name") if isinstance(p, dict) else getattr(p, "name", p)) for p in plants]
