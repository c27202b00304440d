"""What `compare` returns."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from sths.report.tables import aim, amount
from sths.studies.compare import statistics
from sths.studies.compare.fairness import Terms, brief_caveats, caveats
from sths.studies.compare.plan import Key, Plan
from sths.studies.compare.statistics import Friedman, PairTest, Summary
from sths.studies.compare.store import RunRecord, plain_name
from systems.library.bundled import best_known_cost
from systems.markup import html_table
from systems.model import CaseArrays, Schedule
from systems.output import plain

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

RUN_COLUMNS = *Key._fields, "feasible", "cost", "seconds", "evaluations", "stop_reason", "error"
EMISSION_COLUMNS = "emission", "objective"


@dataclass(frozen=True)
class Comparison:
    """The stored runs, by case, method and seed, and what follows from them."""

    complete: bool
    runs: tuple[RunRecord, ...] = field(repr=False)
    summary: tuple[Summary, ...]
    tests: tuple[PairTest, ...] = field(repr=False)
    friedman: Friedman
    #: What the figures are of, in words, for each case on which that is not the cost.
    objectives: dict[str, str] = field(default_factory=dict, repr=False)
    #: Each method's repair, or None if it has none.
    repairs: dict[str, str | None] = field(default_factory=dict, repr=False)
    #: A sentence for each way in which the methods are not on equal terms.
    warnings: tuple[str, ...] = ()
    #: The best schedule of each case that has a feasible run.
    _best: dict[str, Schedule] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(
        cls, plan: Plan, records: Mapping[Key, RunRecord], bounds: Mapping[str, float | None]
    ) -> Self:
        runs, summary, tests, samples = [], [], [], []
        for name, case in plan.cases.items():
            groups = _runs_by_method(plan, records, name)
            terms = {method: Terms.of(plan, method, group) for method, group in groups.items()}
            known = best_known_cost(case)
            gap_floor = CaseArrays(case).gap_floor
            for method, group in groups.items():
                runs += group
                row = statistics.summarise(group, bounds.get(name), known, gap_floor)
                summary.append(replace(row, **terms[method]._asdict()))
            samples.append({method: statistics.scores(group) for method, group in groups.items()})
            tests += [_with_terms(test, terms) for test in statistics.pair_tests(name, samples[-1])]
        overall = {method: Terms.of(plan, method, runs) for method in plan.methods}
        return cls(
            complete=len(runs) == plan.runs * len(plan.cases) * len(plan.methods),
            runs=tuple(runs),
            summary=tuple(summary),
            tests=tuple(tests),
            friedman=statistics.friedman(samples),
            objectives={n: aim(case) for n, case in plan.cases.items() if case.weights.emission},
            repairs={method: each.repair for method, each in overall.items()},
            warnings=caveats(overall),
        )

    def __repr__(self) -> str:
        counts = {
            "method": len({row.method for row in self.summary}),
            "case": len({row.case for row in self.summary}),
            "run": len(self.runs),
        }
        parts = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]
        return f"<Comparison: {', '.join(parts)}{', unfinished' * (not self.complete)}>"

    def _repr_html_(self) -> str:
        rows = [
            (r.case, r.method, f"{r.feasible_rate:.0%}", *map(amount, (r.best, r.mean, r.worst)))
            for r in self.summary
        ]
        caption = " ".join([repr(self).strip("<>") + ".", *self.warnings])
        return html_table(caption, ["case", "method", "feasible", "best", "mean", "worst"], rows)

    def figures(self) -> dict[str, "Figure"]:
        """Those of the report, drawn anew, by the names of their files in figures/."""
        from sths.studies.compare.figures import case_figures

        drawn = {}
        for case, best in self._best.items():
            rows = [row for row in self.summary if row.case == case]
            own = [run for run in self.runs if run.case == case]
            runs = {row.method: [run for run in own if run.method == row.method] for row in rows}
            for kind, figure in case_figures(runs, rows, best).items():
                drawn[f"{plain_name(case)}-{kind}"] = figure
        return drawn

    def to_dict(self) -> dict[str, Any]:
        """What `sths compare --json` prints."""
        columns = *RUN_COLUMNS, *EMISSION_COLUMNS, "repair"
        runs = [{key: getattr(run, key) for key in columns} for run in self.runs]
        fields = asdict(replace(self, runs=(), _best={}))
        del fields["_best"]
        return plain(fields) | {"runs": runs}

    def to_frame(self) -> "pandas.DataFrame":
        """The table of summary.csv."""
        import pandas

        return pandas.DataFrame([asdict(row) for row in self.summary])


def best_runs(runs: Iterable[RunRecord]) -> dict[str, RunRecord]:
    """By case. The first of several that are equal counts."""
    best: dict[str, RunRecord] = {}
    for run in (run for run in runs if run.feasible):
        best[run.case] = min(best.get(run.case, run), run, key=lambda each: each.objective or 0.0)
    return best


def _runs_by_method(
    plan: Plan, records: Mapping[Key, RunRecord], case: str
) -> dict[str, list[RunRecord]]:
    """Without the methods that have no run yet."""
    groups = {}
    for method in plan.methods:
        keys = (Key(case, method, seed) for seed in range(plan.seed, plan.seed + plan.runs))
        if group := [records[key] for key in keys if key in records]:
            groups[method] = group
    return groups


def _with_terms(test: PairTest, terms: Mapping[str, Terms]) -> PairTest:
    pair = terms[test.method], terms[test.other]
    return replace(
        test, repair=pair[0].repair, other_repair=pair[1].repair, caveats=brief_caveats(pair)
    )
