"""The schedules that the papers print, each with the cost claimed for it."""

import csv

from sths.auditing.claims_file import Claim
from sths.auditing.costs import parse_cost
from sths.auditing.evidence import Evidence
from sths.auditing.findings import ScheduleFinding
from sths.auditing.verdicts import claim_verdict
from systems.bundled import DATA, load_case
from systems.schedule_file import read_schedule
from systems.text import read_text
from systems.verification import verify

CLAIMS_FILE = DATA / "claims.csv"


def published_schedules() -> dict[str, Claim]:
    """By the name of the schedule's file, without its extension."""
    rows = csv.DictReader(read_text(DATA / "schedules.csv").splitlines())
    return {
        row["id"]: Claim(row["case"], load_case(row["case"]), parse_cost(row["claimed_cost"]))
        for row in rows
    }


def judge_schedule(
    name: str, claim: Claim, evidence: Evidence, caveats: tuple[str, ...]
) -> ScheduleFinding:
    schedule = read_schedule(claim.case, DATA / "schedules" / f"{name}.csv")
    verification = verify(claim.case, schedule, claimed_cost=claim.cost.text)
    largest: dict[str, float] = {}
    for violation in verification.violations:
        largest[violation.kind] = max(largest.get(violation.kind, 0), violation.amount)
    return ScheduleFinding(
        id=name,
        case=claim.case_name,
        claimed_cost=claim.cost.value,
        printed=claim.cost.text,
        cost=verification.cost,
        verdict=verification.verdict,
        claim_holds=verification.claim_holds,
        claim_verdict=claim_verdict(claim.cost, evidence, caveats),
        largest_violations=largest,
        notes=caveats,
    )
