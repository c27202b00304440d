"""The files of `sths audit --out`."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from sths.report.figures import data_uri
from sths.report.rendering import render_page
from sths.report.tables import Table
from sths.studies.audit import tables
from sths.studies.audit.chart import draw_claims
from sths.studies.audit.findings import ClaimFinding, Findings, ScheduleFinding
from systems.markup import csv_table, markdown_table, markdown_text

_TITLE = "Audit of claimed costs"


def reports(audit: Findings) -> dict[str, str]:
    """The text of each, by its file's name."""
    return {
        "audit-claims.csv": _csv(ClaimFinding, audit.claims),
        "audit-schedules.csv": _csv(ScheduleFinding, audit.schedules),
        "audit.md": markdown(audit),
        "audit.html": _page(audit),
    }


def _csv(kind: Any, findings: Sequence[object]) -> str:
    header = [field.name for field in fields(kind) if field.name not in ("readings", "printed")]
    return csv_table(header, ([_cell(getattr(each, name)) for name in header] for each in findings))


def _cell(value: object) -> object:
    if isinstance(value, dict):
        return "; ".join(f"{key} {amount:.6g}" for key, amount in value.items())
    return "; ".join(value) if isinstance(value, tuple) else value


def _overview(audit: Findings) -> list[Table]:
    """The files of the certificates are named only where they are written."""
    return tables.overview(audit) + [tables.certificate_table(audit)] * bool(audit.certificates)


def markdown(audit: Findings) -> str:
    parts = [f"# {_TITLE}\n", markdown_text(tables.summary(audit)) + "\n"]
    for table in *_overview(audit), tables.claim_table("Every claim", audit.claims):
        parts += [f"## {table.title}\n", markdown_text(table.note) + "\n"]
        parts.append(markdown_table(table.header, table.rows))
    return "\n".join(parts)


def _page(audit: Findings) -> str:
    cases = []
    for case in audit.cases:
        claims = sorted((c for c in audit.claims if c.case == case.case), key=lambda c: c.best)
        if not claims:  # it has only schedules
            continue
        picture = data_uri(draw_claims(case, claims))
        cases.append((case, picture, tables.claim_table(case.case, claims)))
    return render_page(
        "audit.html",
        title=_TITLE,
        summary=tables.summary(audit),
        overview=_overview(audit),
        cases=cases,
        numbers=tables.NUMBERS,
    )
