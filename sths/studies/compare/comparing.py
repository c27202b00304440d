"""`sths.compare`: every method on every case, with the same seeds and the same budget."""

import logging
import math
import os
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from sths.api.arguments import make_budget, whole_number, worker_count
from sths.api.interrupts import Interrupted
from sths.api.result import versions
from sths.api.solving import ipopt_route
from sths.methods import find_method, require_able
from sths.studies.compare.campaign_file import read_campaign
from sths.studies.compare.comparison import Comparison, best_runs
from sths.studies.compare.fairness import warnings
from sths.studies.compare.plan import Entrant, Key, MethodSpec, Plan, make_entrants
from sths.studies.compare.store import BOUND, RunRecord, Store
from sths.studies.compare.task import Task
from systems.errors import InputError
from systems.library.bundled import OVERRIDES, CaseSource, load_case
from systems.model import Case
from systems.model.validation.sources import source_files
from systems.reading.schedules.schedule_file import read_schedule
from systems.running.interrupts import interrupts_deferred
from systems.running.request import Budget

DEFAULT_RUNS = 30
_BOUND_ENTRANT = Entrant("auto", {"rounds": 4})


def compare(
    cases: CaseSource | Sequence[CaseSource] = (),
    methods: str | Sequence[MethodSpec] = (),
    *,
    runs: int | None = None,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    starts: int | None = None,
    repair: str | None = None,
    allow_spill: bool | None = None,
    negative_hydro: str | None = None,
    objective: str | None = None,
    emission_price: float | None = None,
    emission_cap: float | None = None,
    campaign: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    ipopt: str | os.PathLike[str] = "embedded",
    retry_failed: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run a comparison, or resume or extend the one in `out`. The arguments are the command's.

    A method is a name, a function, or a mapping with `method` and maybe `name` and `parameters`.
    `repair` is for every method that has one, and does not set its own.
    What is given here overrides the `campaign` file. `progress` hears the runs done and planned.
    """
    given: dict[str, Any] = {"cases": cases or None, "methods": methods or None, "runs": runs}
    given |= {"seed": seed, "evaluations": evaluations, "time_limit": time_limit, "starts": starts}
    given |= {"allow_spill": allow_spill, "negative_hydro": negative_hydro, "objective": objective}
    given |= {"emission_price": emission_price, "emission_cap": emission_cap, "repair": repair}
    given = {key: value for key, value in given.items() if value is not None}
    plan = _make_plan(campaign, given, ipopt_route(ipopt))
    count = worker_count(workers)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out
        sources = (file for case in plan.cases.values() for file in source_files(case))
        store = Store(Path(folder), sources)
        stack.enter_context(store.locked())
        campaign_run = _Campaign(store, store.joined(plan), retry_failed)
        campaign_run.warn_of_unequal_terms(plan.common_repair)
        interrupted = False
        try:
            campaign_run.finish(count, scheduler, progress)
        except KeyboardInterrupt:
            interrupted = True
        with interrupts_deferred() as heard:
            comparison = campaign_run.report(write=out is not None)
    if interrupted or heard:
        raise Interrupted(comparison)
    return comparison


def _make_plan(file: str | os.PathLike[str] | None, given: dict[str, Any], ipopt: str) -> Plan:
    settings = (read_campaign(file) if file else {}) | given
    try:
        budget = make_budget(*map(settings.get, ("time_limit", "evaluations", "starts")))
        runs = whole_number("--runs", settings.get("runs", DEFAULT_RUNS), 1)
        seed = whole_number("--seed", settings.get("seed", 0), 0)
        cases = _cases(settings)
        methods = make_entrants(settings.get("methods", ()), budget, settings.get("repair"))
        for entrant, case in product(methods.values(), cases.values()):
            require_able(entrant.method, find_method(entrant.function or entrant.method), case)
        return Plan(cases, methods, runs, seed, budget, ipopt)
    except InputError as error:
        if file:
            raise InputError(f"{file}: {error}") from None
        raise


def _cases(settings: dict[str, Any]) -> dict[str, Case]:
    sources, cases = settings.get("cases", ()), {}
    reading = {key: settings.get(key) for key in OVERRIDES}
    for source in [sources] if isinstance(sources, Case | str | os.PathLike) else sources:
        case = load_case(source, **reading)
        if case.name in cases:
            raise InputError(f"two cases are called {case.name}: give each its own `name`")
        cases[case.name] = case
    if not cases:
        raise InputError("name at least one case, or a --campaign file that does")
    return cases


class _Campaign:
    def __init__(self, store: Store, plan: Plan, retry_failed: bool) -> None:
        self._store, self._plan = store, plan
        self._keys = [Key(case, BOUND, 0) for case in plan.cases] + list(plan.keys())
        self._version = versions()["sths"]
        stored = filter(None, map(store.load, self._keys))
        self._records: dict[Key, RunRecord] = {
            record.key: record
            for record in stored
            if not (retry_failed and record.error)
            and (record.method != BOUND or record.version == self._version)
        }
        runs = self._records.values()
        self._repairs = {(run.case, run.method): run.repair for run in runs if run.repair}
        self._to_run = [key for key in self._keys if key not in self._records]
        store.adopt(plan, self._to_run)
        self._warn_of_other_versions()

    def _warn_of_other_versions(self) -> None:
        made_by = Counter(record.version for record in self._records.values())
        others = [f"{n} of {made}" for made, n in made_by.items() if made and made != self._version]
        if others:
            logging.getLogger("sths").warning(
                f"warning: {self._store.folder} holds runs of another version of sths "
                f"({', '.join(others)}), and this is {self._version}. They are kept, but methods "
                "and their defaults may have changed. For one version alone, use another --out."
            )

    def warn_of_unequal_terms(self, asked_repair: str | None) -> None:
        """Before the runs, which may take hours."""
        for warning in warnings(self._plan, self._records.values(), asked_repair):
            logging.getLogger("sths").warning(f"warning: {warning}")

    def finish(
        self, workers: int, scheduler: str | None, progress: Callable[[int, int], None] | None
    ) -> None:
        from sths.studies.compare.cluster import run_on_cluster
        from sths.studies.compare.local import run_locally

        tasks = [self._task(key) for key in self._to_run]
        for label in {task.key.method for task in tasks} - {BOUND}:
            self._plan.methods[label].resolved(self._plan.budget)  # a stored method may be gone
        remote = scheduler is not None and tasks
        with closing(
            run_on_cluster(tasks, scheduler or "") if remote else run_locally(tasks, workers)
        ) as outcomes:
            for record, schedule in outcomes:
                self._store.save(record, schedule)
                self._records[record.key] = record
                if progress:
                    done = sum(key.method != BOUND for key in self._records)
                    progress(done, len(self._keys) - len(self._plan.cases))

    def _task(self, key: Key) -> Task:
        plan = self._plan
        if key.method == BOUND:
            return Task(key, plan.cases[key.case], _BOUND_ENTRANT, Budget(), "embedded")
        entrant = plan.methods[key.method]
        # Each case may have been added by a release with another default.
        if stored := self._repairs.get((key.case, key.method)):
            entrant = replace(entrant, stored_repair=stored)
        return Task(key, plan.cases[key.case], entrant, plan.budget, plan.ipopt)

    def report(self, write: bool) -> Comparison:
        bounds: dict[str, float] = {}
        for record in self._records.values():
            # Another version's bound may be one that has since been corrected.
            if record.lower_bound is not None and record.version == self._version:
                bounds[record.case] = max(record.lower_bound, bounds.get(record.case, -math.inf))
        comparison = Comparison.of(self._plan, self._records, bounds)
        best = {
            name: read_schedule(self._plan.cases[name], self._store.path(run.key, ".csv"))
            for name, run in best_runs(comparison.runs).items()
        }
        comparison = replace(comparison, _best=best)
        if write:
            from sths.studies.compare.report import write_reports

            write_reports(self._store, self._plan, comparison)
        return comparison
