"""The turns of the default solver: which lane does what, and what comes of it."""

import math
from typing import TYPE_CHECKING

from hybrid.auto.finding import Finder
from hybrid.auto.lanes import LANES, Job, Lanes
from hybrid.auto.neighbourhoods import Neighbourhoods
from hybrid.auto.proving import Proof
from nlp_models.bounds.nodes import K, Node
from nlp_models.bounds.relaxed import Relaxed
from systems.running.importing import scipy_hidden_from_pyomo, without_collection
from systems.running.run import Run, relative_gap

if TYPE_CHECKING:
    from hybrid.auto.search import Search

ROUND = 0.5  # nominal seconds for each lane
#: A turn is this part of the effort so far, within those seconds.
_TURN_SHARE, _TURN = 0.15, (0.01, 0.1)
#: The search has the second lane for at least this part of the time; and after a gain, for that part
#: of the time that the gain took to come.
_LEAST_SEARCH, _PATIENCE = K("LS", 0.15), K("PAT", 0.7)
#: Loading Ipopt takes most of a second, so it waits for so many; and then has this part of the search.
_IPOPT_AFTER, _IPOPT_SHARE = K("IA", 4.0), K("IS", 0.2)
_STRICT = 1e-3  # of the checker's tolerances: what a schedule may use


class Solver:
    def __init__(self, run: Run, lanes: Lanes, gap: float) -> None:
        self.run, self.lanes, self.gap = run, lanes, gap
        relaxed, strict = Relaxed(run.data), Relaxed(run.data, _STRICT)
        self.finders = [Finder(relaxed, strict, lanes.halt, gap) for _ in range(LANES)]
        self.proved = -math.inf
        self._root: Node | None = None
        self._search: Search | None = None
        #: In nominal seconds for each lane: so far, at the last gain, and of those the search's.
        self._elapsed = self._gained = self._searched = self._with_ipopt = 0.0
        run.starts = 0

    @property
    def search(self) -> "Search":
        if self._search is None:
            with without_collection(), scipy_hidden_from_pyomo():
                from hybrid.auto.search import Search
            self._search = Search(self.run)
        return self._search

    def begin(self) -> None:
        """The root, and a first schedule from it."""
        run, first = self.run, self.finders[0]
        self._tell()
        jobs = [Job(self._solve_root, lambda: first.effort)]
        if run.ipopt != "embedded" or first.solver.model.scales["by_plant"]:
            jobs.append(Job(self.search.begin, lambda: 0.0, in_main_thread=True))
        self.lanes.turn(jobs, 0.0)
        self.proof = Proof(self.finders, self._root)
        if self._root:
            self.finders[1].solver.size = first.solver.size
            self._neighbourhoods = Neighbourhoods(self.finders[1], self._root, self.proof.history.copy(), run.rng.spawn(1)[0])
        self._hear()
        if self._root and not self.ended():
            self._take_turn([self._once(self._neighbourhoods.begin)], 0.0)
        if not run.found and not self.ended():
            self._take_turn([Job(self.search.begin, lambda: 0.0, in_main_thread=True)], 0.0)

    def _once(self, work) -> Job:
        return Job(lambda: bool(work()), lambda: 0.0)

    def _solve_root(self) -> bool:
        self._root = self.finders[0].solver.root(self.finders[0].cutoff)
        return False

    def carry_on(self, rounds: float) -> None:
        while not self.ended() and self._elapsed < ROUND * rounds and not self._is_spent():
            seconds = min(max(_TURN_SHARE * self._elapsed, _TURN[0]), _TURN[1])
            self._take_turn([self._second_job(), self.proof.job(0)], seconds)
            self.run.report(self._elapsed / (ROUND * rounds))

    def _is_spent(self) -> bool:
        """Whether the tree has ended. What is left of the gap is then the checker's tolerance."""
        return self.proof.tree.empty and (self.run.found is not None or self._elapsed > 6 * ROUND)

    def _second_job(self) -> Job:
        is_due = self._searched < _LEAST_SEARCH * self._elapsed or not self.run.found
        is_paying = self._elapsed - self._gained <= _PATIENCE * self._gained
        self._job = "tree"
        if self.proof.can_be_shared and not (is_due or is_paying):
            return self.proof.job(1)
        wants_ipopt = self._search or self._elapsed > _IPOPT_AFTER
        if wants_ipopt and self._with_ipopt < _IPOPT_SHARE * self._searched:
            self._job = "ipopt"
            return Job(self.search.step, lambda: self.search.effort, in_main_thread=True)
        self._job = "search"
        return Job(self._neighbourhoods.step, lambda: self.finders[1].effort)

    def _take_turn(self, jobs: list[Job], seconds: float) -> None:
        before, objective = [job.effort() for job in jobs], self.run.objective
        self.lanes.turn(jobs, seconds)
        spent = [max(job.effort() - effort, seconds) for job, effort in zip(jobs, before, strict=True)]
        self._elapsed += max(spent)
        if seconds and self._job != "tree":
            self._searched += spent[0]
            self._with_ipopt += spent[0] * (self._job == "ipopt")
        self._hear()
        if self.run.objective != objective:
            self._gained = self._elapsed
            if K("V", 0): print("%.2f %.2f" % (self.run.seconds, self._elapsed), seconds and self._job, self.run.objective, self.run.lower_bound, flush=True)

    def _hear(self) -> None:
        for finder in self.finders:
            for settled in finder.found:
                self.run.offer(*settled)
            self.run.starts = (self.run.starts or 0) + finder.settled
            finder.found, finder.settled = [], 0
        self._tell()
        self.proof.gather()
        self.proved = max(self.proved, self.proof.bound)
        self.run.lower_bound = self.proved if math.isfinite(self.proved) else None

    def _tell(self) -> None:
        if (objective := self.run.objective) is not None:
            for finder in self.finders:
                finder.best, finder.objective = self.run.best, objective

    def ended(self) -> bool:
        run = self.run
        if run.objective is not None and self.proved > run.objective:
            run.lower_bound = None
            run.details["no_bound_reason"] = "a feasible schedule beat the bound: numerical trouble"
        elif self.proved == math.inf:
            run.message = "the case cannot be met: even its relaxation is infeasible"
            run.stop_reason = "infeasible_case"
        gap = relative_gap(run.objective, run.lower_bound)
        if gap is not None and gap <= self.gap:
            run.stop("gap")
        return run.should_stop()
