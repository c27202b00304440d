"""The one place that reads and decodes an input file."""

import codecs
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from systems.errors import InputError

MOST_BYTES = 50_000_000
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {b"%PDF": "a PDF", b"\xd0\xcf\x11\xe0": "an old Excel or Word file"}


class Text(str):
    """A file's text. If `guessed`, it was not UTF-8, and Windows-1252 may be the wrong code."""

    guessed = False

    def doubt(self, shown: Iterable[str]) -> str | None:
        """A warning, if the guess shows in any of these names."""
        if not self.guessed:
            return None
        foreign = {character for character in set(self) if not character.isascii()}
        name = next((name for name in shown if foreign.intersection(name)), None)
        return name and (
            f"{name!r} may be garbled: the file is not UTF-8, so it was read as Windows-1252. "
            "If that is wrong, save it as UTF-8"
        )

    def warn_of(self, path: str | os.PathLike[str], names: Iterable[str]) -> None:
        if doubt := self.doubt(names):
            logging.getLogger("sths").warning(f"warning: {file_label(path)}: {doubt}")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add the doubt to any fault whose message quotes what was guessed."""
        try:
            yield
        except ValueError as error:
            if doubt := self.doubt(word.strip("'\",.:") for word in str(error).split()):
                raise InputError(f"{str(error).rstrip('.')}. {doubt}") from None
            raise


@contextmanager
def read_faults(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before any ValueError."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{file_label(path)}: {error}") from None


def file_label(path: str | os.PathLike[str]) -> str:
    return "standard input" if os.fspath(path) == "-" else str(path)


def read_text(path: str | os.PathLike[str]) -> Text:
    """A file's text, with plain line ends."""
    with read_faults(path):
        return decode(read_bytes(path))


def decode(content: bytes) -> Text:
    """UTF-8, UTF-16 or UTF-32, or else Windows-1252."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise ValueError(f"is {kind}, not text. Paste or save its contents as plain text")
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        tried = "UTF-8 or Windows-1252" if encoding == "cp1252" else encoding.upper()
        raise ValueError(
            f"line {line}: is not {tried} text. Save it as plain text in UTF-8"
        ) from None
    if "\0" in text:
        raise ValueError("holds NUL bytes. Save it as plain text in UTF-8")
    text = re.sub("\r*\n|[\r\x85\u2028\u2029]", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    if not text.strip():
        raise ValueError("is empty")
    decoded = Text(text)
    decoded.guessed = encoding == "cp1252"
    return decoded


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    # A file with some UTF-8 in it is damaged UTF-8, and must not pass for a code page.
    valid = content.decode("utf-8", errors="ignore")
    return "cp1252" if valid.isascii() and not content.isascii() else "utf-8"


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file, or of standard input for "-"."""
    try:
        content = _standard_input() if os.fspath(path) == "-" else _file(Path(path))
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if content is None or len(content) > MOST_BYTES:
        raise ValueError(f"is larger than the limit of {MOST_BYTES // 10**6} MB")
    return content


def _file(path: Path) -> bytes | None:
    with path.open("rb") as file:
        # A pipe has no size, so the read is capped as well.
        return None if os.fstat(file.fileno()).st_size > MOST_BYTES else file.read(MOST_BYTES + 1)


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise ValueError("it is closed")
    content = getattr(sys.stdin, "buffer", sys.stdin).read(MOST_BYTES + 1)
    return content.encode() if isinstance(content, str) else content
