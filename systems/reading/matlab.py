"""The numeric variables of a MATLAB .mat file."""

import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from systems.reading.cells import Cell
from systems.reading.numerals import shortest
from systems.reading.pasted import Variable

_NUMERIC = re.compile(r"double|single|sparse|u?int[0-9]+")
_ADVICE = "In MATLAB, save the schedule alone, as in save('schedule.mat', 'Q', 'Ps', '-v7')"


def is_mat_file(content: bytes) -> bool:
    """From level 5 on, a header ends with the byte order. Level 4 begins with a variable."""
    if content[126:128] in (b"IM", b"MI") and 0 in content[124:126]:
        return True
    if len(content) <= 20:
        return False
    kind, _, _, is_complex, name_length = struct.unpack_from("<5I", content)
    return kind < 60 and is_complex < 2 and 0 < name_length <= 64


def mat_variables(content: bytes, most_cells: int) -> list[Variable]:
    """Vectors and matrices of up to `most_cells` numbers, those inside of structs included."""
    from systems.running.workers import WorkerDied, Workers

    if content.startswith(b"MATLAB 7.3"):
        raise ValueError(f"is a MAT-file of version 7.3, which is not read. {_ADVICE}")
    # A damaged file can crash SciPy's reader, and its process with it.
    workers = Workers(1, with_pyomo=False)
    try:
        arrays = workers.submit(_arrays, content, most_cells).result()
    except Exception as error:  # SciPy lets the errors of its parsers through
        cause = "" if isinstance(error, WorkerDied) else f" ({error})"
        raise ValueError(f"is a damaged MAT-file{cause}. {_ADVICE}") from None
    finally:
        workers.close()
    return [_variable(name, array) for name, array in arrays]


def _arrays(content: bytes, most_cells: int) -> list[tuple[str, np.ndarray]]:
    from scipy.io import loadmat, whosmat

    with warnings.catch_warnings(action="ignore"):
        wanted = [
            name
            for name, shape, kind in whosmat(io.BytesIO(content))
            if (kind == "struct" or _NUMERIC.fullmatch(kind)) and math.prod(shape) <= most_cells
        ]
        loaded = loadmat(io.BytesIO(content), variable_names=wanted)
    return [found for name in wanted for found in _within(name, loaded[name], most_cells)]


def _within(name: str, value: Any, most_cells: int) -> Iterator[tuple[str, np.ndarray]]:
    if not 0 < math.prod(getattr(value, "shape", [0])) <= most_cells:
        return
    value = value.toarray() if hasattr(value, "toarray") else value
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _within(f"{name}.{field}", value.flat[0][field], most_cells)
    elif value.dtype.kind in "fiuc" and value.squeeze().ndim <= 2:
        yield name, value if value.ndim == 2 else np.atleast_2d(value.squeeze())


def _variable(name: str, array: np.ndarray) -> Variable:
    # Single precision holds seven digits, and the rest would only look exact.
    show = {"f": shortest if array.itemsize > 4 else "{:.7g}".format}.get(array.dtype.kind, str)
    rows = [
        [Cell(f"variable {name}, row {number}", show(value)) for value in row]
        for number, row in enumerate(array.tolist(), 1)
    ]
    return Variable(name, rows)
