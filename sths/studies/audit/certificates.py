"""The certificates behind an audit's bounds, each beside the case that it is for."""

import re
from itertools import count

from sths.studies.audit.evidence import Evidence
from sths.studies.audit.findings import CertificateFinding
from systems.model import Case
from systems.storing.case_text import case_to_toml

FOLDER = "audit-certificates"
_LONGEST_NAME = 100


class Certificates:
    """`files` has the contents of each, by its path within the audit's folder."""

    def __init__(self) -> None:
        self.findings: dict[Case, CertificateFinding] = {}
        self.files: dict[str, bytes] = {}

    def add(self, name: str, changes: tuple[str, ...], case: Case, evidence: Evidence) -> None:
        if evidence.certificate is None or case in self.findings:
            return
        stem = self._free_stem([name, *changes, *["least emission"] * (case.objective != "cost")])
        files = {f"{stem}.toml": case_to_toml(case).encode(), f"{stem}.cert": evidence.certificate}
        figures = case.objective, evidence.lower_bound, evidence.infeasible
        self.findings[case] = CertificateFinding(name, changes, *figures, *files)
        self.files |= files

    def file_of(self, case: Case) -> str | None:
        return found.file if (found := self.findings.get(case)) else None

    def _free_stem(self, words: list[str]) -> str:
        stems = (_stem(words) + f"-{number}" * (number > 1) for number in count(1))
        return next(each for each in stems if f"{each}.cert" not in self.files)


def plain_files(name: str) -> list[str]:
    """Those of a case as it is given. Which other readings get any is known only afterwards."""
    return [_stem([name]) + suffix for suffix in (".toml", ".cert")]


def _stem(words: list[str]) -> str:
    """A case's name is the user's text, so only its letters and digits reach a path."""
    slug = "-".join(re.findall("[a-z0-9]+", " ".join(words).lower()))[-_LONGEST_NAME:]
    return f"{FOLDER}/{slug.lstrip('-') or 'case'}"
