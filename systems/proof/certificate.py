"""What a certificate holds, and whether that fits a case."""

import hashlib
import json
from types import SimpleNamespace
from typing import Any, Final, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from systems.model.case import Case
from systems.proof.arithmetic import require
from systems.proof.side_rows import line_rows, side_matrix

FORMAT: Final = 2
READING = "allow_spill", "negative_hydro", "objective", "emission_price", "emission_cap"
ON_COUNT = -2  # in place of the axis of a branch: it is on the valve-point count
MOST_BYTES = 500_000_000  # unpacked
LARGEST = 1e100  # of any stored number
#: A larger number counts as this. That is sound, since the argument holds for any numbers.
_CLIPPED = 1e30
Tables = SimpleNamespace
Claim = float | Literal["infeasible"] | None


class TableSpec(NamedTuple):
    """A table of whole numbers has the least of them, and what counts them, if anything does."""

    shape: str
    least: int | None = None
    under: str = ""
    real: str = "<f8"

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.real if self.least is None else "<i4")


TABLES = {
    "node_children": TableSpec("nodes", 0, "three"),
    "node_hour": TableSpec("nodes", 0, "hours"),
    "node_axis": TableSpec("nodes", ON_COUNT, "axes"),
    "node_point": TableSpec("nodes"),
    "node_disjuncts": TableSpec("nodes", 0),
    "multipliers": TableSpec("nodes rows"),
    "unit_counted": TableSpec("units", 0, "two"),
    "disjunct_axis": TableSpec("disjuncts", -1, "axes"),
    "disjunct_point": TableSpec("disjuncts"),
    "disjunct_halves": TableSpec("disjuncts", 0, "disjuncts"),
    "disjunct_multiplier": TableSpec("disjuncts"),
    "disjunct_tangent": TableSpec("disjuncts lossy", real="<f4"),
    "disjunct_next": TableSpec("disjuncts", -1),
    "disjunct_side": TableSpec("disjuncts", 0, "two"),
    "disjunct_fixings": TableSpec("disjuncts", 0),
    "fixing_axis": TableSpec("fixings", 0, "axes"),
    "fixing_point": TableSpec("fixings"),
    "fixing_upper": TableSpec("fixings", 0, "two"),
    "grid_node": TableSpec("grids", 0, "nodes"),
    "grid_step": TableSpec("grids"),
    "grid_common": TableSpec("grids"),
    "grid_diagonal": TableSpec("grids units"),
    "grid_total": TableSpec("grids hours"),
    "grid_multiplier": TableSpec("grids hours"),
    "grid_tangent": TableSpec("grids hours blocks"),
    "grid_slopes": TableSpec("grids lines"),
    "grid_cells": TableSpec("grids hours units", 1),
    "cell_top": TableSpec("cells"),
    "cell_multiplier": TableSpec("cells"),
    "term_sum": TableSpec("terms", 0, "terms"),
    "term_hour": TableSpec("terms", 0, "hours"),
    "term_line": TableSpec("terms", 0, "branches"),
    "term_weight": TableSpec("terms"),
}
_TOTALS = {"node_disjuncts": "disjuncts", "disjunct_fixings": "fixings", "grid_cells": "cells"}


class Header(BaseModel):
    """No `claim` is trusted. With `of_emission`, the tables bound that and not the objective."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)
    format: Literal[1, 2]
    case: str
    fingerprint: str
    reading: dict[str, bool | Literal["zero", "forbid", "cost", "emission"] | float | None]
    claim: Claim
    of_emission: bool = False


class Certificate(NamedTuple):
    header: Header
    tables: dict[str, np.ndarray]


class Terms(NamedTuple):
    """Each puts the flow of a `line` in an `hour`, times a `weight`, into one `sum` of flows."""

    sum: np.ndarray = np.zeros(0, int)
    hour: np.ndarray = np.zeros(0, int)
    line: np.ndarray = np.zeros(0, int)
    weight: np.ndarray = np.zeros(0)


NO_TERMS = Terms()


def identity(case: Case) -> dict[str, Any]:
    """What a header says of its case. Keys at their defaults are left out of the fingerprint."""
    data = case.model_dump_json(exclude={"name", "description", *READING}, exclude_defaults=True)
    text = json.dumps(json.loads(data, parse_int=float), sort_keys=True)
    fingerprint = hashlib.sha256(text.encode()).hexdigest()
    reading = {key: getattr(case, key) for key in READING}
    return {"case": case.name, "fingerprint": fingerprint, "reading": reading}


def sizes(case: Case, terms: Terms = NO_TERMS) -> dict[str, int]:
    plants, blocks = len(case.hydro) + len(case.battery), len(case.plant_names) + len(case.links)
    if case.network and case.network.overload_price is not None:
        blocks += 2 * (int(terms.sum.max(initial=-1)) + 1)
    lossy = blocks if case.losses and np.any(case.losses.b) else 0
    counts = {"hours": case.hours, "plants": plants, "units": len(case.thermal), "blocks": blocks}
    # The rows are the plants' balances and limits on power, ramps, cap, count and side constraints,
    # those of a network, and then the copies of volumes that backwaters need.
    counts["rows"] = case.hours * (2 * plants + len(case.thermal)) + 2 + side_matrix(case).height
    if case.network:
        from systems.proof.network.equations import island_count  # SciPy is slow to load

        counts["rows"] += case.hours * (island_count(case) - 1)
        counts["rows"] += len(line_rows(case, terms.sum, terms.hour)[0])
    counts |= {"terms": len(terms.sum), "branches": len(case.lines)}
    counts["rows"] += case.hours * sum(bool(plant.backwater) for plant in case.hydro)
    return counts | {"axes": blocks + 4 * plants, "lossy": lossy, "two": 2, "three": 3}


def bare(case: Case, claim: Claim, terms: Terms = NO_TERMS) -> Certificate:
    """One node with no multipliers, which proves what tightening alone does."""
    counts = sizes(case, terms) | {"nodes": 1, "disjuncts": case.hours}
    tables = {
        name: np.zeros([counts.get(word, 0) for word in column.shape.split()], column.dtype)
        for name, column in TABLES.items()
    }
    tables["node_disjuncts"][:], tables["disjunct_axis"][:] = case.hours, -1
    for name, values in terms._asdict().items():
        tables[f"term_{name}"][:] = values
    return Certificate(Header(format=FORMAT, claim=claim, **identity(case)), tables)


def fitted(case: Case, tables: dict[str, np.ndarray]) -> Tables:
    """ValueError if a table has the wrong shape, and `Unsound` if its numbers make no sense."""
    for name, column in TABLES.items():
        table, words = tables[name], column.shape.split()
        if table.dtype != column.dtype or table.ndim != len(words):
            raise ValueError(f"{name}: must be {column.dtype.name} by {', '.join(words)}")
    terms = Terms._make(tables[f"term_{name}"] for name in Terms._fields)
    if len({len(each) for each in terms}) > 1:
        raise ValueError("the tables of its terms differ in length")
    counts = sizes(case, terms)
    for name, column in TABLES.items():
        for word, count in zip(column.shape.split(), tables[name].shape, strict=True):
            if counts.setdefault(word, count) != count:
                raise ValueError(f"{name}: has {count} {word} but needs {counts[word]}")
    for name, column in TABLES.items():
        low, table = -LARGEST if column.least is None else column.least, tables[name]
        for end in map(float, (table.min(), table.max()) if table.size else ()):
            require(low <= end < counts.get(column.under, LARGEST), f"{name} cannot hold {end:g}")
    for name, word in _TOTALS.items():
        require(tables[name].sum(dtype=np.int64) == counts[word], f"{name} miscounts the {word}")
    return Tables(**{name: _clipped(tables[name]) for name in TABLES})


def _clipped(table: np.ndarray) -> np.ndarray:
    """Few tables need it, and a copy of each would double the memory."""
    largest = max(-float(table.min(initial=0)), float(table.max(initial=0)))
    return table.clip(-_CLIPPED, _CLIPPED) if largest > _CLIPPED else table
