"""The certificates of a front's floor: one for each of its parts."""

from dataclasses import dataclass, field
from typing import Any

from sths.api.bound_check import reading_options
from systems.model import Case
from systems.proof.certificate import READING


@dataclass(frozen=True)
class FloorCertificate:
    """`content` proves the bound for the `case`, or with no bound that it is infeasible."""

    case: Case = field(repr=False)
    lower_bound: float | None
    content: bytes = field(repr=False)

    def to_dict(self, file: str) -> dict[str, Any]:
        """`options` are those with which `sths check-bound` takes it."""
        reading = {key: getattr(self.case, key) for key in READING}
        return {"file": file, "lower_bound": self.lower_bound, "options": reading_options(reading)}
