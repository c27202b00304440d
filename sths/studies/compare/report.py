"""The files that a comparison writes beside its runs."""

from dataclasses import asdict, astuple, fields

import tomli_w
from matplotlib.figure import Figure

from sths.report.figures import encoded
from sths.report.saving import save_files
from sths.studies.compare import tables
from sths.studies.compare.comparison import EMISSION_COLUMNS, RUN_COLUMNS, Comparison
from sths.studies.compare.latex import latex_files
from sths.studies.compare.page import report_page
from sths.studies.compare.plan import Plan
from sths.studies.compare.statistics import Summary
from sths.studies.compare.store import FIGURES, Store, case_path
from systems.markup import csv_table
from systems.storing.case_text import case_to_toml


def write_reports(store: Store, plan: Plan, comparison: Comparison) -> None:
    preface, all_tables = _preface(plan, comparison), tables.all_tables(comparison)
    columns = RUN_COLUMNS + EMISSION_COLUMNS * any(c.has_emission for c in plan.cases.values())
    columns += ("repair",)
    runs = [[getattr(run, column) for column in columns] for run in comparison.runs]
    summary = [astuple(row) for row in comparison.summary]
    figures, files = comparison.figures(), dict[str, str | bytes]()
    for name, figure in figures.items():
        files |= _pictures(name, figure)
    files |= {file: case_to_toml(case) for file, case in store.case_copies(plan).items()}
    files |= latex_files(preface, all_tables)
    files |= {
        "runs.csv": csv_table(columns, runs),
        "summary.csv": csv_table([field.name for field in fields(Summary)], summary),
        "summary.md": tables.to_markdown(preface, all_tables.values()),
        "plan.toml": _campaign_file(plan),
        "report.html": report_page(store, plan, comparison, preface, figures),
    }
    save_files(store.folder, files, store.sources)


def _pictures(name: str, figure: Figure) -> dict[str, str | bytes]:
    pdf = encoded(figure, "pdf")
    figure.set_layout_engine("none")  # laying it out again would take most of the time
    return {f"{FIGURES}/{name}.pdf": pdf, f"{FIGURES}/{name}.png": encoded(figure, "png")}


def _preface(plan: Plan, comparison: Comparison) -> str:
    units = {"time_limit": "seconds", "evaluations": "evaluations", "starts": "local solves"}
    limits = [f"{value:,} {units[key]}" for key, value in asdict(plan.budget).items() if value]
    budget = f"at most {' and '.join(limits)}" if limits else "the method's own default budget"
    last = plan.seed + plan.runs - 1
    seeds = f"Seeds {plan.seed} to {last} of each method, each run with {budget}."
    for name, case in plan.cases.items():
        if case.emission_cap is not None:
            seeds += f" The emission of {name} is capped at {case.emission_cap:z,.12g}."
    if len(versions := sorted({run.version for run in comparison.runs if run.version})) > 1:
        seeds += f" MIXED VERSIONS: the runs were made by sths {' and '.join(versions)}."
    return seeds + " UNFINISHED: some runs are still to be made." * (not comparison.complete)


def _campaign_file(plan: Plan) -> str:
    budget = {key: value for key, value in asdict(plan.budget).items() if value}
    methods = []
    for name, entrant in plan.methods.items():
        stated = plan.stated_parameters(name)
        given = {key: value for key, value in stated.items() if value is not None}
        methods.append({"name": name, "method": entrant.method, "parameters": given})
    settings = {"format": 1, "cases": list(map(case_path, plan.cases)), "runs": plan.runs}
    repair = {"repair": plan.common_repair} if plan.common_repair else {}
    return tomli_w.dumps({**settings, "seed": plan.seed, **budget, **repair, "methods": methods})
