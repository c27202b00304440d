"""Writing files so that a crash or a full disk never leaves half of one, or half of a result."""

import json
import math
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from systems.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once the block has filled it."""
    with _write_faults(path), _scratch_for(path) as (scratch, target):
        yield scratch
        _flush(scratch)
        scratch.replace(target)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


class _Move(NamedTuple):
    source: Path
    destination: Path
    #: The name by which the user knows the file.
    label: Path


def write_together(files: Mapping[Path, str | bytes], stale: Iterable[Path] = ()) -> None:
    """Write all the `files` and remove the `stale` ones, or else change nothing.

    The last file is the record of the others. It is the first to go and the last to come, so that
    even a process that is killed leaves no record beside the files of another result.
    """
    with ExitStack() as scratches:
        arrivals = []
        for path, content in files.items():
            with _write_faults(path):
                scratch, target = scratches.enter_context(_scratch_for(path))
                scratch.write_bytes(content.encode() if isinstance(content, str) else content)
                _flush(scratch)
            arrivals.append(_Move(scratch, target, path))
        old = {move.destination: move.label for move in reversed(arrivals)}
        old |= {path: path for path in stale}
        departures = [
            _Move(file, _hidden_beside(file, "old"), label)
            for file, label in old.items()
            if file.is_file()
        ]
        _move_all(departures + arrivals)
    for move in departures:
        with suppress(OSError):
            move.destination.unlink()


def _move_all(moves: list[_Move]) -> None:
    """On any failure, move back what has moved."""
    try:
        for source, destination, label in moves:
            with _write_faults(label):
                source.replace(destination)
    except BaseException:
        with suppress(OSError):
            for source, destination, _ in reversed(moves):
                if os.path.lexists(destination) and not os.path.lexists(source):
                    destination.rename(source)
        raise


@contextmanager
def _scratch_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """Yield a scratch file, which does not outlast the block, and the file that it is for."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    _require_regular(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = _hidden_beside(target, "part")
    try:
        yield scratch, target
    finally:
        with suppress(OSError):
            scratch.unlink()


def _hidden_beside(file: Path, suffix: str) -> Path:
    return file.with_name(f".{secrets.token_hex(6)}.{suffix}")


def _flush(file: Path) -> None:
    with file.open("r+b") as written:
        os.fsync(written.fileno())


@contextmanager
def _write_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _require_regular(path: Path) -> None:
    target = Path(os.path.realpath(path))
    if any(each.exists() and not each.is_file() for each in (path, target)):
        raise InputError(f"{path}: cannot be written: it is not a regular file")


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse, before any work and leaving nothing behind, a folder that cannot take `names`."""
    with _write_faults(folder):
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise InputError(f"{folder}: cannot be written: {existing} is not a folder")
        with tempfile.TemporaryDirectory(dir=existing) as trial:
            missing = folder.absolute().parts[len(existing.absolute().parts) :]
            Path(trial, *(part for part in missing if part != "..")).mkdir(0o700, True, True)
        for name in names:
            _require_regular(folder / name)


def to_json(report: dict[str, Any]) -> str:
    """Strict JSON: NaN and the infinities become null."""
    return json.dumps(plain(report, finite=True), indent=2, allow_nan=False) + "\n"


def plain(value: Any, *, finite: bool = False) -> Any:
    """With lists for tuples, as JSON would give it back, and with no sign on a zero."""
    if isinstance(value, dict):
        return {key: plain(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, finite=finite) for item in value]
    if isinstance(value, float):
        return None if finite and not math.isfinite(value) else value + 0.0
    return value
