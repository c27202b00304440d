"""The table of baselines, written into its page, with its headline rows into the README.

A schedule that beats the best known one is stored in its place.
"""

import argparse
import re
import tempfile
from decimal import Decimal
from pathlib import Path

import sths
from benchmarks.default_solver import solve
from benchmarks.measuring import markdown, measure, money
from sths.report.tables import floored
from sths.studies.audit.costs import parse_cost
from sths.studies.audit.evidence import Evidence
from sths.studies.audit.readings import caveats
from sths.studies.audit.verdicts import claim_verdict
from systems.library.bundled import best_known_cost
from systems.library.published import published
from systems.output import write_text

ROOT = Path(__file__).parents[1]
SECONDS = 120
HEADER = (
    *("case", "source", "best published", "best known"),
    *("our cost", "bound", "certified", "gap", "seconds"),
)
HEADLINE_CASES = "h4t1", "h4t3", "h4t3-loss", "h4t10"
HEADLINE_COLUMNS = "case", "best published", "our cost", "gap", "seconds"
_TABLE = re.compile(r"(?<=<!-- baselines -->\n).*?(?=<!-- end -->)", re.DOTALL)


def best_published(case: sths.Case, bound: float) -> str:
    """The lowest claim that the audit would call possible, and where it is printed."""
    claims = [claim for claim in published("claims") if claim["case"] == case.name]
    if not claims:
        return "-"
    evidence, doubts = Evidence(bound, None), caveats(case)
    verdicts = [claim_verdict(parse_cost(claim["best"]), evidence, doubts) for claim in claims]
    possible = [claim for claim, v in zip(claims, verdicts, strict=True) if v == "possible"]
    if not possible:
        return "not comparable" if "not_comparable" in verdicts else "none above the bound"
    best = min(possible, key=lambda claim: float(claim["best"]))
    paper = re.sub(r"(?=\d{4})", " ", best["paper"]).title()
    return f"{Decimal(best['best']):,} ({paper})"


def row(name: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bound.cert")
        run = solve(name, ["--time-limit", SECONDS], True, "--certificate", file)
        case, certified = sths.load_case(name), sths.check_bound(name, file).lower_bound
    cost, bound, gap = (run[key] for key in ("cost", "lower_bound", "gap"))
    source = next(each["source"] for each in published("sources") if each["case"] == name)
    theirs = f"`{name}`", source, best_published(case, bound), money(best_known_cost(case))
    ours = money(cost), floored(bound), floored(certified), f"{gap:.4%}", f"{run['whole']:.0f}"
    print(*theirs, *ours, sep=" | ", flush=True)
    return dict(zip(HEADER, theirs + ours, strict=True))


def rewrite(page: Path, header: tuple[str, ...], rows: list[dict[str, str]]) -> None:
    table = "".join(markdown(header, ([each[column] for column in header] for each in rows)))
    write_text(page, _TABLE.sub(lambda _: f"\n{table}\n", page.read_text(encoding="utf-8")))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    measure("solve", sths.cases()[0])  # so that no row pays for compiling
    rows = {name: row(name) for name in sths.cases()}
    rewrite(ROOT / "docs" / "results" / "baselines.md", HEADER, list(rows.values()))
    rewrite(ROOT / "README.md", HEADLINE_COLUMNS, [rows[name] for name in HEADLINE_CASES])


if __name__ == "__main__":
    main()
