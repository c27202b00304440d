"""report.html."""

import json
import shlex
from collections import Counter
from dataclasses import asdict
from typing import Any

from matplotlib.figure import Figure

from sths.api.plotting import plot
from sths.report.figures import data_uri
from sths.report.rendering import render_page
from sths.report.tables import Table, amount
from sths.studies.audit.costs import parse_cost
from sths.studies.audit.evidence import Evidence
from sths.studies.audit.readings import caveats
from sths.studies.audit.verdicts import claim_verdict
from sths.studies.compare import tables
from sths.studies.compare.comparison import Comparison, best_runs
from sths.studies.compare.plan import Plan
from sths.studies.compare.statistics import Summary
from sths.studies.compare.store import RunRecord, Store, plain_name
from sths.studies.compare.tables import shown
from systems.library.bundled import CASE_NAMES, bundled_name
from systems.library.published import published
from systems.model import Case, Schedule

_FIGURES = {"convergence": "Convergence", "boxes": "Box plots"}


def report_page(
    store: Store, plan: Plan, comparison: Comparison, preface: str, figures: dict[str, Figure]
) -> str:
    """`figures` are those of the comparison."""
    names = dict.fromkeys(row.case for row in comparison.summary)
    errors = Counter((run.case, run.method, run.error) for run in comparison.runs if run.error)
    ended = [run for run in comparison.runs if run.versions]
    return render_page(
        "comparison.html",
        title="Comparison of methods",
        preface=preface,
        warnings=comparison.warnings,
        cases=[_section(store, plan.cases[name], comparison, figures) for name in names],
        ranks=tables.rank_tables(comparison),
        failures=[[*key, count] for key, count in errors.items()],
        command=_command(plan),
        parameters=list({run.method: json.dumps(run.parameters) for run in ended}.items()),
        versions=sorted(
            {", ".join(f"{k} {v}" for k, v in (r.versions or {}).items()) for r in ended}
        ),
    )


def _section(
    store: Store, case: Case, comparison: Comparison, figures: dict[str, Figure]
) -> dict[str, Any]:
    rows = [row for row in comparison.summary if row.case == case.name]
    summary, *tests = tables.case_tables(comparison, case.name)
    section: dict[str, Any] = {"name": case.name, "description": case.description, "tests": tests}
    section |= {"summary": summary, "claims": _claims(case, rows), "pictures": [], "best": None}
    if best := best_runs(comparison.runs).get(case.name):
        name = plain_name(case.name)
        section["pictures"] = [
            (text, data_uri(figures[f"{name}-{kind}"])) for kind, text in _FIGURES.items()
        ]
        section["best"] = _best(store, comparison._best[case.name], best)
    return section


def _best(store: Store, schedule: Schedule, run: RunRecord) -> dict[str, Any]:
    """A screen has room for the wide picture, which shows more plants one by one."""
    path, case, columns = store.path(run.key, ".csv"), schedule.case, schedule.columns()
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
