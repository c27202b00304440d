"""The keys of commitment: what is refused, and what tables of units give."""

import re

import pytest

import sths
from tests.cases.committed_on_paper import peaker
from tests.cases.committing import committed
from tests.cases.small import levelling_case
from tests.commands import run
from tests.systems.reading.six_units import case_with

PUMP = {"max_flow": 1, "power_per_flow": 1}
FAULTS = {
    "initial_hours: must not be 0": lambda: peaker(initial_hours=0),
    "initial_power": lambda: peaker(initial_power=30),
    "step 2 has the cost 5, after 9": lambda: peaker(start_cost=[(0, 9), (4, 5)]),
    "step 2 has the hours off 4, after 4": lambda: peaker(start_cost=[(4, 5), (4, 9)]),
    "start_cost: is empty": lambda: peaker(start_cost=[]),
    "start_limit": lambda: peaker(start_limit=19),
    "stop_limit": lambda: peaker(stop_limit=19),
    "must_run: cannot hold, since it has been off for 9 h": lambda: peaker(
        must_run=True, min_down=10
    ),
    "min_up: must not be negative": lambda: peaker(min_up=-1),
    "unknown key 'minup'. Did you mean 'min_up'": lambda: peaker(minup=1),
    "reserve: has 2 values but needs 3": lambda: peaker(reserve=[1, 2]),
    "pump": lambda: levelling_case(commitment={}, pump=PUMP),
    "thermal": lambda: levelling_case(commitment={"start_limit": 5}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named(cause):
    with pytest.raises(sths.InputError, match=re.escape(cause)) as caught:
        FAULTS[cause]()
    assert re.search("'peak'|'h1'|reserve", str(caught.value))


@pytest.mark.parametrize("seed", range(30))
def test_a_case_and_its_schedule_are_written_and_read_back(seed, tmp_path):
    case, witness = committed(seed)
    sths.export(case, tmp_path / "case.toml")
    assert sths.load_case(tmp_path / "case.toml") == case
    witness.to_frame().to_csv(tmp_path / "table.csv", index=False)
    read = sths.read_schedule(case, tmp_path / "table.csv")
    assert read.to_frame().equals(witness.to_frame())


ROWS = "1,455,150,1000,16.19,0.00048,8,8,4500,9000,5,8\n2,130,20,700,16.6,0.002,5,5,550,1100,4,-5\n"
START = "unit,Pmax,Pmin,constant,linear,quadratic,"
TITLES = [
    "min up (h),min down (h),hot start cost ($),cold start cost ($),cold start hrs,initial status",
    "MUT,MDT,HSC,CSC,CSH,IS",
    "T_on,T_off,SC hot,SC cold,T_cold,Ini. state",
]


def from_table(folder, text, keys=""):
    return case_with(folder, f'demand = [300]\n{keys}thermal = "units.csv"', units=text)


@pytest.mark.parametrize("titles", TITLES)
def test_a_papers_table_gives_the_bundled_units(titles, tmp_path):
    case, ten = from_table(tmp_path, f"{START}{titles}\n{ROWS}"), sths.load_case("uc10").thermal
    assert [each.commitment for each in case.thermal] == [ten[0].commitment, ten[2].commitment]


def test_in_half_hours_a_start_turns_cold_one_period_after_the_cold_hours(tmp_path):
    case = from_table(tmp_path, f"{START}{TITLES[1]}\n{ROWS}", "period_hours = 0.5\n")
    assert case.thermal[0].commitment.start_cost == ((0, 4500), (13.5, 9000))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(",9000,5,", ",9000,,", "cold_hours: is empty"), (",-5\n", ",0\n", "must not be 0")],
)
def test_a_fault_in_a_table_of_units_is_named(old, new, cause, tmp_path):
    with pytest.raises(sths.InputError, match=rf"units\.csv.*{cause}"):
        from_table(tmp_path, f"{START}{TITLES[1]}\n{ROWS.replace(old, new)}")


def test_the_reserve_may_stand_beside_the_demand_in_a_table(tmp_path):
    keys = 'demand = "day.csv"\nreserve = "day.csv"\nthermal = "units.csv"'
    day = "Hour,Load (MW),Spinning reserve (MW)\n1,300,30\n2,400,40\n"
    case = case_with(tmp_path, keys, day=day, units=f"{START}{TITLES[1]}\n{ROWS}")
    assert (case.demand, case.reserve) == ((300, 400), (30, 40))


def test_a_commitment_with_nothing_but_defaults_is_kept_in_a_file(tmp_path):
    sths.export(case := levelling_case(commitment={}), tmp_path / "case.toml")
    assert sths.load_case(tmp_path / "case.toml").committed == case.committed != []


@pytest.mark.parametrize("suffix", [".nl", ".gms"])
def test_the_export_has_three_binaries(suffix, tmp_path):
    sths.export(peaker(min_up=2), file := tmp_path / f"model{suffix}", formulation="minlp")
    model = sths.pyomo_model(peaker(min_up=2), "minlp")
    assert all(getattr(model, name)[2, 1].is_binary() for name in ("on", "start", "stop"))
    assert suffix == ".nl" or "BINARY VARIABLES" in file.read_text()


@pytest.mark.parametrize("formulation", ["smooth", "dnlp"])
def test_a_formulation_with_no_binaries_says_which_has_them(formulation):
    with pytest.raises(sths.InputError, match="minlp"):
        sths.pyomo_model(peaker(), formulation)


@pytest.mark.parametrize("seed", range(4))
def test_a_generated_case_is_solved(seed, tmp_path):
    options = "--hours", 8, "--hydro", 1, "--thermal", 4, "--seed", seed, "--commitment"
    assert run("generate", *options, "--out", tmp_path / "case.toml").status == 0
    case = sths.load_case(tmp_path / "case.toml")
    assert (len(case.committed), case.has_reserve) == (4, True)
    assert sths.solve(case, gap=0.05, workers=1).feasible
