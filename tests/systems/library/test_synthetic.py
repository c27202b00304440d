import numpy as np
import pytest

import sths
from systems.library.synthetic import synthetic_system
from tests.commands import run


@pytest.mark.parametrize("seed", range(40))
def test_a_system_of_any_size_has_a_feasible_schedule(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 24, 168]), rng.choice([0, 1, 3, 4, 11, 44]), rng.choice([1, 3, 54])
    case, witness = synthetic_system(*map(int, sizes), seed)
    assert (case.hours, len(case.hydro), len(case.thermal)) == sizes
    assert sths.verify(case, witness).verdict == "feasible"


def test_the_command_writes_the_seeded_case_and_marks_it(tmp_path):
    assert run("generate", "--hours", 5, "--seed", 3, "--out", tmp_path / "s.toml").status == 0
    case = sths.load_case(tmp_path / "s.toml")
    assert case == sths.generate(hours=5, seed=3)
    assert case.demand != sths.generate(hours=5, seed=4).demand
    assert "Synthetic" in case.description
    assert run("generate", "--hours", 10**7, "--out", tmp_path / "s.toml").status == 2
