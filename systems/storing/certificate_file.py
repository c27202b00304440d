"""A certificate as a file: a ZIP archive of a JSON header and NumPy's plain arrays."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from pydantic import ValidationError

from systems.proof.certificate import FORMAT, MOST_BYTES, TABLES, Certificate, Header

#: The tables that format 1 has under other names.
_FORMAT_1_NAMES = {
    "node_point": "node_cut",
    "node_disjuncts": "node_options",
    "disjunct_axis": "option_axis",
    "disjunct_point": "option_cut",
    "disjunct_halves": "option_parts",
    "disjunct_multiplier": "option_price",
    "disjunct_tangent": "option_tangent",
    "disjunct_next": "option_next",
    "disjunct_side": "option_side",
    "disjunct_fixings": "option_shaves",
    "fixing_axis": "shave_axis",
    "fixing_point": "shave_cut",
    "fixing_upper": "shave_upper",
    "grid_node": "level_node",
    "grid_step": "level_step",
    "grid_common": "level_common",
    "grid_diagonal": "level_bend",
    "grid_total": "level_total",
    "grid_multiplier": "level_price",
    "grid_tangent": "level_tangent",
    "grid_slopes": "level_slopes",
    "grid_cells": "level_cells",
    "cell_multiplier": "cell_share",
}
#: Format 1 has a table for each kind of row, in place of `multipliers`.
_FORMAT_1_MULTIPLIERS = "water_prices", "limit_prices", "ramp_prices", "emission_prices"
_HEADER, _MOST_HEADER_BYTES = "certificate.json", 100_000


def packed(certificate: Certificate) -> bytes:
    content = io.BytesIO()
    header = certificate.header.model_copy(update={"format": FORMAT})
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(_HEADER, "w") as member:
            member.write(header.model_dump_json(indent=2).encode())
        for name in TABLES:
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, certificate.tables[name])
    return content.getvalue()


def unpacked(file: IO[bytes]) -> Certificate:
    """ValueError gives the place and the cause."""
    with _faults("is not a certificate, or is cut short"):
        archive = zipfile.ZipFile(file)
    if (total := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
        raise ValueError(
            f"unpacks to {total / 1e6:,.0f} MB, over the limit of {MOST_BYTES // 10**6} MB"
        )
    if _HEADER not in archive.namelist():
        raise ValueError(f"is not a certificate: it has no {_HEADER}")
    with _member(archive, _HEADER) as member:
        fields = json.loads(member.read(_MOST_HEADER_BYTES))
    header = _header(fields)
    if header.format == 1:
        return Certificate(header, _tables_of_format_1(archive))
    return Certificate(header, {name: _table(archive, name) for name in TABLES})


def _table(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Only a case with a network needs those of terms."""
    if name.startswith("term_") and f"{name}.npy" not in archive.namelist():
        return np.zeros(0, TABLES[name].dtype)
    with _member(archive, f"{name}.npy") as member:
        table = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # which also tests the checksum
            raise ValueError("it is longer than its shape")
    return table


def _tables_of_format_1(archive: zipfile.ZipFile) -> dict[str, np.ndarray]:
    """Read them under today's names.

    The cap's multiplier had the opposite sign, and nothing was counted.
    """
    names = [name for name in TABLES if name not in ("multipliers", "unit_counted")]
    tables = {name: _table(archive, _FORMAT_1_NAMES.get(name, name)) for name in names}
    *hourly, cap = (_table(archive, name) for name in _FORMAT_1_MULTIPLIERS)
    with _faults(f"{', '.join(_FORMAT_1_MULTIPLIERS)}: must be float64 by nodes"):
        parts = [
            each.reshape(len(cap), each[0].size) for each in (*hourly, -cap, np.zeros_like(cap))
        ]
        tables["multipliers"] = np.concatenate(parts, axis=1, dtype=float, casting="no")
        tables["unit_counted"] = np.zeros(hourly[-1].shape[2], np.int32)
    return tables


def _header(fields: Any) -> Header:
    stated = fields.get("format") if isinstance(fields, dict) else None
    if type(stated) is int and stated > FORMAT:
        raise ValueError(f"has format {stated}, but this sths reads up to {FORMAT}. Upgrade sths")
    try:
        return Header.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(": ".join(map(str, [_HEADER, *fault["loc"][:1], fault["msg"]]))) from None


@contextmanager
def _member(archive: zipfile.ZipFile, name: str) -> Iterator[IO[bytes]]:
    if name not in archive.namelist():
        raise ValueError(f"{name}: is missing")
    # Only these two can be unpacked a little at a time.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name}: is packed by another method than deflate")
    with _faults(f"{name}: is damaged"), archive.open(name) as member:
        yield member


@contextmanager
def _faults(fault: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # damaged bytes make the parsers raise a dozen kinds
        raise ValueError(f"{fault} ({str(error)[:200] or type(error).__name__})") from None
