"""`sths.check_bound`: a bound worked out again from its certificate, with no solver."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from systems.errors import InputError
from systems.library.bundled import load_case
from systems.model import Case
from systems.proof.certificate import Certificate, Header, identity
from systems.proof.verdict import judge
from systems.running.run import Progress
from systems.storing.certificate_file import unpacked


@dataclass(frozen=True)
class BoundCheck:
    """If `valid`, no schedule's objective is under `lower_bound`, or the case is `infeasible`.

    `claimed_bound` is what the certificate says of itself. `reason` says why it proves less.
    """

    case: str
    valid: bool
    lower_bound: float | None
    infeasible: bool
    seconds: float
    claimed_bound: float | None
    reason: str | None

    def to_dict(self) -> dict[str, Any]:
        """What `sths check-bound --json` prints."""
        return asdict(self)


def check_bound(
    case: Case | str | os.PathLike[str],
    certificate: str | os.PathLike[str],
    *,
    progress: Callable[[Progress], None] | None = None,
) -> BoundCheck:
    """`InputError` if the file cannot be read, or is for another case, reading or objective."""
    began, case = time.monotonic(), load_case(case)
    if not isinstance(certificate, str | os.PathLike):
        raise InputError(f"certificate is the path of a file, not {type(certificate).__name__}")

    def report(fraction: float) -> None:
        if progress:
            progress(Progress(time.monotonic() - began, None, None, None, None, min(fraction, 1.0)))

    try:
        proof = _read(Path(certificate))
        _require_own(case, proof.header)
        bound, infeasible, fault = judge(case, proof, report)
    except ValueError as error:
        raise InputError(f"{certificate}: {error}") from None
    except MemoryError:
        raise InputError(f"{certificate}: cannot be checked in the memory that is free") from None
    report(1.0)
    claim = proof.header.claim
    short = None if infeasible or bound == claim else "it proves less than it claims"
    figures = time.monotonic() - began, claim if isinstance(claim, float) else None
    return BoundCheck(case.name, not fault, bound, infeasible, *figures, fault or short)


def _read(path: Path) -> Certificate:
    try:
        if path.exists() and not path.is_file():  # a pipe would be waited on, and cannot be a ZIP
            raise ValueError("cannot be read: it is not a regular file")
        with path.open("rb") as file:
            return unpacked(file)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror or error}") from None


def _require_own(case: Case, header: Header) -> None:
    own = identity(case)
    if header.fingerprint != own["fingerprint"]:
        raise ValueError(
            f"is for another case: its {header.case[:80]!r} and this {case.name!r} differ in data"
        )
    other = {
        key: header.reading.get(key)
        for key, value in own["reading"].items()
        if header.reading.get(key) != value
    }
    if other:
        made = ", ".join(f"{key} = {str(value).lower()}" for key, value in other.items())
        mend = f". Check it with {options}" if (options := reading_options(other)) else ""
        raise ValueError(f"is for another reading or objective of this case: {made}{mend}")


def reading_options(reading: Mapping[str, Any]) -> str:
    """The options of a command that give a case those values. No option takes a cap away."""
    options = []
    for key, value in reading.items():
        if key == "allow_spill":
            options.append("--allow-spill" if value else "--no-spill")
        elif value is not None:
            options.append(f"--{key.replace('_', '-')} {value}")
    return " ".join(options)
