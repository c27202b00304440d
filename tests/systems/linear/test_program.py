import numpy as np
import pytest

from systems.linear.program import Program, value_of


def shared_demand(demand):
    """Two units of up to 10 MW, at 1 and 3 $/MW."""
    program = Program()
    power = program.variables(np.zeros(2), 10, [1, 3])
    program.require([(1e4, power[0]), (1e4, power[1])], 1e4 * demand, 1e4 * demand)
    return program, power


def test_a_program_proposes_its_cheapest_point():
    program, power = shared_demand(14)
    assert program.propose()[power] == pytest.approx([10, 4])


def test_an_infeasible_program():
    program, _ = shared_demand(21)
    assert program.propose() is None


def test_a_proposal_skips_a_row_that_nothing_moves():
    program, power = shared_demand(14)
    program.require([(0, power[0])], low=1)
    assert program.propose() is not None


def test_a_signed_amount_is_priced_by_its_size():
    program = Program()
    cheap, dear = program.signed(1, most_down=2), program.signed(5)
    program.require(cheap + dear, -3, -3)
    values = program.propose()
    assert (value_of(cheap, values), value_of(dear, values)) == pytest.approx((-2, -1))
