"""The note for a referee that `sths verify --report` writes, in Markdown."""

import textwrap
from collections.abc import Iterable

from sths.api.explaining import Explanation
from sths.api.result import versions
from sths.report.tables import amount, floored, money
from sths.studies.audit.costs import PrintedCost, parse_cost
from sths.studies.audit.evidence import Evidence, weigh
from sths.studies.audit.readings import caveats
from sths.studies.audit.verdicts import case_notes, claim_verdict
from systems.checking.verification import Verification
from systems.library.bundled import load_case
from systems.markup import markdown_table, markdown_text
from systems.model import Case

_MOST_LISTED = 20
#: A note should not take minutes. `sths audit` works on until a claim is decided.
_ROUNDS = 0, 3
_VERDICTS = {
    "feasible": "The schedule is **feasible**: it meets every constraint as it is printed.",
    "feasible_within_rounding": "The schedule is **feasible within rounding**: what it misses is "
    "explained by the rounding of its printed digits, or lies within the tolerance that was given.",
    "infeasible": "The schedule is **infeasible as printed, under this model**. That may come from "
    "a misprint, or from other data or another reading of the model than is used here.",
}
_STANDINGS = {
    "excluded": "is below the lower bound, so no feasible schedule has it under this model",
    "open": "is not below the lower bound, but no checked schedule is so cheap",
    "reached": "is possible: a checked schedule costs no more",
}


def referee_note(
    case: Case, report: Verification, explanation: Explanation, claimed: str | None, command: str
) -> str:
    """`claimed` is the cost as it is printed. A bound is proved for the note, and checked."""
    claim = None if claimed is None else parse_cost(claimed)
    on_cost = load_case(case, objective="cost", emission_price=0.0)
    evidence = weigh(on_cost, [claim] if claim else [], "embedded", _ROUNDS)
    sections = {
        "Verdict": [_VERDICTS[report.verdict], _model(case)],
        "Cost beside the bound": _figures(case, report, evidence, claim),
        "Causes": [_listed(c.message for c in report.causes) or "There are no violations."],
        "Readings that were tried": [_readings(explanation)],
        "How the table was read": [_listed([*report.understood, *report.notes])],
        "To repeat this": [f"With sths {versions()['sths']}:", textwrap.indent(command, " " * 4)],
    }
    parts = [f"# Check of a schedule for {markdown_text(case.name)}"]
    for title, paragraphs in sections.items():
        parts += [f"## {title}", *filter(None, paragraphs)]
    return "\n\n".join(part.rstrip("\n") for part in parts) + "\n"


def _model(case: Case) -> str:
    rules = [f"{case.hours:,} periods of {case.period_hours:g} h"]
    rules.append("transmission losses" if case.losses else "no transmission losses")
    if case.hydro:
        rules.append("spill allowed" if case.allow_spill else "no spill")
    if case.emission_cap is not None:
        rules.append(f"emission capped at {case.emission_cap:z,.12g}")
    return f"The model has {', '.join(rules)}."


def _figures(
    case: Case, report: Verification, evidence: Evidence, claim: PrintedCost | None
) -> list[str]:
    rows = {
        "claimed cost": f"{claim.value:z,}" if claim else "",
        "cost of the printed schedule": money(report.cost),
        "lower bound on any feasible schedule": floored(evidence.lower_bound),
        "cheapest checked schedule": money(evidence.cost),
    }
    table = markdown_table(["figure", case.units.money], (row for row in rows.items() if row[1]))
    doubts = caveats(case)
    findings = [*_claims(report), *(f"Note: {note}." for note in case_notes(evidence, doubts))]
    if claim and claim_verdict(claim, evidence, doubts) != "not_comparable":
        findings.insert(0, f"The claimed cost {_STANDINGS[evidence.standing(claim)]}.")
    if evidence.lower_bound is not None:
        findings.append("The bound was worked out again from its certificate, with no solver.")
    return [table, _listed(findings)]


def _claims(report: Verification) -> Iterable[str]:
    if report.claimed_cost is not None:
        miss = abs(report.claimed_cost - report.cost)
        yield _agreement("cost", report.cost_claim_holds, miss, report.cost_tolerance)
    if report.emission is not None:
        yield f"The printed schedule emits {amount(report.emission)}."
    if report.emission is not None and report.claimed_emission is not None:
        miss, allowed = abs(report.claimed_emission - report.emission), report.emission_tolerance
        yield _agreement("emission", report.emission_claim_holds, miss, allowed or 0.0)


def _agreement(what: str, holds: bool | None, miss: float, allowed: float) -> str:
    return (
        f"The claimed {what} {'agrees' if holds else 'does not agree'} with the printed schedule: "
        f"it is off by {miss:,.6g}, and rounding explains up to {allowed:,.6g}."
    )


def _readings(explanation: Explanation) -> str:
    if not explanation.readings:
        return "The schedule needs no other reading, so none was tried."
    rows = [
        (
            each.message,
            "yes" if each.clears else "no",
            "" if each.violations is None else each.violations,
        )
        for each in explanation.readings
    ]
    table = markdown_table(["reading", "clears it", "violations left"], rows)
    return f"{table}\nA reading that clears the table is no proof that its authors used it."


def _listed(lines: Iterable[str]) -> str:
    items = [f"- {markdown_text(line)}" for line in lines]
    if len(items) > _MOST_LISTED:
        items[_MOST_LISTED:] = [f"- and {len(items) - _MOST_LISTED} more, which `--json` lists"]
    return "\n".join(items)
