"""Each paper's claims under its own reading of the model, and how many results the rows hold."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from sths.studies.audit.findings import ClaimFinding, Counts, OwnClaim, PaperFinding
from sths.studies.audit.readings import SPILL
from systems.library.published import published


@cache
def own_readings() -> dict[str, tuple[tuple[str, ...], str]]:
    """For each bundled paper, how its model differs from a bundled case, and what shows that."""
    rows = published("papers")
    return {row["paper"]: ((SPILL,) * (row["allow_spill"] == "true"), row["basis"]) for row in rows}


def paper_findings(claims: Sequence[ClaimFinding]) -> tuple[PaperFinding, ...]:
    findings = []
    for paper, (reading, basis) in own_readings().items():
        if own := tuple(own_claim(claim) for claim in claims if claim.paper == paper):
            findings.append(PaperFinding(paper, reading, basis, own))
    return tuple(findings)


def own_claim(claim: ClaimFinding) -> OwnClaim:
    """Spill only widens a case, so a claim that is possible without it needs no second look."""
    reading = own_readings().get(claim.paper or "", ((), ""))[0]
    own = OwnClaim(
        *(claim.table, claim.case, claim.method, claim.best, claim.printed),
        lower_bound=None if reading else claim.lower_bound,
        verdict=claim.verdict,
        reached=claim.reached,
    )
    for other in (each for each in claim.readings if each.changes == reading):
        own = replace(own, lower_bound=other.lower_bound, reached=other.standing == "reached")
        own = own if other.standing == "excluded" else replace(own, verdict="possible")
    return own


def with_repeats_marked(claims: Sequence[ClaimFinding]) -> tuple[ClaimFinding, ...]:
    """A cost that is too low for its case may have been quoted from a table about another."""
    possible: dict[float, dict[str, None]] = {}
    for claim in claims:
        if claim.verdict == "possible":
            possible.setdefault(claim.best, {})[claim.case] = None

    def marked(claim: ClaimFinding) -> ClaimFinding:
        others = (case for case in possible.get(claim.best, ()) if case != claim.case)
        return replace(claim, also_printed_for=tuple(others))

    return tuple(marked(claim) if claim.verdict == "below_bound" else claim for claim in claims)


def count(claims: Sequence[ClaimFinding]) -> Counts:
    """Tables quote each other, so rows with one cost count as one result."""
    low = [claim for claim in claims if claim.verdict == "below_bound"]
    own = [claim for claim in low if own_claim(claim).verdict == "below_bound"]
    return Counts(
        rows=len(claims),
        costs=len({claim.best for claim in claims}),
        rows_below_bound=len(low),
        costs_below_bound=len({claim.best for claim in low}),
        costs_also_printed_for_another_case=len({c.best for c in low if c.also_printed_for}),
        rows_below_own_bound=len(own),
        costs_below_own_bound=len({claim.best for claim in own}),
    )
