"""Where a result may go, and putting it there whole.

`sources` are the files that its cases were read from.
"""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from systems.output import require_writable, write_together
from systems.storing.needed_files import needed, require_spared


def require_room(folder: Path, names: Collection[str], sources: Iterable[Path]) -> None:
    """Refuse, before any work, files that cannot be written or that a case needs."""
    require_writable(folder, names)
    require_spared((folder / name for name in names), sources)


def save_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    sources: Collection[Path],
    earlier: Iterable[str] = (),
) -> None:
    """Write the `files`, of which the last is the record, in place of an `earlier` result's."""
    contents = {folder / name: content for name, content in files.items()}
    require_spared(contents, sources)
    stale = {folder / name for name in earlier if name not in files}
    write_together(contents, stale - needed(stale, sources).keys())
