"""A small linear program, with binaries if needed, built row by row and solved by HiGHS."""

import math

import numpy as np

#: A linear expression: the coefficient of each variable, by its number.
Terms = dict[int, float]


def combine(*parts: tuple[float, Terms]) -> Terms:
    """The sum of each expression times its factor."""
    total: Terms = {}
    for factor, terms in parts:
        for variable, coefficient in terms.items():
            total[variable] = total.get(variable, 0.0) + factor * coefficient
    return total


class UndecidedError(Exception):
    """HiGHS found neither a solution nor a proof that there is none."""


class LinearProgram:
    """Minimises the cost of its variables."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[Terms, float, float]] = []
        self._solution: list[float] = []

    def variable(self, low: float, high: float, cost: float = 0.0, *, whole: bool = False) -> Terms:
        self._variables.append((low, high, cost, whole))
        return {len(self._variables) - 1: 1.0}

    def require(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        """Add a row, scaled so that the solver's tolerance is relative. Empty rows are skipped."""
        if scale := max(map(abs, terms.values()), default=0.0):
            self._rows.append((combine((1 / scale, terms)), low / scale, high / scale))

    def value(self, terms: Terms) -> float:
        return sum(self._solution[variable] * factor for variable, factor in terms.items())

    def solve(self) -> bool:
        """Whether there is a solution, which `value` then reads."""
        import highspy

        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("primal_feasibility_tolerance", 1e-8)
        solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
        solver.setOptionValue("mip_rel_gap", 1e-2)
        solver.setOptionValue("mip_max_nodes", 10_000)
        low, high, cost, whole = np.array(self._variables, float).T.copy()
        every = np.arange(len(low), dtype=np.int32)
        solver.addVars(len(low), low, high)
        solver.changeColsCost(len(low), every, cost)
        if whole.any():
            solver.changeColsIntegrality(len(low), every, whole.astype(np.uint8))
        terms = [row[0] for row in self._rows]
        starts = np.cumsum([0, *map(len, terms)], dtype=np.int32)
        variables = np.array([variable for row in terms for variable in row], np.int32)
        factors = np.array([factor for row in terms for factor in row.values()], float)
        floor, ceiling = (np.array([row[side] for row in self._rows], float) for side in (1, 2))
        solver.addRows(len(terms), floor, ceiling, len(factors), starts[:-1], variables, factors)
        solver.run()
        status, solution = solver.getModelStatus(), solver.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return False
        # A point short of optimal is still worth proposing: callers check what they get.
        self._solution = list(solution.col_value)
        if not solution.value_valid or not np.isfinite(self._solution).all():
            raise UndecidedError(solver.modelStatusToString(status))
        return True
