"""`sths audit`."""

import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import sths
from sths.cli import options
from sths.cli.progress import progress_bar
from sths.studies.audit import Auditor, own_claims, tables
from sths.studies.audit.findings import ClaimFinding

EXAMPLES = """
sths audit --out audit
sths audit --case h4t3 --cost 40389.10
sths audit --claims claims.csv --json
"""

Claims = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Audit this table instead. It needs columns case and best."),
]


def audit(
    claims: Claims = None,
    case: Annotated[
        str | None, typer.Option("--case", metavar="CASE", help="Audit one claim, on this case.")
    ] = None,
    cost: Annotated[
        str | None,
        typer.Option("--cost", metavar="COST", help="Its cost, with its digits as printed."),
    ] = None,
    out: options.OutFolder = None,
    ipopt: options.Ipopt = "embedded",
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the bundled published schedules and claimed costs, or claims of your own.

    Exits with 0 whatever the verdicts are.
    """
    try:
        with progress_bar("audit") as progress:
            auditor = Auditor(own_claims(claims, case, cost), ipopt, workers, progress)
            if out:
                auditor.require_room(out)
            found = auditor.examine()
    except KeyboardInterrupt:
        print("interrupted: no verdicts are given on unfinished bounds", file=sys.stderr)
        raise typer.Exit(130) from None
    with options.keeping(found, out):
        if as_json:
            options.print_json(found.to_dict())
        elif case is not None:
            _print_claim(found.claims[0])
        else:
            _print_findings(found, every_claim=claims is not None)
    if out:
        print(
            f"wrote {out / 'audit.html'}, with Markdown, CSV, JSON and certificates beside it",
            file=sys.stderr,
        )


def _print_claim(claim: ClaimFinding) -> None:
    options.print_table(tables.claim_figures(claim))
    print("\nThe verdict holds under this program's model and data. A paper may have used others.")


def _print_findings(found: sths.Audit, every_claim: bool) -> None:
    claims = [tables.claim_table("Every claim", found.claims)] if every_claim else []
    for table in *tables.overview(found), *claims:
        print(table.title, textwrap.fill(table.note, 100), "", sep="\n")
        options.print_table([table.header, *table.rows], indent="  ")
        print()
    print(textwrap.fill(tables.summary(found), 100))
