"""The findings as tables and words, the same on the terminal, in Markdown and in HTML."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sths.auditing.findings import Audit, ClaimFinding, ScheduleFinding

NUMBERS = (
    *("claimed", "recomputed", "lower bound", "best known", "under by"),
    *("claims", "below bound", "possible", "not comparable"),
)
_PREFACE = (
    "Every verdict holds under this program's model and data. A paper may have used other data or "
    "another reading, and a comparison table often quotes other papers. Costs are in $."
)


@dataclass(frozen=True)
class Table:
    title: str
    explanation: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def summary(audit: Audit) -> str:
    verdicts = Counter(claim.verdict for claim in audit.claims)
    counts = (
        f"Claims: {len(audit.claims)}, of which {verdicts['below_bound']} below the bound, "
        f"{verdicts['possible']} possible and {verdicts['not_comparable']} not comparable."
    )
    if audit.schedules:
        broken = sum(schedule.verdict == "infeasible" for schedule in audit.schedules)
        counts += f" Schedules: {len(audit.schedules)}, of which {broken} infeasible as printed."
    return f"{counts} {_PREFACE}"


def overview(audit: Audit) -> list[Table]:
    """The tables that have rows."""
    tables = _schedules(audit), _cases(audit), _below_bound(audit), _readings(audit)
    return [table for table in tables if table.rows]


def claim_table(title: str, claims: Iterable[ClaimFinding]) -> Table:
    explanation = (
        "A possible claim is not confirmed: it is 'reached' if a checked schedule costs no more, "
        "and 'open' if the bound allows it but no such schedule was found."
    )
    rows = [(*_labels(claim), _printed(claim), _verdict(claim)) for claim in claims]
    return _table(
        title, explanation, ("printed in", "table", "case", "method", "claimed", "verdict"), rows
    )


def _table(title: str, words: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Without the columns that are empty throughout."""
    kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return Table(title, words, [header[i] for i in kept], [[row[i] for i in kept] for row in rows])


def _schedules(audit: Audit) -> Table:
    explanation = (
        "A table can be infeasible as printed, through a misprint or other data, while its cost "
        "is possible. The two verdicts are separate. Violations are the largest of their kind."
    )
    header = (
        "schedule",
        "case",
        "claimed",
        "recomputed",
        "table as printed",
        "claimed cost",
        "note",
    )
    rows = [
        (
            *(each.id, each.case, _printed(each), f"{each.cost:,.2f}"),
            *(_as_printed(each), each.claim_verdict.replace("_", " "), _schedule_note(each)),
        )
        for each in audit.schedules
    ]
    return _table("Published schedules", explanation, header, rows)


def _as_printed(schedule: ScheduleFinding) -> str:
    broken = (f"{kind} {amount:.2f}" for kind, amount in schedule.largest_violations.items())
    return ": ".join(filter(None, [schedule.verdict, ", ".join(broken)])).replace("_", " ")


def _schedule_note(schedule: ScheduleFinding) -> str:
    differs = [] if schedule.claim_holds else ["the two costs differ by more than rounding"]
    return "; ".join([*differs, *schedule.notes])


def _cases(audit: Audit) -> Table:
    explanation = (
        "No feasible schedule costs less than the lower bound, which is raised only as far as the "
        "claims need. The best known cost is that of a checked schedule."
    )
    verdicts = ("below bound", "possible", "not comparable")
    rows = []
    for case in audit.cases:
        counts = Counter(claim.verdict.replace("_", " ") for claim in audit.claims_on(case))
        figures = floored(case.lower_bound), _money(case.best_known)
        tally = (str(counts[verdict]) for verdict in verdicts)
        rows.append((case.case, *figures, *tally, "; ".join(case.notes)))
    return _table(
        "Cases", explanation, ("case", "lower bound", "best known", *verdicts, "note"), rows
    )


def _below_bound(audit: Audit) -> Table:
    explanation = (
        "These costs are impossible under this model: each lies under the bound by more than one "
        "unit of its last digit. A reading that would allow one is no proof that a paper used it."
    )
    header = (
        "printed in",
        "table",
        "case",
        "method",
        "claimed",
        "under by",
        "bound allows it with",
    )
    low = [claim for claim in audit.claims if claim.verdict == "below_bound"]
    rows = [
        (
            *(*_labels(claim), _printed(claim), floored(claim.shortfall)),
            *("; or ".join(claim.allowed_by) or "none of the readings", "; ".join(claim.notes)),
        )
        for claim in sorted(low, key=lambda claim: (claim.case, claim.best))
    ]
    return _table("Claims below the bound", explanation, (*header, "note"), rows)


def _readings(audit: Audit) -> Table:
    explanation = "The cases that have claims below the bound, read in other ways."
    readings = {claim.case: claim.readings for claim in audit.claims if claim.readings}
    rows = [
        (case, " + ".join(each.changes), floored(each.lower_bound), _money(each.best_known))
        for case in sorted(readings)
        for each in readings[case]
    ]
    header = ("case", "reading", "lower bound", "best known")
    return _table("Other readings", explanation, header, rows)


def _labels(claim: ClaimFinding) -> tuple[str, ...]:
    return claim.paper or "", claim.table or "", claim.case, claim.method or ""


def _verdict(claim: ClaimFinding) -> str:
    if claim.verdict == "possible":
        return "possible: reached" if claim.reached else "possible: open"
    return claim.verdict.replace("_", " ")


def _printed(claim: ClaimFinding | ScheduleFinding) -> str:
    return f"{Decimal(claim.printed):,}"


def _money(cost: float | None) -> str:
    return "" if cost is None else f"{cost:,.2f}"


def floored(bound: float | None) -> str:
    """Rounding a bound up would claim too much."""
    return _money(None if bound is None else math.floor(100 * bound) / 100)
