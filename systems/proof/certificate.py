"""What a certificate holds, and whether that fits a case."""

import hashlib
import json
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from systems.model.case import Case
from systems.proof.arithmetic import require

READING = "allow_spill", "negative_hydro", "objective", "emission_price", "emission_cap"
MOST_BYTES = 500_000_000  # unpacked
LARGEST = 1e100  # of any stored number
#: A larger number counts as this. That is sound, since the argument holds for any numbers.
_CLIPPED = 1e30
Tables = SimpleNamespace
Claim = float | Literal["infeasible"] | None


class Column(NamedTuple):
    """A table of whole numbers has the least of them, and what counts them, if anything does."""

    shape: str
    least: int | None = None
    under: str = ""
    real: str = "<f8"

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.real if self.least is None else "<i4")


COLUMNS = {
    "node_children": Column("nodes", 0, "three"),
    "node_hour": Column("nodes", 0, "hours"),
    "node_axis": Column("nodes", -1, "axes"),
    "node_cut": Column("nodes"),
    "node_options": Column("nodes", 0),
    "water_prices": Column("nodes hours plants"),
    "limit_prices": Column("nodes hours plants"),
    "ramp_prices": Column("nodes hours units"),
    "emission_prices": Column("nodes"),
    "option_axis": Column("options", -1, "axes"),
    "option_cut": Column("options"),
    "option_parts": Column("options", 0, "options"),
    "option_price": Column("options"),
    "option_tangent": Column("options lossy", real="<f4"),
    "option_next": Column("options", -1),
    "option_side": Column("options", 0, "two"),
    "option_shaves": Column("options", 0),
    "shave_axis": Column("shaves", 0, "axes"),
    "shave_cut": Column("shaves"),
    "shave_upper": Column("shaves", 0, "two"),
    "level_node": Column("levels", 0, "nodes"),
    "level_step": Column("levels"),
    "level_common": Column("levels"),
    "level_bend": Column("levels units"),
    "level_total": Column("levels hours"),
    "level_price": Column("levels hours"),
    "level_tangent": Column("levels hours blocks"),
    "level_slopes": Column("levels lines"),
    "level_cells": Column("levels hours units", 1),
    "cell_top": Column("cells"),
    "cell_share": Column("cells"),
}
_TOTALS = {"node_options": "options", "option_shaves": "shaves", "level_cells": "cells"}


class Header(BaseModel):
    """No `claim` is trusted. With `of_emission`, the tables bound that and not the objective."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)
    format: Literal[1]
    case: str
    fingerprint: str
    reading: dict[str, bool | Literal["zero", "forbid", "cost", "emission"] | float | None]
    claim: Claim
    of_emission: bool = False


class Certificate(NamedTuple):
    header: Header
    tables: dict[str, np.ndarray]


def identity(case: Case) -> dict[str, Any]:
    """What a header says of its case. Keys at their defaults are left out of the fingerprint."""
    data = case.model_dump_json(exclude={"name", "description", *READING}, exclude_defaults=True)
    text = json.dumps(json.loads(data, parse_int=float), sort_keys=True)
    fingerprint = hashlib.sha256(text.encode()).hexdigest()
    reading = {key: getattr(case, key) for key in READING}
    return {"case": case.name, "fingerprint": fingerprint, "reading": reading}


def sizes(case: Case) -> dict[str, int]:
    plants, blocks = len(case.hydro), len(case.plant_names)
    lossy = blocks if case.losses and np.any(case.losses.b) else 0
    counts = {"hours": case.hours, "plants": plants, "units": len(case.thermal), "blocks": blocks}
    return counts | {"axes": blocks + 4 * plants, "lossy": lossy, "two": 2, "three": 3}


def bare(case: Case, claim: Claim) -> Certificate:
    """One node with no prices, which proves what narrowing alone does."""
    counts = sizes(case) | {"nodes": 1, "options": case.hours}
    tables = {
        name: np.zeros([counts.get(word, 0) for word in column.shape.split()], column.dtype)
        for name, column in COLUMNS.items()
    }
    tables["node_options"][:], tables["option_axis"][:] = case.hours, -1
    return Certificate(Header(format=1, claim=claim, **identity(case)), tables)


def fitted(case: Case, tables: dict[str, np.ndarray]) -> Tables:
    """ValueError if a table has the wrong shape, and `Unsound` if its numbers make no sense."""
    counts = sizes(case)
    for name, column in COLUMNS.items():
        table, words = tables[name], column.shape.split()
        if table.dtype != column.dtype or table.ndim != len(words):
            raise ValueError(f"{name}: must be {column.dtype.name} by {', '.join(words)}")
        for word, count in zip(words, table.shape, strict=True):
            if counts.setdefault(word, count) != count:
                raise ValueError(f"{name}: has {count} {word} but needs {counts[word]}")
    for name, column in COLUMNS.items():
        low, table = -LARGEST if column.least is None else column.least, tables[name]
        for end in map(float, (table.min(), table.max()) if table.size else ()):
            require(low <= end < counts.get(column.under, LARGEST), f"{name} cannot hold {end:g}")
    for name, word in _TOTALS.items():
        require(tables[name].sum(dtype=np.int64) == counts[word], f"{name} miscounts the {word}")
    return Tables(**{name: _clipped(tables[name]) for name in COLUMNS})


def _clipped(table: np.ndarray) -> np.ndarray:
    """Few tables need it, and a copy of each would double the memory."""
    largest = max(-float(table.min(initial=0)), float(table.max(initial=0)))
    return table.clip(-_CLIPPED, _CLIPPED) if largest > _CLIPPED else table
