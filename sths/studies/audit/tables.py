"""The findings as tables and words, the same on the terminal, in Markdown and in HTML."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from sths.report.tables import Table, amount, floored, money
from sths.studies.audit.findings import (
    ClaimFinding,
    Findings,
    OwnClaim,
    PaperFinding,
    ReadingFinding,
    ScheduleFinding,
)
from sths.studies.audit.papers import own_claim, own_readings
from systems.checking.diagnosis.earlier_releases import EARLIER_RELEASES

_LABELS = "printed in", "table", "case", "method"
_VERDICTS = ("below bound", "possible", "not comparable")
NUMBERS = "claimed", "recomputed", "lower bound", "best known", "under by", "claims", *_VERDICTS
_PREFACE = (
    "Every verdict holds under this program's model and data. A paper may have used other data or "
    "another reading, and a comparison table often quotes other papers. Costs are in the "
    "money of the case."
)


def summary(audit: Findings) -> str:
    verdicts, tally = Counter(claim.verdict for claim in audit.claims), audit.counts
    counts = f"Claims: {_rows(tally.rows, tally.costs)}."
    if audit.papers:
        low = _rows(tally.rows_below_own_bound, tally.costs_below_own_bound)
        counts += f" Under each paper's own reading, below the bound: {low}."
    counts += (
        f" Under the cases' reading: {verdicts['possible']} possible, "
        f"{verdicts['not_comparable']} not comparable, and below the bound "
        f"{_rows(tally.rows_below_bound, tally.costs_below_bound)}."
    )
    if tally.rows_below_bound:
        allowed = sum(bool(claim.allowed_by) for claim in audit.claims)
        counts += f" Another reading would allow {allowed} of those rows."
    if elsewhere := tally.costs_also_printed_for_another_case:
        cases = sorted({case for claim in audit.claims for case in claim.also_printed_for})
        counts += (
            f" Of those costs, {elsewhere} may be results for {' or '.join(cases)}, for which "
            "they are also printed, and are possible."
        )
    if audit.schedules:
        broken = sum(schedule.verdict == "infeasible" for schedule in audit.schedules)
        counts += f" Schedules: {len(audit.schedules)}, of which {broken} infeasible as printed."
    return f"{counts} {_PREFACE}"


def _rows(rows: int, costs: int) -> str:
    return f"{rows} row{'s' * (rows != 1)} with {costs} distinct cost{'s' * (costs != 1)}"


def overview(audit: Findings) -> list[Table]:
    """The tables that have rows."""
    makers = _papers, _below_own_bound, _schedules, _emissions, _cases, _below_bound, _readings
    return [table for make in makers if (table := make(audit)).rows]


def claim_table(title: str, claims: Iterable[ClaimFinding]) -> Table:
    explanation = (
        "A possible claim is not confirmed: it is 'reached' if a checked schedule costs no more, "
        "and 'open' if the bound allows it but no such schedule was found."
    )
    rows = []
    for claim in claims:
        own = _verdict(own_claim(claim)) if claim.paper in own_readings() else ""
        rows.append((*_labels(claim), _printed(claim), own, _verdict(claim)))
    header = (*_LABELS, "claimed", "by its paper's reading")
    return _table(title, explanation, (*header, "verdict"), rows)


def claim_figures(claim: ClaimFinding) -> list[tuple[str, str]]:
    """All that is known of one claim, a line each."""
    readings = "; or ".join(claim.allowed_by) or "none of the readings"
    figures = {
        "case": claim.case,
        "claimed cost": _printed(claim),
        "verdict": _verdict(claim),
        "lower bound": floored(claim.lower_bound),
        "best known": money(claim.best_known),
        "under by": floored(claim.shortfall),
        "bound allows it with": readings if claim.readings else "",
        "note": "; ".join(claim.notes),
    }
    return [(label, text) for label, text in figures.items() if text]


def _table(title: str, words: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Without the columns that are empty throughout."""
    kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return Table(title, words, [header[i] for i in kept], [[row[i] for i in kept] for row in rows])


def _papers(audit: Findings) -> Table:
    explanation = (
        "Each paper's rows, judged under the model that the paper states. A row often quotes "
        "another paper, whose reading may differ."
    )
    rows = []
    for paper in audit.papers:
        counts = Counter(claim.verdict.replace("_", " ") for claim in paper.claims)
        tally = (str(counts[verdict]) for verdict in _VERDICTS)
        rows.append((paper.paper, _reading(paper), *tally, paper.basis))
    header = ("printed in", "reading", *_VERDICTS, "why this reading")
    return _table("Under each paper's own reading", explanation, header, rows)


def _below_own_bound(audit: Findings) -> Table:
    explanation = "These costs are impossible under the paper's own reading, with this data."
    rows = [
        (paper.paper, c.table or "", c.case, c.method or "", _printed(c), floored(c.lower_bound))
        for paper in audit.papers
        for c in paper.claims
        if c.verdict == "below_bound"
    ]
    header = (*_LABELS, "claimed", "lower bound")
    return _table("Below the bound under the paper's own reading", explanation, header, rows)


def _reading(paper: PaperFinding) -> str:
    return " + ".join(paper.reading) or "no spill"


def _schedules(audit: Findings) -> Table:
    explanation = (
        "A table can be infeasible as printed, through a misprint or other data, while its cost "
        "is possible. The two verdicts are separate. Violations are the largest of their kind."
    )
    header = "schedule", "case", "claimed", "recomputed", "table as printed", "claimed cost", "note"
    rows = [
        (
            *(each.id, each.case, _printed(each), f"{each.cost:z,.2f}"),
            *(_as_printed(each), each.claim_verdict.replace("_", " "), _schedule_note(each)),
        )
        for each in audit.schedules
    ]
    return _table("Published schedules", explanation, header, rows)


def _emissions(audit: Findings) -> Table:
    explanation = (
        "The emissions claimed for those schedules. One that is below the bound is less than any "
        "feasible schedule can emit."
    )
    rows = [
        (
            *(each.id, each.case, f"{each.claimed_emission:z,}", amount(each.emission)),
            each.emission_verdict.replace("_", " "),
            "" if each.emission_claim_holds else "the two differ by more than rounding",
        )
        for each in audit.schedules
        if each.emission_verdict
    ]
    header = "schedule", "case", "claimed", "recomputed", "claimed emission", "note"
    return _table("Published emissions", explanation, header, rows)


def _as_printed(schedule: ScheduleFinding) -> str:
    broken = (f"{kind} {amount:.2f}" for kind, amount in schedule.largest_violations.items())
    return ": ".join(filter(None, [schedule.verdict, ", ".join(broken)])).replace("_", " ")


def _schedule_note(schedule: ScheduleFinding) -> str:
    differs = [] if schedule.claim_holds else ["the two costs differ by more than rounding"]
    return "; ".join([*differs, *schedule.notes])


def _cases(audit: Findings) -> Table:
    explanation = (
        "No feasible schedule costs less than the lower bound, which is raised only as far as the "
        "claims need. The best known cost is that of a checked schedule."
    )
    rows = []
    for case in audit.cases:
        counts = Counter(c.verdict.replace("_", " ") for c in audit.claims if c.case == case.case)
        figures = floored(case.lower_bound), money(case.best_known)
        tally = (str(counts[verdict]) for verdict in _VERDICTS)
        rows.append((case.case, *figures, *tally, "; ".join(case.notes)))
    header = "case", "lower bound", "best known", *_VERDICTS, "note"
    return _table("Cases", explanation, header, rows)


def _below_bound(audit: Findings) -> Table:
    explanation = (
        "These costs are impossible under the cases' reading: each lies under the bound by more "
        "than one unit of its last digit. A reading that would allow one is no proof that a "
        "paper used it."
    )
    header = *_LABELS, "claimed", "under by", "bound allows it with", "note"
    low = [claim for claim in audit.claims if claim.verdict == "below_bound"]
    rows = [
        (
            *(*_labels(claim), _printed(claim), floored(claim.shortfall)),
            *("; or ".join(claim.allowed_by) or "none of the readings", _low_note(claim)),
        )
        for claim in sorted(low, key=lambda claim: (claim.case, claim.best))
    ]
    return _table("Claims below the bound", explanation, header, rows)


def _low_note(claim: ClaimFinding) -> str:
    elsewhere = (f"also printed for {case}" for case in claim.also_printed_for)
    return "; ".join([*elsewhere, *claim.notes])


def _readings(audit: Findings) -> Table:
    explanation = "The cases that have claims below the bound, read in other ways."
    readings = {claim.case: claim.readings for claim in audit.claims if claim.readings}
    tried = {name for own in readings.values() for each in own for name in each.changes}
    for earlier in (each for each in EARLIER_RELEASES if each.name in tried):
        explanation += f" With {earlier.name}, {earlier.meaning} before the start."
    rows = [
        (case, " + ".join(each.changes), _bound_under(each), money(each.best_known))
        for case in sorted(readings)
        for each in readings[case]
    ]
    header = ("case", "reading", "lower bound", "best known")
    return _table("Other readings", explanation, header, rows)


def _bound_under(reading: ReadingFinding) -> str:
    """Without a bound, only a reading that no schedule can meet excludes a claim."""
    infeasible = reading.lower_bound is None and reading.standing == "excluded"
    return "infeasible" if infeasible else floored(reading.lower_bound)


def certificate_table(audit: Findings) -> Table:
    explanation = (
        "Each bound above was worked out again from its certificate before any verdict was given. "
        "To do that yourself, run sths check-bound with the case file and the certificate."
    )
    rows = [
        (
            *(each.case, " + ".join(each.changes), each.objective),
            "infeasible" if each.infeasible else amount(each.lower_bound, floored=True),
            *(each.case_file, each.file),
        )
        for each in audit.certificates
    ]
    header = "case", "reading", "objective", "lower bound", "case file", "certificate"
    return _table("Certificates", explanation, header, rows)


def _labels(claim: ClaimFinding) -> tuple[str, ...]:
    return claim.paper or "", claim.table or "", claim.case, claim.method or ""


def _verdict(claim: ClaimFinding | OwnClaim) -> str:
    if claim.verdict == "possible":
        return "possible: reached" if claim.reached else "possible: open"
    return claim.verdict.replace("_", " ")


def _printed(claim: ClaimFinding | OwnClaim | ScheduleFinding) -> str:
    return f"{Decimal(claim.printed):z,}"
