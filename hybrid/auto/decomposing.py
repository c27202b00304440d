"""When the decomposition for ramps is worth a thread, and which of its grids is decoded."""

import math

import numpy as np

from hybrid.auto.settings import SearchSettings
from hybrid.auto.threads import Job
from nlp_models.lagrangian.decomposition.bound import Decomposition, first_splitting, ramp_rows
from nlp_models.lagrangian.decomposition.splitting import Splitting
from nlp_models.lagrangian.nodes import Node, NodeSolver, shortness


class DecompositionSearch:
    """Its `decomposition` is None until that has begun."""

    def __init__(
        self, solver: NodeSolver, root: Node, settings: SearchSettings, certifying: bool
    ) -> None:
        self._solver, self._relaxation = solver, solver.relaxation
        self._root, self._settings, self._certifying = root, settings, certifying
        self.decomposition: Decomposition | None = None
        relaxation = solver.relaxation
        hourly = np.abs(root.multipliers[ramp_rows(relaxation)]).sum() / relaxation.data.hours
        # Its grids have only plants, and so no links or overloads.
        has_only_plants = len(relaxation.model.blocks) == len(relaxation.data.gives_reserve)
        self._can_go_on = (
            has_only_plants and hourly > settings.binding_ramps * relaxation.usual_price
        )

    @property
    def bound(self) -> float:
        """The dual bound, less its margin."""
        if not self.decomposition:
            return -math.inf
        return self.decomposition.bound - self._relaxation.margin

    @property
    def step_work(self) -> float:
        return self.decomposition.step_work if self.decomposition else 0.0

    def job(self, elapsed: float, tree_bound: float, cutoff: float) -> Job | None:
        """Make a job, if that is likely to raise the bound more than the tree would."""
        settings = self._settings
        if self.decomposition:
            bound = max(self.decomposition.bound, tree_bound)
            expected = self.decomposition.potential - bound
            is_wanted = expected >= settings.decomposition_gain * (cutoff - bound)
        else:
            risen, gap = tree_bound - self._root.bound, cutoff - self._root.bound
            is_time = elapsed >= settings.decomposition_after * shortness(self._relaxation)
            is_wanted = is_time and risen < settings.slow_tree * gap
        return Job(self._step, self._work) if self._can_go_on and is_wanted else None

    def _step(self) -> bool:
        if self.decomposition:
            self._can_go_on = self.decomposition.step()
        elif splitting := first_splitting(self._solver, self._root):
            self.decomposition = Decomposition(self._solver, splitting, self._certifying)
        else:
            self._can_go_on = False
        return self._can_go_on

    def _work(self) -> float:
        return self.decomposition.work if self.decomposition else 0.0

    def to_decode(self, elapsed: float) -> Splitting | None:
        """Choose the finest grid that is quick to sweep. With stores, the cells say too little."""
        if not self.decomposition or self._relaxation.data.stores:
            return None
        grids = self.decomposition.finished
        most = max(self._settings.quick_sweep, self._settings.sweep_share * elapsed)
        usable = grids[:1] + [each for each in grids if each.sweep_work <= most]
        return usable[-1] if usable else None
