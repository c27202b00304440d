"""The schedules that the papers print, each with the cost claimed for it."""

from collections.abc import Iterator

from sths.auditing.claims_file import Claim
from sths.auditing.costs import parse_cost
from sths.auditing.evidence import Evidence
from sths.auditing.findings import ScheduleFinding
from sths.auditing.papers import own_readings
from sths.auditing.readings import SPILL
from sths.auditing.verdicts import claim_verdict
from systems.checking.diagnosis.misprints import water_misprints
from systems.checking.diagnosis.readings import Readings
from systems.checking.verification import verify
from systems.library.bundled import load_case
from systems.library.published import published, schedule_file
from systems.model import CaseArrays, Schedule
from systems.reading.schedule_file import read_schedule

_CONSTRAINTS = {
    "discharge": "the discharge limits",
    "spill": "the limits on spill",
    "volume": "the volume limits",
    "final_volume": "the final volumes",
    "hydro_power": "the limits on hydro power",
    "thermal_power": "the limits on thermal power",
    "zone": "the prohibited zones",
    "ramp": "the ramp limits",
    "power_balance": "the power balance",
}


def published_schedules() -> dict[str, Claim]:
    """By the name of the schedule's file, without its extension."""
    return {
        row["id"]: Claim(row["case"], load_case(row["case"]), parse_cost(row["claimed_cost"]))
        for row in published("schedules")
    }


def judge_schedule(
    name: str, claim: Claim, evidence: Evidence, caveats: tuple[str, ...]
) -> ScheduleFinding:
    schedule = read_schedule(claim.case, schedule_file(name))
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
        notes=(*(_extent(name, schedule, largest) if largest else ()), *caveats),
    )


def _extent(name: str, schedule: Schedule, broken: dict[str, float]) -> Iterator[str]:
    """How little may be wrong with a table that is infeasible as printed."""
    case = schedule.case
    if len(broken) == 1:
        yield f"breaks nothing but {_CONSTRAINTS[next(iter(broken))]}"
    if misprints := water_misprints(CaseArrays(case), schedule):
        left = {each.kind for each in verify(case, misprints.mended).violations}
        rest = " and ".join(_CONSTRAINTS[kind] for kind in sorted(left))
        yield misprints.message + f"; {rest} would still fail" * bool(left)
    if SPILL in own_readings().get(name.partition("-")[0], ((), ""))[0]:
        verb = "clears it" if Readings(case, schedule).spill().clears else "does not clear it"
        yield f"the paper allows spill, and the best fit of unprinted spill {verb}"
