"""The certificate of a run that has ended, and its file."""

import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sths.report.saving import require_room
from systems.errors import InputError
from systems.model import Case
from systems.model.case import is_mixed_integer
from systems.model.validation.sources import source_files
from systems.output import write_bytes
from systems.proof.certificate import MOST_BYTES, Certificate, bare
from systems.proof.limits import MOST_DEPTH, beyond_limits
from systems.running.run import Run
from systems.storing.certificate_file import packed
from systems.storing.needed_files import is_case_file


class Unwritten(InputError):
    """The certificate could not be written. `result` is that of the run."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def certificate_file(path: object, case: Case, others: Iterable[object] = ()) -> Path:
    """Refuse, before any work, a file that cannot be written, a case's, or one of the `others`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"certificate is the path of a file, not {type(path).__name__}")
    file = Path(path)
    if "\0" in str(file):
        raise InputError(f"{str(file)!r}: cannot be written: its name holds a NUL")
    used = [each for each in (*source_files(case), *others) if isinstance(each, str | os.PathLike)]
    if os.path.realpath(file) in map(os.path.realpath, used):
        raise InputError(f"{file}: is in use by this run. Give --certificate another name")
    require_room(file.parent, [file.name], source_files(case))
    if is_case_file(Path(os.path.realpath(file))):
        raise InputError(f"{file}: is a case file. Give --certificate another name")
    return file


def refute(run: Run) -> Certificate | None:
    """A proof of what the screen has found, which keeps no record itself."""
    from systems.proof.verdict import judge

    if judge(case := run.request.case, certificate := bare(case, "infeasible")).infeasible:
        return certificate
    if is_mixed_integer(case):
        from nlp_models.mixed_integer import certifying

        return certifying.refute(case, run.deadline)
    from nlp_models.lagrangian.loading import load_kernel
    from nlp_models.lagrangian.proofs import refutations

    load_kernel(run.request.workers)
    tries = refutations(case, lambda: time.monotonic() > run.deadline)
    return next((each for each in tries if judge(case, each).infeasible), None)


def write_certificate(run: Run, file: Path) -> float | None:
    """Returns the bound that it proves. If the run has proved more, its message says so."""
    wanted = (
        "infeasible" if run.outcome.stop_reason == "infeasible_case" else run.outcome.lower_bound
    )
    fault = beyond_limits(run.request.case)
    found = run.outcome.certificate() if run.outcome.certificate and not fault else None
    certificate = found or bare(run.request.case, None)
    write_bytes(file, packed(certificate))
    claim = certificate.header.claim
    if isinstance(claim, float) and is_mixed_integer(run.request.case):
        # Its checker has worked this out anew, on the true curves, so it may even be the higher.
        if run.outcome.lower_bound is None or claim > run.outcome.lower_bound:
            run.outcome.lower_bound, run.outcome.bound_source = claim, "sths"
    elif claim is None or claim != wanted:
        shortfall = f"{file} proves nothing: {fault}" if fault else _shortfall(file, claim, wanted)
        run.outcome.message = ". ".join(filter(None, [run.outcome.message, shortfall]))
    return claim if isinstance(claim, float) else None


def _shortfall(file: Path, claim: object, wanted: object) -> str:
    if claim is not None:
        limit = f"a certificate holds at most {MOST_BYTES // 10**6} MB, {MOST_DEPTH:,} nodes deep"
        return f"{file} proves less than the run has, since {limit}"
    cause = "the run has no bound" if wanted is None else "no proof was found that it can hold"
    return f"{file} proves nothing: {cause}"
