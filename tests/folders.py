"""Looking at what a command has done to a folder."""

from pathlib import Path


def contents(folder="."):
    """Of every file in it and below it, hidden ones too."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
