"""Standard output and error, such that a full disk or a closed pipe cuts no command short."""

import io
import os
import sys
from typing import Any, TextIO


class Outlet(io.RawIOBase):
    """It drops what it cannot write, and keeps the `fault`."""

    def __init__(self, descriptor: int) -> None:
        # Unlike FileIO, this knows the console of Windows.
        self._file = os.fdopen(descriptor, "wb", buffering=0, closefd=False)
        self.name = descriptor
        self.fault: OSError | None = None

    def write(self, content: Any) -> int:
        try:
            return len(content) if self.fault else self._file.write(content)
        except OSError as error:
            self.fault = error
            return len(content)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def isatty(self) -> bool:
        return self._file.isatty()


def take_over_streams() -> Outlet | None:
    """Returns the outlet of standard output, which is kept for what the command itself prints.

    Descriptor 1, which native libraries and child processes write to, goes to standard error.
    """
    out, err = _descriptor(sys.stdout), _descriptor(sys.stderr)
    if err is not None:
        sys.stderr = _text(Outlet(err), sys.stderr.encoding, by_line=True)
    if out is None:
        return None
    sys.stdout.flush()
    outlet = Outlet(out if err is None else os.dup(out))
    if err is not None:
        os.dup2(err, out)
    by_line = outlet.isatty() or bool(os.environ.get("PYTHONUNBUFFERED"))
    sys.stdout = _text(outlet, sys.stdout.encoding, by_line)
    return outlet


def _descriptor(stream: TextIO) -> int | None:
    try:
        return stream.fileno()
    except (AttributeError, OSError):  # it is closed, or is not a file
        return None


def _text(outlet: Outlet, encoding: str, by_line: bool) -> TextIO:
    buffered = io.BufferedWriter(outlet)
    return io.TextIOWrapper(buffered, encoding, "backslashreplace", line_buffering=by_line)
