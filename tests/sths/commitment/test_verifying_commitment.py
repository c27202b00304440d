"""The checker, `verify`, `repair` and `plot` on who is on, and on the reserve."""

import math
from itertools import product

import numpy as np
import pytest

import sths
from systems.model import CaseArrays, check, schedule_of
from tests.cases.committed_on_paper import COMMITTED, peaker
from tests.cases.committing import committed
from tests.cases.enumerated import switching_cost, tiny_fleet
from tests.cases.small import plant, unit
from tests.commands import run

ONE_PEAK = "hour,power_base,power_peak\n1,80,0\n2,100,30\n3,80,0\n"
TIMES = {"min_up", "min_down"}


def table(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def violations(verdict):
    return {(each.kind, each.unit, each.hour): each.amount for each in verdict.violations}


@pytest.mark.parametrize("seed", range(20))
def test_every_pattern_has_the_verdict_and_the_cost_of_the_rules_stated_again(seed):
    case = tiny_fleet(seed, units=1, hours=5)
    data, none, zeros = CaseArrays(case), np.zeros((5, 0)), np.zeros((5, 1))
    for on in product([0, 1], repeat=5):
        schedule = sths.Schedule(case, none, none, zeros, market_power=zeros, on=np.c_[list(on)])
        verdict, expected = check(data, schedule), switching_cost(case, case.thermal[0], on)
        idle = case.period_hours * case.thermal[0].cost.constant * sum(on)
        assert bool(verdict.broken & TIMES) == (expected == math.inf)
        assert expected == math.inf or verdict.cost == pytest.approx(idle + expected)


@pytest.mark.parametrize(
    ("rules", "found", "words"),
    [
        ({"min_up": 2.5}, {("min_up", "peak", 3): 1.5}, "stops in hour 3 after 1 h on"),
        ({"min_down": 12}, {("min_down", "peak", 2): 2}, "starts in hour 2 after 10 h off"),
        (
            {"must_run": True},
            {("must_run", "peak", 1): 1, ("must_run", "peak", 3): 1},
            "peak must run, but is off",
        ),
        ({"start_limit": 25}, {("ramp", "peak", 2): 5}, "more power than its start limit"),
        ({"stop_limit": 22}, {("ramp", "peak", 3): 8}, "more power than its stop limit"),
        ({"reserve": [25, 20, 0]}, {("reserve", None, 1): 5}, "can add 20 MW, but must be able"),
    ],
)
def test_each_violation_is_named_explained_and_drawn(rules, found, words, tmp_path):
    verdict = sths.verify(case := peaker(**rules), file := table(tmp_path, ONE_PEAK))
    assert violations(verdict) == pytest.approx(found)
    assert [words in cause.message for cause in verdict.causes] == [True]
    sths.plot(case, file, tmp_path / "plot.svg")
    assert "Who is on" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "rules", [{"min_up": 2}, {"must_run": True}, {"start_limit": 25}, {"reserve": [25, 20, 0]}]
)
def test_a_repair_switches_no_more_than_it_must(rules, tmp_path):
    mended = sths.repair(peaker(**rules), table(tmp_path, ONE_PEAK))
    assert (mended.feasible, mended.schedule.on.sum()) == (True, 2 + ("must_run" in rules))


def test_each_start_is_told_as_hot_warm_or_cold(tmp_path):
    steps = [(0, 1), (2, 10), (5, 100)]
    case = peaker((130, 80, 130, 80, 80, 130), start_cost=steps)
    rows = "".join(f"{n},{min(d, 100)},{max(d - 100, 0)}\n" for n, d in enumerate(case.demand, 1))
    verdict = sths.verify(case, file := table(tmp_path, f"hour,power_base,power_peak\n{rows}"))
    found = [(each.hour, each.hours_off, each.kind) for each in verdict.start_ups]
    assert found == [(1, 9, "cold"), (3, 1, "hot"), (6, 2, "warm")]
    assert verdict.costs["starts"] == 111
    sths.export(case, tmp_path / "case.toml")
    assert "cold" in run("verify", tmp_path / "case.toml", file).out


def test_a_cost_under_the_other_rule_for_cold_starts_is_explained():
    verdict = sths.verify("uc10", sths.best_known("uc10"), claimed_cost="565827.69")
    assert (verdict.verdict, verdict.claim_holds) == ("feasible", False)
    assert "counts its cold hours without its down time" in " ".join(verdict.notes)


@pytest.mark.parametrize(
    "text",
    [
        "hour,power_base,power_peak\n1,80,-\n2,100,30\n3,80,off\n",
        "hour,power_base,power_peak,on_peak\n1,80,0,0\n2,100,30,1\n3,80,0,0\n",
        "Hour;Power base;Power peak;Status peak\n1;80;0;OFF\n2;100;30;On\n3;80;0;off\n",
        "hour,power_base,power_peak,on_peak\n1,80,0,False\n2,100,30,True\n3,80,0,False\n",
    ],
)
def test_who_is_on_may_be_written_in_many_ways(text, tmp_path):
    verdict = sths.verify(peaker(), table(tmp_path, text))
    assert (verdict.verdict, verdict.cost) == ("feasible", 400)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "hour,power_base,power_peak,on_peak\n1,80,0,0\n2,100,30,0.5\n3,80,0,0\n",
            "must be 0 or 1, not 0.5",
        ),
        (
            "hour,power_base,power_peak,on_peak\n1,80,0,0\n2,100,30,2\n3,80,0,0\n",
            "on_peak: must be 0 or 1",
        ),
        ("hour,power_base,power_peak\n1,1,0\n2,1,1\n3,1,0\n", "seems to say only who is on"),
    ],
)
def test_a_table_that_is_not_of_switches_or_not_of_powers_is_refused(text, cause, tmp_path):
    with pytest.raises(sths.InputError, match=rf"table\.csv.*{cause}"):
        sths.verify(peaker(), table(tmp_path, text))


def test_a_power_while_off_is_a_violation(tmp_path):
    file = table(tmp_path, "hour,power_base,power_peak,on_peak\n1,80,0,0\n2,100,30,0\n3,80,0,0\n")
    verdict = sths.verify(peaker(), file)
    assert violations(verdict) == {("thermal_power", "peak", 2): 30}
    assert "peak is off, but has a power" in verdict.causes[0].message


@pytest.mark.parametrize(("first", "short"), [(10, 0), (9, 1)])
def test_a_ramp_limits_the_reserve(first, short, tmp_path):
    file = table(
        tmp_path, f"hour,power_base,power_slow\n1,{50 - first}.000,{first}.000\n2,100.000,0.000\n"
    )
    found = violations(sths.verify(COMMITTED["reserve by a ramp"].case, file))
    assert found == ({("reserve", None, 2): short} if short else {})


def test_a_backwater_takes_the_level_below_off_the_head():
    head = {"productivity": 0.5, "forebay": [30], "tailrace": [2], "backwater": [1, 0.1]}
    upper = plant("up", 1, power=None, head=head, downstream="low", delay=0, final_volume=None)
    hydro = [upper, plant("low", 1, final_volume=None)]
    case = sths.Case(name="river", demand=[100], hydro=hydro, thermal=[unit()])
    schedule = sths.Schedule(case, [[4, 14]], [[0, 0]], [[0]])
    assert schedule.columns()["power_up"] == pytest.approx([0.5 * 4 * (30 - 2 - (1 + 0.1 * 40))])


@pytest.mark.parametrize("seed", range(40))
def test_a_rounded_table_is_feasible_within_rounding_and_so_is_its_cost(seed, tmp_path):
    case, witness = committed(seed)
    witness.to_frame().to_csv(file := tmp_path / "table.csv", index=False, float_format="%.3f")
    verdict = sths.verify(case, file, claimed_cost=sths.verify(case, witness).cost)
    assert (verdict.feasible, verdict.claim_holds) == (True, True)


@pytest.mark.parametrize("seed", range(12))
def test_a_disturbed_schedule_is_explained_and_repaired(seed):
    (case, witness), rng = committed(seed), np.random.default_rng(seed)
    tables = (each + rng.uniform(0, 1, each.shape) for each in witness.tables)
    wrong = schedule_of(case, *tables, on=rng.integers(2, size=witness.on.shape))
    verdict = sths.verify(case, wrong)
    assert sum(cause.violations for cause in verdict.causes) == len(verdict.violations) > 0
    assert sths.repair(case, wrong).feasible
