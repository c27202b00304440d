"""The master's block elimination and its Cholesky factorisation, against dense algebra in NumPy."""

import numba
import numpy as np
import pytest

from nlp_models.lagrangian import relaxation
from nlp_models.lagrangian.kernel.layout import NO_ROW, DualRows
from nlp_models.lagrangian.kernel.master import cholesky, newton, system
from nlp_models.lagrangian.kernel.propagation import tighten
from nlp_models.lagrangian.kernel.subproblems import new_workspace
from nlp_models.lagrangian.nodes import NO_BRANCHES
from tests.bounds import solver_for
from tests.cases.constraints import with_constraints
from tests.cases.plain import random_case
from tests.newton import dense_step


@numba.njit
def skyline_solution(dense, first, rhs):
    matrix = cholesky.new_skyline(first)
    matrix.entries[:] = 0.0
    for row in range(len(rhs)):
        for column in range(first[row], len(rhs)):
            cholesky.add_entry(matrix, row, column, dense[row, column])
    solution = rhs.copy()
    cholesky.solve(matrix, solution)
    return solution, matrix


def random_factor(rng, size):
    """A lower triangle whose rows begin anywhere, and where they begin."""
    first = rng.integers(0, np.arange(size) + 1)
    factor = np.tril(rng.normal(size=(size, size))) * (np.arange(size) >= first[:, None])
    np.fill_diagonal(factor, rng.uniform(1, 3, size))
    return factor * 10 ** rng.uniform(-4, 4, (size, 1)), first


@pytest.mark.parametrize("size", [1, 2, 7, 30])
def test_the_factor_and_the_solution_are_numpys(size):
    rng = np.random.default_rng(size)
    factor, first = random_factor(rng, size)
    dense, rhs = factor @ factor.T, rng.normal(size=size)
    solution, (_, base, entries) = skyline_solution(dense, first, rhs)
    assert solution == pytest.approx(np.linalg.solve(dense, rhs), rel=1e-6)
    for row, expected in enumerate(np.linalg.cholesky(dense)):
        own = entries[base[row] + first[row] : base[row] + row + 1]
        assert [*own[:-1], 1 / own[-1]] == pytest.approx(expected[first[row] : row + 1], rel=1e-6)


def test_a_row_that_depends_on_those_before_it_is_left_out():
    rows = np.array([[2.0, 0, 0], [1, 2, 0], [3, 2, 0], [1, 1, 4]])
    dense = rows @ rows.T
    rhs = dense @ [1.0, -2, 3, 0.5]
    solution, _ = skyline_solution(dense, np.zeros(4, np.int64), rhs)
    assert solution[2] == 0
    assert dense @ solution == pytest.approx(rhs)


@numba.njit
def eliminated_step(model, rows, disjuncts, mu):
    space = new_workspace(model)
    master = system.new_master(model, space, rows, disjuncts, True)
    system.set_first_iterate(model, space, rows, disjuncts, master, 3 * mu)
    newton.assemble(model, space, newton.new_hour_system(model), rows, master, mu)
    cholesky.solve(master.matrix, master.rhs)
    newton.back_substitute(model, space, rows, master, mu)
    return master


def solved_root(seed, every_row):
    """A model, some rows, and disjuncts that have been bisected.

    Without `every_row`, only the equations are active, which leaves units in no row.
    """
    on = {"valve": True, "ramps": True, "allow_spill": True, "losses": False}
    drawn = random_case(seed, hours=3, hydro=2, thermal=2, **on)
    solver = solver_for(with_constraints(*drawn, seed)[0])
    root, own = solver.root(2 * solver.relaxation.data.cost_ceiling), solver.relaxation
    disjuncts, limits = tighten(own.model, own.rows.records, root.disjuncts, NO_BRANCHES)
    active = own.has_limit.any(axis=0) & (every_row | (limits["regularisation"] > 0))
    multipliers = (root.multipliers + 0.01 * limits["usual_multiplier"]) * active
    return own.model, DualRows(limits, multipliers, active), disjuncts


@pytest.mark.parametrize("every_row", [True, False])
@pytest.mark.parametrize("by_plant", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_step_solves_the_whole_newton_system(seed, by_plant, every_row, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_PRODUCTS", 0 if by_plant else np.inf)
    model, rows, disjuncts = solved_root(seed, every_row)
    master = eliminated_step(model, rows, disjuncts, mu := 0.5)
    expected, states = dense_step(model, rows, master, mu), master.states
    found = {
        "y": master.rhs[master.places[master.places != NO_ROW]],
        "λ": master.disjuncts["multiplier_step"],
        "w": master.disjuncts["weight_step"],
        "m": states["weight"] * states["growth"],
    }
    assert by_plant or len(master.disjuncts) > len(model.hours)
    assert every_row or not master.groups["is_coupled"].all()
    for name, step in found.items():
        size = np.abs(expected[name]).max()
        assert step == pytest.approx(expected[name], abs=1e-5 * size + 1e-9), name
