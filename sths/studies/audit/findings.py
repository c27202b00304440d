"""What an audit finds."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from sths.studies.audit.evidence import Standing

ClaimVerdict = Literal["below_bound", "possible", "not_comparable"]


@dataclass(frozen=True)
class ReadingFinding:
    """How a claim stands once the case is read with these `changes`."""

    changes: tuple[str, ...]
    lower_bound: float | None
    best_known: float | None
    standing: Standing


@dataclass(frozen=True, kw_only=True)
class ClaimFinding:
    """`reached` says that a checked schedule costs no more than the claim.

    Only a claim that is `below_bound` has a `shortfall` and `readings`. `allowed_by` names the
    smallest sets of changes under which the bound would allow it. `also_printed_for` names the
    cases for which another row gives the same cost, and on which that cost is possible.
    `certificate` is the file that proves its bound.
    """

    paper: str | None
    table: str | None
    case: str
    method: str | None
    best: float
    printed: str
    rounding: float
    lower_bound: float | None
    best_known: float | None
    verdict: ClaimVerdict
    reached: bool | None
    shortfall: float | None
    allowed_by: tuple[str, ...]
    readings: tuple[ReadingFinding, ...]
    notes: tuple[str, ...]
    also_printed_for: tuple[str, ...] = ()
    certificate: str | None = None


@dataclass(frozen=True)
class OwnClaim:
    """A claim under its paper's reading. `lower_bound` is None where none was needed."""

    table: str | None
    case: str
    method: str | None
    best: float
    printed: str
    _: KW_ONLY
    lower_bound: float | None
    verdict: ClaimVerdict
    reached: bool | None


@dataclass(frozen=True)
class PaperFinding:
    """`reading` has the changes that make a bundled case the paper's model, and `basis` why."""

    paper: str
    reading: tuple[str, ...]
    basis: str
    claims: tuple[OwnClaim, ...]


@dataclass(frozen=True)
class Counts:
    """Rows, and the distinct costs in them. An own bound is that under the paper's reading."""

    rows: int = 0
    costs: int = 0
    rows_below_bound: int = 0
    costs_below_bound: int = 0
    costs_also_printed_for_another_case: int = 0
    rows_below_own_bound: int = 0
    costs_below_own_bound: int = 0


@dataclass(frozen=True, kw_only=True)
class ScheduleFinding:
    """`verdict` is about the table as printed, and `claim_verdict` about its cost alone.

    `claim_holds` is whether the table gives the claimed cost, and `emission_claim_holds` the same
    for the emission, which `emission_verdict` holds against the bound on the least emission.
    """

    id: str
    case: str
    claimed_cost: float
    printed: str
    cost: float
    verdict: str
    claim_holds: bool | None
    claim_verdict: ClaimVerdict
    largest_violations: dict[str, float]
    notes: tuple[str, ...]
    claimed_emission: float | None = None
    emission: float | None = None
    emission_claim_holds: bool | None = None
    emission_verdict: ClaimVerdict | None = None


@dataclass(frozen=True)
class CaseFinding:
    case: str
    lower_bound: float | None
    best_known: float | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class CertificateFinding:
    """The files that `save` writes for a case, read with those `changes`, and what they prove."""

    case: str
    changes: tuple[str, ...]
    objective: str
    lower_bound: float | None
    infeasible: bool
    case_file: str
    file: str


class Findings:
    """The parts of an audit that its reports show."""

    schedules: tuple[ScheduleFinding, ...]
    claims: tuple[ClaimFinding, ...]
    cases: tuple[CaseFinding, ...]
    papers: tuple[PaperFinding, ...]
    counts: Counts
    certificates: tuple[CertificateFinding, ...]
