"""What `sths.audit` returns."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sths.report.saving import save_files
from sths.studies.audit import findings
from sths.studies.audit.findings import (
    CaseFinding,
    CertificateFinding,
    ClaimFinding,
    Counts,
    PaperFinding,
    ScheduleFinding,
)
from systems.output import plain, to_json

# The prefix keeps a report from replacing the claims.csv that it was made from.
AUDIT_FILES = ("audit-claims.csv", "audit-schedules.csv", "audit.json", "audit.md", "audit.html")


@dataclass(frozen=True)
class Audit(findings.Findings):
    schedules: tuple[ScheduleFinding, ...]
    claims: tuple[ClaimFinding, ...]
    cases: tuple[CaseFinding, ...]
    seconds: float
    papers: tuple[PaperFinding, ...] = ()
    counts: Counts = Counts()  # noqa: RUF009 (it is frozen)
    certificates: tuple[CertificateFinding, ...] = ()
    _files: dict[str, bytes] = field(default_factory=dict, repr=False, compare=False)
    _sources: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    def claims_on(self, case: CaseFinding) -> list[ClaimFinding]:
        return [claim for claim in self.claims if claim.case == case.case]

    def to_dict(self) -> dict[str, Any]:
        """What `sths audit --json` prints."""
        return plain({key: value for key, value in asdict(self).items() if key[0] != "_"})

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `AUDIT_FILES`, and the `certificates`."""
        from sths.studies.audit.reports import reports

        record = {"audit.json": to_json(self.to_dict())}
        save_files(Path(folder), {**self._files, **reports(self), **record}, self._sources)
