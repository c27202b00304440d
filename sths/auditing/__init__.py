"""`sths.audit`: published schedules against the checker, and claimed costs against the bound."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from sths.arguments import worker_count
from sths.auditing.certificates import FOLDER, Certificates, plain_files
from sths.auditing.claims_file import read_claims
from sths.auditing.evidence import weigh_all
from sths.auditing.findings import CaseFinding
from sths.auditing.papers import count, paper_findings, with_repeats_marked
from sths.auditing.published import judge_schedule, published_schedules, questions_of
from sths.auditing.readings import caveats, other_readings
from sths.auditing.result import AUDIT_FILES, Audit
from sths.auditing.verdicts import case_notes, claim_verdict, judge_claim
from sths.saving import require_room
from sths.solving import ipopt_route
from systems.errors import InputError
from systems.library.published import CLAIMS_FILE
from systems.model.sources import source_files
from systems.output import require_writable
from systems.running.run import Progress

__all__ = ["Audit", "Auditor", "audit"]


def audit(
    claims: str | os.PathLike[str] | None = None,
    *,
    ipopt: str | os.PathLike[str] = "embedded",
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Audit:
    """Check the bundled schedules and claims or, given a table of `claims`, only those.

    Every bound is proved afresh and its certificate checked. The work is counted, so the findings
    do not depend on `workers`.
    """
    if not isinstance(claims, str | os.PathLike | None):
        raise InputError(f"claims is the path of a table, not {type(claims).__name__}")
    return Auditor(claims, ipopt, workers, progress).examine()


class Auditor:
    """It reads the claims at once, so that a folder can be refused before the work."""

    def __init__(
        self,
        claims: str | os.PathLike[str] | None,
        ipopt: str | os.PathLike[str],
        workers: int | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._means = ipopt_route(ipopt), worker_count(workers)
        self._progress = progress
        self._began = time.monotonic()
        self._claims = read_claims(CLAIMS_FILE if claims is None else claims)
        self._schedules = published_schedules() if claims is None else {}
        self._sources = tuple({file for each in self._claims for file in source_files(each.case)})

    def require_room(self, folder: Path) -> None:
        proofs = (file for claim in self._claims for file in plain_files(claim.case_name))
        require_room(folder, {*AUDIT_FILES, *proofs}, self._sources)
        require_writable(folder / FOLDER)

    def examine(self) -> Audit:
        claims, schedules = self._claims, self._schedules
        everything = [*claims, *schedules.values()]
        cases = {claim.case_name: claim.case for claim in everything}
        doubts = {name: caveats(case) for name, case in cases.items()}
        questions = (question for claim in everything for question in questions_of(claim))
        own = weigh_all(questions, *self._means, lambda done: self._tell(done / 2))

        low = {
            claim: other_readings(claim.case)
            for claim in claims
            if claim_verdict(claim.cost, own[claim.case], doubts[claim.case_name]) == "below_bound"
        }
        questions = ((case, claim.cost) for claim in low for case in low[claim].values())
        other = weigh_all(questions, *self._means, lambda done: self._tell((1 + done) / 2))

        certificates = Certificates()
        for claim in everything:
            for case, _ in questions_of(claim):
                certificates.add(claim.case_name, (), case, own[case])
            for changes, case in low.get(claim, {}).items():
                certificates.add(claim.case_name, changes, case, other[case])

        judged = [
            judge_claim(
                claim,
                own[claim.case],
                doubts[claim.case_name],
                {changes: other[case] for changes, case in low.get(claim, {}).items()},
                certificates.file_of(claim.case),
            )
            for claim in claims
        ]
        claim_findings = with_repeats_marked(judged)
        schedule_findings = tuple(
            judge_schedule(name, claim, own, doubts[claim.case_name])
            for name, claim in schedules.items()
        )
        found = sorted((name, own[case]) for name, case in cases.items())
        case_findings = tuple(
            CaseFinding(name, e.lower_bound, e.cost, case_notes(e, doubts[name]))
            for name, e in found
        )
        seconds = time.monotonic() - self._began
        by_paper = paper_findings(claim_findings), count(claim_findings)
        proofs = tuple(certificates.findings.values()), certificates.files
        findings = schedule_findings, claim_findings, case_findings
        return Audit(*findings, seconds, *by_paper, *proofs, self._sources)

    def _tell(self, fraction: float) -> None:
        if self._progress:
            seconds = time.monotonic() - self._began
            self._progress(Progress(seconds, None, None, None, None, fraction))
