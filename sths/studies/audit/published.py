"""The schedules that the papers print, each with the cost and any emission claimed for it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sths.studies.audit.claims_file import Claim
from sths.studies.audit.costs import PrintedCost, parse_cost
from sths.studies.audit.evidence import Evidence
from sths.studies.audit.findings import ScheduleFinding
from sths.studies.audit.papers import own_readings
from sths.studies.audit.readings import SPILL
from sths.studies.audit.verdicts import claim_verdict
from systems.checking.diagnosis.misprints import water_misprints
from systems.checking.diagnosis.readings import Readings
from systems.checking.verification import verify
from systems.library.bundled import load_case
from systems.library.published import published, schedule_file
from systems.model import Case, CaseArrays, Schedule
from systems.reading.schedules.schedule_file import read_schedule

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
    claims = {}
    for row in published("schedules"):
        cost, emission = row["claimed_cost"], row["claimed_emission"]
        claim = Claim(row["case"], load_case(row["case"]), parse_cost(cost))
        claims[row["id"]] = replace(claim, emission=parse_cost(emission)) if emission else claim
    return claims


def questions_of(claim: Claim) -> list[tuple[Case, PrintedCost]]:
    """Each figure that is claimed, with the case whose objective it is."""
    if claim.emission is None:
        return [(claim.case, claim.cost)]
    return [(claim.case, claim.cost), (load_case(claim.case, objective="emission"), claim.emission)]


def judge_schedule(
    name: str, claim: Claim, evidence: Mapping[Case, Evidence], caveats: tuple[str, ...]
) -> ScheduleFinding:
    schedule, emission = read_schedule(claim.case, schedule_file(name)), claim.emission
    verification = verify(
        claim.case,
        schedule,
        claimed_cost=claim.cost.text,
        claimed_emission=emission.text if emission else None,
    )
    verdicts = [
        claim_verdict(figure, evidence[case], caveats) for case, figure in questions_of(claim)
    ]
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
        claim_holds=verification.cost_claim_holds,
        claim_verdict=verdicts[0],
        largest_violations=largest,
        notes=(*(_extent(name, schedule, largest) if largest else ()), *caveats),
        claimed_emission=verification.claimed_emission,
        emission=verification.emission,
        emission_claim_holds=verification.emission_claim_holds,
        emission_verdict=verdicts[-1] if emission else None,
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
