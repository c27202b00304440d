"""Finding Ipopt executables, without importing `idaes`, which is slow and changes PATH."""

import os
import shutil
from pathlib import Path

from systems.errors import InputError
from systems.running.workers import ONE_THREAD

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
        found = shutil.which(str(path := Path(route).absolute())) or shutil.which(route)
        found = found or (os.name == "nt" and shutil.which(f"{path}.exe")) or None
        fault = "not an executable file" if os.path.lexists(route) else "no such executable"
    if found is None:
        raise InputError(f"--ipopt {route}: {fault}. {HOW_TO_GET}")
    return Path(found).absolute()


def environment_for(program: Path) -> dict[str, str]:
    """IDAES keeps libraries beside its programs, in a folder that `import idaes` adds to paths."""
    environment = os.environ | ONE_THREAD
    environment.pop("ipopt_options", None)  # options of the user's own must not change the answer
    folders = list(dict.fromkeys([str(program.parent), str(program.resolve().parent)]))
    environment["PATH"] = os.pathsep.join([*folders, environment.get("PATH", os.defpath)])
    for name in ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH") if os.name != "nt" else ():
        environment[name] = os.pathsep.join(filter(None, [environment.get(name), *folders]))
    return environment
