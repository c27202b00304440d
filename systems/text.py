"""The one place that reads and decodes an input file."""

import codecs
import os
from pathlib import Path

from systems.errors import InputError

MOST_BYTES = 50_000_000
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, with plain line ends. UTF-8, unless a byte-order mark says otherwise."""
    content = _read_bytes(Path(path))
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: is not {encoding.upper()} text. Save it as plain text in UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: holds NUL bytes. Save it as plain text in UTF-8")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: is empty")
    return text


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is capped as well.
            large = os.fstat(file.fileno()).st_size > MOST_BYTES
            content = b"" if large else file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None
    if large or len(content) > MOST_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MOST_BYTES // 10**6} MB")
    return content
