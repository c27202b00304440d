"""Finding Ipopt executables, without importing `idaes`, which is slow and changes PATH."""

import os
import shutil
from pathlib import Path

from systems.errors import InputError

HOW_TO_GET = (
    'To get one, run `pip install ".[idaes]"` in the sths folder and then `idaes get-extensions`. '
    "Or use `--ipopt embedded`, which needs nothing."
)


def idaes_folders() -> list[Path]:
    """Where `idaes get-extensions` may have put its programs."""
    folders = [Path(os.environ["IDAES_DATA"], "bin")] if os.environ.get("IDAES_DATA") else []
    folders.append(Path("~/.idaes/bin").expanduser())
    if os.environ.get("LOCALAPPDATA"):
        folders.append(Path(os.environ["LOCALAPPDATA"], "idaes", "bin"))
    return folders


def locate(route: str) -> Path:
    """The executable that "idaes", a path, or the name of a program on PATH stands for."""
    if route == "idaes":
        folders = [str(folder) for folder in idaes_folders()]
        found = shutil.which("ipopt", path=os.pathsep.join(folders))
        fault = f"no Ipopt in {' or '.join(folders)}"
    else:
        found = shutil.which(str(Path(route).absolute())) or shutil.which(route)
        fault = "not an executable file" if os.path.lexists(route) else "no such executable"
    if found is None:
        raise InputError(f"--ipopt {route}: {fault}. {HOW_TO_GET}")
    return Path(found).absolute()
