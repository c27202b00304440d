"""report.html."""

import json
import shlex
from collections import Counter
from dataclasses import asdict
from typing import Any

from sths.auditing.costs import parse_cost
from sths.auditing.evidence import Evidence
from sths.auditing.readings import caveats
from sths.auditing.verdicts import claim_verdict
from sths.campaign import figures, tables
from sths.campaign.comparison import Comparison
from sths.campaign.plan import Plan
from sths.campaign.statistics import Summary
from sths.campaign.store import RunRecord, Store
from sths.campaign.tables import shown
from sths.pages.figures import data_uri
from sths.pages.rendering import render_page
from sths.pages.tables import Table, amount
from sths.plotting import plot
from systems.library.bundled import CASE_NAMES, bundled_name
from systems.library.published import published
from systems.model import Case
from systems.reading.schedule_file import read_schedule


def report_page(store: Store, plan: Plan, comparison: Comparison, preface: str) -> str:
    names = dict.fromkeys(row.case for row in comparison.summary)
    errors = Counter((run.case, run.method, run.error) for run in comparison.runs if run.error)
    ended = [run for run in comparison.runs if run.versions]
    return render_page(
        "comparison.html",
        title="Comparison of methods",
        preface=preface,
        warnings=comparison.warnings,
        cases=[_section(store, plan.cases[name], comparison) for name in names],
        ranks=tables.rank_tables(comparison),
        failures=[[*key, count] for key, count in errors.items()],
        command=_command(plan),
        parameters=list({run.method: json.dumps(run.parameters) for run in ended}.items()),
        versions=sorted(
            {", ".join(f"{k} {v}" for k, v in (r.versions or {}).items()) for r in ended}
        ),
    )


def _section(store: Store, case: Case, comparison: Comparison) -> dict[str, Any]:
    rows = [row for row in comparison.summary if row.case == case.name]
    runs: dict[str, list[RunRecord]] = {row.method: [] for row in rows}
    for run in comparison.runs:
        if run.case == case.name:
            runs[run.method].append(run)
    summary, *tests = tables.case_tables(comparison, case.name)
    section: dict[str, Any] = {"name": case.name, "description": case.description, "tests": tests}
    section |= {"summary": summary, "claims": _claims(case, rows), "pictures": [], "best": None}
    if feasible := [run for group in runs.values() for run in group if run.feasible]:
        drawn = (draw(runs, rows, case) for draw in (figures.convergence, figures.box_plot))
        section["pictures"] = zip(("Convergence", "Box plots"), map(data_uri, drawn), strict=True)
        section["best"] = _best(store, case, min(feasible, key=lambda run: run.objective or 0.0))
    return section


def _best(store: Store, case: Case, run: RunRecord) -> dict[str, Any]:
    path = store.path(run.key, ".csv")
    schedule = read_schedule(case, path)
    columns = schedule.columns()
    rows = [
        [hour, *map(shown, row)] for hour, row in enumerate(zip(*columns.values(), strict=True), 1)
    ]
    file = path.relative_to(store.folder).as_posix()
    cost = f"{shown(run.cost)} {case.units.money}"
    cost += f" and emits {amount(run.emission)}" * case.has_emission
    repair = f", with the repair {run.repair}" * bool(run.repair)
    note = f"{run.method}{repair}, seed {run.seed}, costs {cost}. At full precision: {file}"
    table = Table("Best schedule", note, [case.period_name, *columns], rows)
    return {"table": table, "picture": data_uri(plot(case, schedule))}


def _claims(case: Case, rows: list[Summary]) -> Table | None:
    """The published claims on a bundled case and our own results, by best cost."""
    if (name := bundled_name(case)) is None:
        return None
    if not (claims := [claim for claim in published("claims") if claim["case"] == name]):
        return None
    entries = [
        (float(claim["best"]), _claim_row(case, claim, rows[0].lower_bound)) for claim in claims
    ]
    entries += [(row.best, _own_row(row)) for row in rows if row.best is not None]
    note = (
        "Claims are as printed, often quoted from other papers, with budgets of their own. A cost "
        "under the bound is impossible under this model, but may hold under another reading of it: "
        "sths audit says more."
    )
    header = ["source", "method", "best", "mean", "remark"]
    by_cost = [row for _, row in sorted(entries)]
    return Table("Published claims beside these results", note, header, by_cost)


def _own_row(row: Summary) -> list[str]:
    remark = "checked" + f"; repair {row.repair}" * bool(row.repair)
    remark += "; Ipopt's work is not counted" * row.ipopt_uncounted
    return ["this comparison", row.method, shown(row.best), shown(row.mean), remark]


def _claim_row(case: Case, claim: dict[str, str], bound: float | None) -> list[str]:
    cost, doubts = parse_cost(claim["best"]), caveats(case)
    verdict = claim_verdict(cost, Evidence(bound, None), doubts)
    remark = "" if verdict == "possible" else "; ".join([verdict.replace("_", " "), *doubts])
    mean = shown(float(claim["mean"]) if claim["mean"] else None)
    source = f"{claim['paper']}, table {claim['table']}"
    return [source, claim["method"], shown(cost.value), mean, remark]


def _command(plan: Plan) -> str:
    """In full where the command line can say it all, and otherwise by the folder's own file."""
    ipopt = ["--ipopt", plan.ipopt] * (plan.ipopt != "embedded")
    bundled = all(
        name in CASE_NAMES and bundled_name(case) == name for name, case in plan.cases.items()
    )
    spelt = all(
        name == entrant.spelling and plan.stated_parameters(name) == entrant.parameters
        for name, entrant in plan.methods.items()
    )
    if not bundled or not spelt:
        return shlex.join(["sths", "compare", "--campaign", "plan.toml", *ipopt, "--out", "again"])
    options = {"methods": ",".join(plan.methods), "runs": plan.runs, "seed": plan.seed}
    options["repair"] = plan.common_repair
    words = []
    for key, value in (options | asdict(plan.budget)).items():
        words += [f"--{key.replace('_', '-')}", str(value)] * (value is not None)
    return shlex.join(["sths", "compare", *plan.cases, *words, *ipopt, "--out", "again"])
