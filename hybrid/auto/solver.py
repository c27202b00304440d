"""The main loop of the default solver: the root, a first schedule, and then slice after slice."""

import math
from functools import partial

import numpy as np

from hybrid.auto.decomposing import DecompositionSearch
from hybrid.auto.heuristics.local_search import FromRelaxation, LocalSearch
from hybrid.auto.heuristics.polishing import FirstSolve, Polisher, Polishing
from hybrid.auto.heuristics.portfolio import Portfolio
from hybrid.auto.heuristics.protocol import Context, Heuristic, run_through
from hybrid.auto.incumbent import ThreadIncumbent
from hybrid.auto.scheduler import Activity, Scheduler
from hybrid.auto.settings import SearchSettings
from hybrid.auto.threads import THREADS, Job, Threads, once
from hybrid.auto.tree_search import TreeSearch
from nlp_models.lagrangian.cap import line_at
from nlp_models.lagrangian.nodes import Node, NodeSolver
from nlp_models.lagrangian.proof_log import ProofLog
from nlp_models.lagrangian.relaxation import Relaxation
from nlp_models.lagrangian.settings import BoundSettings
from systems.model import CaseArrays, Floats
from systems.model.physics import network_flows
from systems.proof.certificate import Certificate
from systems.running.run import Run, relative_gap
from systems.standard.lines import with_broken_lines

ROUND = 0.5  # work units for each thread


class AutoSolver:
    """The first thread raises the dual bound. The scheduler says what the second does.

    `data` has the lines that are monitored. It ends once another is broken, `with_more_lines`.
    """

    def __init__(
        self,
        run: Run,
        data: CaseArrays,
        threads: Threads,
        gap: float,
        settings: SearchSettings,
        bound_settings: BoundSettings,
    ) -> None:
        self._run, self._request = run, run.request
        self._threads, self._gap, self._settings = threads, gap, settings
        self._relaxation = Relaxation(data)
        strict = Relaxation(data, settings.rounding_allowance)
        self._contexts = [self._new_context(strict, bound_settings) for _ in range(THREADS)]
        self._scheduler = Scheduler(settings)
        self._log = ProofLog(self._relaxation) if run.request.certifying else None
        self._tree_search = TreeSearch(self._contexts, self._log)
        self._polisher = Polisher(run)
        self._local_search = LocalSearch(self._polisher, settings)
        self.with_more_lines: CaseArrays | None = None
        #: A bound that the run has already, and what writes its certificate.
        self._earlier = run.outcome.lower_bound, run.outcome.certificate
        self._dual_bound = -math.inf if run.outcome.lower_bound is None else run.outcome.lower_bound
        #: These wait for the root.
        self._root: Node | None = None
        self._decomposing: DecompositionSearch | None = None
        self._portfolio: Portfolio | None = None
        run.outcome.starts = run.outcome.starts or 0

    def _new_context(self, strict: Relaxation, settings: BoundSettings) -> Context:
        solver = NodeSolver(self._relaxation, self._threads.halt, settings)
        incumbent = ThreadIncumbent(solver, self._gap, self._settings)
        return Context(solver, NodeSolver(strict, solver.halt, settings), incumbent, self._settings)

    def begin(self) -> None:
        """Solve the root, and find a first schedule. A large case's root takes as long as Ipopt."""
        data = self._request.data
        has_heads = any(plant.head for plant in data.case.hydro)
        is_rough = has_heads and data.plant_hours > self._settings.ipopt_first_from
        is_large = is_rough or bool(self._relaxation.model.scales["by_plant"])
        with_ipopt = is_large or self._request.ipopt != "embedded"
        first_solve = _with_ipopt(FirstSolve(self._polisher, is_large))
        self._share_incumbent()
        self._run_slice([once(self._solve_root), *[first_solve] * with_ipopt])
        if self._root and data.network:
            self._monitor(with_broken_lines(self._relaxation.data, self._flows(self._root)))
        if self._root and not self.with_more_lines:
            self._begin_from(self._root, is_large)
        self._mend_near_misses()
        if not with_ipopt and not self._run.incumbent.feasible and not self.has_ended():
            self._run_slice([first_solve])

    def _flows(self, node: Node) -> Floats:
        """Those of its relaxed solution, whose hydro power need not be on the curves."""
        data, blocks = self._request.data, node.solution.blocks
        power = blocks["power"][:, : len(data.gives_reserve)]
        return network_flows(data, power, self._relaxation.schedule(blocks).link_flow)[0]

    def _monitor(self, wider: CaseArrays) -> None:
        """A line joins for all hours at once, so that there are few new trees."""
        if wider is not self._relaxation.data:
            lines = np.broadcast_to(wider.monitored.any(axis=0), wider.monitored.shape)
            self.with_more_lines = (self.with_more_lines or wider).monitoring(lines)

    def _solve_root(self) -> None:
        self._root = self._tree_search.solve_root()

    def _begin_from(self, root: Node, is_large: bool) -> None:
        first, second = self._contexts
        second.solver.size = first.solver.size
        certifying = self._request.certifying
        self._decomposing = DecompositionSearch(first.solver, root, self._settings, certifying)
        portfolio = self._portfolio = Portfolio(second, root, self._run.rng.spawn(1)[0])
        if not self.has_ended():
            line = [once(partial(self._price_cap, root))] * self._request.data.capped
            self._run_slice([once(portfolio.begin), *line])
        if (is_large or portfolio.dive_gave_up) and not self.has_ended():
            self._polish_root(root, self._decomposing)

    def _polish_root(self, root: Node, decomposing: DecompositionSearch) -> None:
        """This takes seconds. Where slices go by the clock, the decomposition can use them too."""
        relaxed = self._relaxation.schedule(root.solution.blocks)
        jobs = [_with_ipopt(FromRelaxation(self._local_search, relaxed))]
        beside = self._decomposition_job(decomposing) if self._request.budget.time_limit else None
        self._run_slice([*jobs, beside] if beside else jobs)
        self._scheduler.ipopt_pays = True

    def _decomposition_job(self, decomposing: DecompositionSearch) -> Job | None:
        tree, incumbent = self._tree_search.tree, self._contexts[0].incumbent
        return decomposing.job(self._scheduler.elapsed, tree.bound, incumbent.cutoff)

    def _price_cap(self, root: Node) -> None:
        if line := line_at(self._contexts[0].solver, root):
            self._run.outcome.notes["lines"] = [line._asdict()]
            self._local_search.cap_price = line.price

    def carry_on(self, rounds: float) -> None:
        """Run time slices until the gap is met, or the budget or so many rounds are spent."""
        if not (self._decomposing and self._portfolio):
            return
        scheduler = self._scheduler
        self._share_incumbent()
        while not self.has_ended() and scheduler.elapsed < ROUND * rounds:
            has_tried = scheduler.elapsed > self._settings.last_tries
            if self._tree_search.tree.empty and (self._run.incumbent.feasible or has_tried):
                return  # what is left of the gap is the checker's tolerance
            self._next_slice(self._decomposing, self._portfolio)
            self._mend_near_misses()
            self._run.report(scheduler.elapsed / (ROUND * rounds))

    def _next_slice(self, decomposing: DecompositionSearch, portfolio: Portfolio) -> None:
        scheduler, search = self._scheduler, self._tree_search
        incumbent = self._contexts[0].incumbent
        activity = scheduler.second_activity(
            has_incumbent=bool(self._run.incumbent.feasible),
            tree_leads=search.can_be_shared and search.tree.bound > decomposing.bound,
            has_ipopt=self._polisher.is_loaded,
        )
        second = self._second_job(activity, decomposing, portfolio)
        first = self._decomposition_job(decomposing)
        length = scheduler.slice_length
        if first and not self._request.budget.time_limit:
            length = max(length, decomposing.step_work)
        before = incumbent.objective
        scheduler.spent[activity] += self._run_slice([second, first or search.job(0)], length)
        if activity == Activity.IPOPT:
            gain, gap = before - incumbent.objective, incumbent.objective - self._dual_bound
            scheduler.ipopt_pays = gain > self._settings.ipopt_gain * gap

    def _second_job(
        self, activity: Activity, decomposing: DecompositionSearch, portfolio: Portfolio
    ) -> Job:
        if activity == Activity.TREE:
            return self._tree_search.job(1)
        if activity == Activity.IPOPT:
            return Job(self._local_step, lambda: self._polisher.work, in_main_thread=True)
        has_stores = self._request.data.stores > 0
        portfolio.splitting = decomposing.to_decode(self._scheduler.elapsed)
        portfolio.searches_paths = has_stores and decomposing.decomposition is not None
        return Job(portfolio.step, lambda: self._contexts[1].work)

    def _local_step(self) -> bool:
        run_through(self._local_search)
        return True

    def _mend_near_misses(self) -> None:
        """Have Ipopt try what rounding has left just infeasible, if that would be a gain."""
        scheduler = self._scheduler
        for incumbent in (context.incumbent for context in self._contexts):
            miss, incumbent.near_miss = incumbent.near_miss, None
            is_due = scheduler.ipopt_is_due or not self._run.incumbent.feasible
            if miss and is_due and miss.objective < incumbent.cutoff and not self.has_ended():
                job = _with_ipopt(Polishing(self._polisher, miss.schedule))
                counted = job._replace(work=lambda: self._polisher.work)
                scheduler.spent[Activity.IPOPT] += self._run_slice([counted])

    def finish(self) -> None:
        """A case that has met its gap so soon is likely to give up its last cents in a moment."""
        if self._run.outcome.stop_reason == "gap" and self._scheduler.elapsed < self._settings.soon:
            self._tree_search.go_past_gap(self._settings.moment)
            self._synchronise()
            self.has_ended()

    def _run_slice(self, jobs: list[Job], length: float = 0.0) -> float:
        """Run one time slice, and return the time of its first job."""
        before = self._run.incumbent.objective
        times = self._threads.run_slice(jobs, length)
        self._synchronise()
        self._scheduler.advance(max(times), self._run.incumbent.objective != before)
        return times[0]

    def _synchronise(self) -> None:
        """Collect what the threads have found and proved, and tell them all of it."""
        run = self._run
        for context in self._contexts:
            if found := context.incumbent.latest:
                run.offer(found.schedule)
            run.outcome.count_starts(context.roundings)
            context.incumbent.latest = None
            context.roundings = 0
            self._monitor(context.incumbent.with_broken_lines)
        self._share_incumbent()
        self._tree_search.gather()
        by_decomposition = self._decomposing.bound if self._decomposing else -math.inf
        self._dual_bound = max(self._dual_bound, self._tree_search.bound, by_decomposition)
        run.outcome.lower_bound = self._dual_bound if math.isfinite(self._dual_bound) else None

    def _share_incumbent(self) -> None:
        best = self._run.incumbent
        if best.objective is not None:
            for own in (context.incumbent for context in self._contexts):
                own.schedule, own.objective = best.schedule, best.objective

    def has_ended(self) -> bool:
        """Bring the outcome up to date, and say whether the run should stop."""
        outcome, objective = self._run.outcome, self._run.incumbent.objective
        if objective is not None and self._dual_bound > objective:
            outcome.lower_bound = None
            outcome.no_bound_reason = "a feasible schedule beat the bound: numerical trouble"
        elif self._dual_bound == math.inf:
            outcome.declare_infeasible("even its relaxation is infeasible")
        gap = relative_gap(objective, outcome.lower_bound, self._request.stated.gap_floor)
        if gap is not None and gap <= self._gap:
            self._run.stop("gap")
        return self._run.should_stop() or bool(self.with_more_lines)

    def certificate(self) -> Certificate | None:
        """Write down the proof of the run's bound, or that the case is infeasible."""
        from nlp_models.lagrangian.certifying import certify

        bound, earlier = self._earlier
        if earlier and bound == self._dual_bound:
            return earlier()
        if not self._log or (self._run.outcome.lower_bound is None and self._dual_bound < math.inf):
            return None
        root, other = self._log.root, self._decomposing
        if other and other.decomposition and other.bound >= self._dual_bound:
            root = other.decomposition.root
        if root is None:
            return None
        return certify(self._request.case, self._relaxation, root, self._dual_bound)


def _with_ipopt(heuristic: Heuristic) -> Job:
    """Make a job of one attempt in the main thread, where Ipopt has to run."""
    return once(partial(run_through, heuristic))._replace(in_main_thread=True)
