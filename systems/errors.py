"""The errors and warnings that users are meant to read."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


class NoCompilerError(InputError):
    """The surroundings have switched off the compiler that a method needs."""


def file_label(path: str | os.PathLike[str]) -> str:
    return "standard input" if os.fspath(path) == "-" else str(path)


@contextmanager
def read_faults(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the name of a file, or of a key, before any ValueError."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{file_label(path)}: {error}") from None


def warn(path: str | os.PathLike[str], *remarks: str) -> None:
    """Empty remarks are left out."""
    for remark in filter(None, remarks):
        logging.getLogger("sths").warning(f"warning: {file_label(path)}: {remark}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, and all of them."""
    names = list(known)
    nearest = get_close_matches(word, names, n=1)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{hint}Valid: {', '.join(names) or 'none'}."
