"""The numeric variables of a MATLAB .mat file."""

import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from systems.reading.tables.cells import Cell
from systems.reading.tables.frames import value_text
from systems.reading.tables.pasted import Variable

_READ = re.compile(r"struct|double|single|sparse|u?int[0-9]+")
_ADVICE = "In MATLAB, save the schedule alone, as in save('schedule.mat', 'Q', 'Ps', '-v7')"


def is_mat_file(content: bytes) -> bool:
    """Level 4 begins with a variable. From level 5 on, a header ends with the byte order."""
    kind, _, _, is_complex, name_length = struct.unpack_from("<5I", content[:20].ljust(20))
    return _is_level_5(content) or (kind < 60 and is_complex < 2 and 0 < name_length <= 64)


def _is_level_5(content: bytes) -> bool:
    return content[126:128] in (b"IM", b"MI") and 0 in content[124:126]


def mat_variables(content: bytes, most_cells: int) -> list[Variable]:
    """Vectors and matrices of up to `most_cells` numbers, those inside of structs included."""
    from systems.running.workers import WorkerDied, Workers

    if content.startswith(b"MATLAB 7.3"):
        raise ValueError(f"is a MAT-file of version 7.3, which is not read. {_ADVICE}")
    # A damaged file can crash SciPy's reader, and its process with it.
    workers = Workers(1, with_pyomo=False)
    try:
        return workers.submit(_variables, content, most_cells).result()
    except Exception as error:  # SciPy lets the errors of its parsers through
        cause = "" if isinstance(error, WorkerDied) else f" ({error})"
        raise ValueError(f"is a damaged MAT-file{cause}. {_ADVICE}") from None
    finally:
        workers.close()


def _variables(content: bytes, most_cells: int) -> list[Variable]:
    from scipy.io.matlab import loadmat, varmats_from_mat, whosmat

    whole, found = io.BytesIO(content), list[Variable]()
    with warnings.catch_warnings(action="ignore"):
        for _, file in varmats_from_mat(whole) if _is_level_5(content) else [("", whole)]:
            try:
                listed = whosmat(file)
            except TypeError:  # an object, such as a string, has no shape
                continue
            for name, shape, kind in listed:
                if _READ.fullmatch(kind) and name[0] != "_" and math.prod(shape) <= most_cells:
                    found += _within(name, loadmat(file, variable_names=[name])[name], most_cells)
    return found


def _within(name: str, value: Any, most_cells: int) -> Iterator[Variable]:
    if not 0 < math.prod(getattr(value, "shape", [0])) <= most_cells:
        return
    value = value.toarray() if hasattr(value, "toarray") else value
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _within(f"{name}.{field}", value.flat[0][field], most_cells)
    elif value.dtype.kind in "fiuc" and value.squeeze().ndim <= 2:
        rows = enumerate(value if value.ndim == 2 else np.atleast_2d(value.squeeze()), 1)
        placed = ((f"variable {name}, row {number}", row) for number, row in rows)
        yield Variable(name, [[Cell(at, value_text(x) or "NaN") for x in r] for at, r in placed])
