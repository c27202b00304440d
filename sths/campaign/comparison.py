"""What `compare` returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from sths.campaign import statistics
from sths.campaign.fairness import Terms, brief_caveats, caveats
from sths.campaign.plan import Key, Plan
from sths.campaign.statistics import Friedman, PairTest, Summary
from sths.campaign.store import RunRecord
from sths.pages.tables import aim
from systems.library.bundled import best_known_cost
from systems.model import CaseArrays
from systems.output import plain

if TYPE_CHECKING:
    import pandas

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

    def to_dict(self) -> dict[str, Any]:
        """What `sths compare --json` prints."""
        columns = *RUN_COLUMNS, *EMISSION_COLUMNS, "repair"
        runs = [{key: getattr(run, key) for key in columns} for run in self.runs]
        return plain(asdict(replace(self, runs=()))) | {"runs": runs}

    def to_frame(self) -> "pandas.DataFrame":
        """The table of summary.csv."""
        import pandas

        return pandas.DataFrame([asdict(row) for row in self.summary])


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
