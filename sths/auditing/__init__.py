"""`sths.audit`: published schedules against the checker, and claimed costs against the bound."""

import os
import time
from collections.abc import Callable

from sths.arguments import worker_count
from sths.auditing.certificates import Certificates
from sths.auditing.claims_file import Claim, read_claims
from sths.auditing.evidence import weigh_all
from sths.auditing.findings import CaseFinding
from sths.auditing.papers import count, paper_findings, with_repeats_marked
from sths.auditing.published import judge_schedule, published_schedules, questions_of
from sths.auditing.readings import caveats, other_readings
from sths.auditing.result import Audit
from sths.auditing.verdicts import case_notes, claim_verdict, judge_claim
from sths.solving import ipopt_route
from systems.errors import InputError
from systems.library.published import CLAIMS_FILE
from systems.running.run import Progress

__all__ = ["Audit", "audit"]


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
    auditor = _Auditor(ipopt_route(ipopt), worker_count(workers), progress)
    if claims is None:
        return auditor.examine(read_claims(CLAIMS_FILE), published_schedules())
    return auditor.examine(read_claims(claims), {})


class _Auditor:
    def __init__(
        self, ipopt: str, workers: int, progress: Callable[[Progress], None] | None
    ) -> None:
        self._means, self._progress, self._began = (ipopt, workers), progress, time.monotonic()

    def examine(self, claims: list[Claim], schedules: dict[str, Claim]) -> Audit:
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
        return Audit(schedule_findings, claim_findings, case_findings, seconds, *by_paper, *proofs)

    def _tell(self, fraction: float) -> None:
        if self._progress:
            seconds = time.monotonic() - self._began
            self._progress(Progress(seconds, None, None, None, None, fraction))
