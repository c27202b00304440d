"""Writing files so that a crash or a full disk never leaves half of one."""

import json
import math
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from systems.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once the block has filled it."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse, before any work and leaving nothing behind, a folder that cannot take `names`."""
    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise InputError(f"{folder}: cannot be written: {existing} is not a folder")
        with tempfile.TemporaryDirectory(dir=existing) as trial:
            missing = folder.absolute().parts[len(existing.absolute().parts) :]
            Path(trial, *(part for part in missing if part != "..")).mkdir(0o700, True, True)
        for path in (folder / name for name in names):
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: cannot be written: it is not a regular file")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from None


def to_json(report: dict[str, Any]) -> str:
    """Strict JSON: NaN and the infinities become null."""
    return json.dumps(plain(report, finite=True), indent=2, allow_nan=False) + "\n"


def plain(value: Any, *, finite: bool = False) -> Any:
    """With lists for tuples, as JSON would give it back."""
    if isinstance(value, dict):
        return {key: plain(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, finite=finite) for item in value]
    return None if finite and isinstance(value, float) and not math.isfinite(value) else value
