"""A sequence of linear programs, each of which starts from the basis of the last."""

from typing import Any, NamedTuple

import numpy as np

from systems.linear.highs import Answer, Basis, Solver, Watcher
from systems.linear.matrix import Matrix
from systems.model import Floats

#: Well inside the checker's tolerance, also for a flow whose unit is scaled.
_PRECISE = {"primal_feasibility_tolerance": 1e-9}
#: Devex weights, since those of the steepest edge take a solve for each row of a given basis.
_WARM = {"simplex_dual_edge_weight_strategy": 1}
_NO_STATUS = np.zeros(0, object)


class Solution(NamedTuple):
    values: Floats
    duals: Floats
    objective: float


class Sequence:
    """Each program has the variables and the rows of the last, and may have more after them.

    A basis switches HiGHS's presolve off, so what is fixed or cannot bind is left out here.
    """

    def __init__(self, watcher: Watcher, cost_unit: float) -> None:
        self._watcher, self._cost_unit = watcher, cost_unit
        self._basis = Basis(_NO_STATUS, _NO_STATUS)
        self._solver: Solver | None = None
        #: The limits of the last program, and the variables and rows of it that HiGHS has.
        self._low, self._high = np.zeros((2, 0))
        self._is_free, self._is_kept = np.zeros((2, 0), bool)

    def solve(self, matrix: Matrix, *, is_precise: bool = False) -> Solution | None:
        """Where HiGHS loses its way from the last basis, it starts afresh."""
        is_warm = self._keep_basis()
        reduced = matrix.continuous().without_fixed()
        self._low, self._high = matrix.low, matrix.high
        self._is_free, self._is_kept = matrix.low != matrix.high, reduced.can_bind()
        self._is_kept[0] = True  # with no row, HiGHS would give no basis
        self._basis = self._basis.extended(len(self._is_free), len(self._is_kept))
        reduced, options = reduced.with_rows(self._is_kept), _PRECISE if is_precise else {}
        answer = self._from_basis(reduced, options | _WARM) if is_warm else Answer()
        if answer.duals is None and not self._watcher.should_stop():
            self._solver = Solver(reduced, self._watcher, self._cost_unit, **options)
            answer = self._solver.run()
        return self._solution(answer)

    def _keep_basis(self) -> bool:
        """Returns whether there is any."""
        if self._solver and (last := self._solver.basis):
            self._basis.variables[self._is_free], self._basis.rows[self._is_kept] = last
        return bool(self._solver)

    def _from_basis(self, reduced: Matrix, options: dict[str, Any]) -> Answer:
        self._solver = Solver(reduced, self._watcher, self._cost_unit, **options)
        variables, rows = self._basis
        self._solver.start_from(Basis(variables[self._is_free], rows[self._is_kept]))
        answer = self._solver.run()
        if answer.duals is None and not (answer.infeasible or self._watcher.should_stop()):
            answer = self._solver.run()  # it has often mended its basis by now
        return answer

    def solve_within(self, low: Floats, high: Floats, cutoff: float) -> Solution | None:
        """Solve the last program again, within limits that are no wider than it had at first."""
        assert self._solver
        changed = (low != self._low) | (high != self._high)
        self._solver.set_limits(
            (np.cumsum(self._is_free) - 1)[changed], low[changed], high[changed]
        )
        self._low, self._high = low, high
        self._solver.set_cutoff(cutoff)
        return self._solution(self._solver.run())

    def _solution(self, answer: Answer) -> Solution | None:
        if answer.values is None or answer.duals is None:
            return None
        values, duals = self._low.copy(), np.zeros(len(self._is_kept))
        values[self._is_free], duals[self._is_kept] = answer.values, answer.duals
        return Solution(values.clip(self._low, self._high), duals, answer.objective)
