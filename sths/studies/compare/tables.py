"""A comparison's tables, ready to read, and their Markdown form."""

from collections.abc import Callable, Iterable

from sths.report.tables import Table, amount, floored
from sths.studies.compare.comparison import Comparison
from sths.studies.compare.fairness import caveats
from sths.studies.compare.statistics import PairTest, Summary
from sths.studies.compare.store import plain_name
from systems.markup import markdown_table, markdown_text

SIGNIFICANCE = 0.05


def shown(value: float | None, form: str = ",.2f") -> str:
    return "n/a" if value is None else format(value, f"z{form}")


def repair_text(repair: str | None) -> str:
    return repair or "none"


def case_tables(comparison: Comparison, case: str) -> list[Table]:
    rows = [row for row in comparison.summary if row.case == case]
    tests = [test for test in comparison.tests if test.case == case]
    return ([summary_table(rows, comparison.objectives.get(case))] if rows else []) + (
        [_test_table(tests)] if tests else []
    )


def all_tables(comparison: Comparison) -> dict[str, Table]:
    """By the names of their files."""
    tables: dict[str, Table] = {}
    for case in dict.fromkeys(row.case for row in comparison.summary):
        names = (f"{plain_name(case)}-{kind}" for kind in ("summary", "tests"))
        tables |= dict(zip(names, case_tables(comparison, case), strict=False))
    return tables | dict(zip(["ranks"], rank_tables(comparison), strict=False))


def summary_table(rows: list[Summary], objective: str | None) -> Table:
    """`objective` is what the figures are of, if not the cost."""
    first, form = rows[0], _amount if objective == "emission" else shown
    if objective:
        title, kind = f"{objective.capitalize()} on {first.case}", "Figures"
        note = f"Lower bound {amount(first.lower_bound, floored=True) or 'n/a'}."
    else:
        bound = floored(first.lower_bound) or "n/a"
        title, kind = f"Costs on {first.case}", "Costs"
        note = f"Lower bound {bound}, best known cost {shown(first.best_known)}."
    note += f" {kind} are of the feasible runs alone, and gaps are those of the mean."
    note = " ".join([note, *caveats({row.method: row.terms for row in rows})])
    header = ["method", "repair", "feasible", "best", "mean", "median", "worst", "std", "seconds"]
    header += ["gap to bound", "to best known"]
    return Table(title, note, header, [_summary_row(row, form) for row in rows])


def _amount(emission: float | None) -> str:
    return amount(emission) or "n/a"


def _summary_row(row: Summary, form: Callable[[float | None], str]) -> list[str]:
    feasible = f"{round(row.feasible_rate * row.runs)}/{row.runs}"
    figures = *map(form, (row.best, row.mean, row.median, row.worst, row.std)), shown(row.seconds)
    gaps = (shown(gap, ".3%") for gap in (row.gap_to_bound, row.gap_to_best_known))
    feasible += f" ({row.failed} failed)" * bool(row.failed)
    return [row.method, repair_text(row.repair), feasible, *figures, *gaps]


def _test_table(tests: list[PairTest]) -> Table:
    note = (
        "Two-sided rank-sum tests with Holm's correction within the case; infeasible runs rank "
        "last. The effect is the chance that a run of the method beats a run of the other."
    )
    rows = []
    for test in tests:
        figures = shown(test.effect), shown(test.p_value, ".2g"), shown(test.p_holm, ".2g")
        names = test.method, repair_text(test.repair), test.other, repair_text(test.other_repair)
        rows.append([*names, *figures, "; ".join([_finding(test), *test.caveats])])
    header = ["method", "repair", "other", "its repair", "effect", "p", "p (Holm)"]
    header.append(f"finding at {SIGNIFICANCE:.0%}")
    return Table(f"Tests on {tests[0].case}", note, header, rows)


def _finding(test: PairTest) -> str:
    if test.p_holm is None or test.p_holm >= SIGNIFICANCE:
        return test.remark or "no difference shown"
    return f"{test.method if test.effect > 0.5 else test.other} is better"


def rank_tables(comparison: Comparison) -> list[Table]:
    friedman = comparison.friedman
    outcome = f"Friedman's test, {friedman.test}, gives p = {shown(friedman.p_value, '.2g')}"
    outcome = friedman.remark or outcome
    figure = "objective" if comparison.objectives else "cost"
    note = f"Ranks by median {figure}, averaged over the cases; 1 is the best ({outcome})."
    ranked = sorted(friedman.ranks.items(), key=lambda pair: pair[1])
    rows = [[name, repair_text(comparison.repairs.get(name)), shown(rank)] for name, rank in ranked]
    note = " ".join([note, *comparison.warnings])
    header = ["method", "repair", "mean rank"]
    return [Table("Friedman ranks", note, header, rows)] if len(rows) > 1 else []


def to_markdown(preface: str, tables: Iterable[Table]) -> str:
    parts = (
        f"## {markdown_text(t.title)}\n\n{markdown_text(t.note)}\n\n"
        + markdown_table(t.header, t.rows)
        for t in tables
    )
    return "\n".join([f"# Comparison\n\n{markdown_text(preface)}\n", *parts])
