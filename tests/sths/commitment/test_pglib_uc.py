"""The files of pglib-uc: what they become, and what is refused."""

import json
import re
from pathlib import Path

import pytest

import sths
from tests.commands import run

RTS = Path(__file__).with_name("pglib") / "rts_gmlc_2020-12-23.json"
UNIT = {
    "must_run": 0,
    "power_output_minimum": 20,
    "power_output_maximum": 100,
    "ramp_up_limit": 30,
    "ramp_down_limit": 40,
    "ramp_startup_limit": 90,
    "ramp_shutdown_limit": 25,
    "time_up_minimum": 2,
    "time_down_minimum": 1,
    "power_output_t0": 0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 3,
    "startup": [{"lag": 1, "cost": 10}, {"lag": 2, "cost": 10}, {"lag": 4, "cost": 50}],
    "piecewise_production": [{"mw": 20, "cost": 100}, {"mw": 100, "cost": 260}],
}
WIND = {"power_output_minimum": [0, 0], "power_output_maximum": [10, 30]}


def content(unit=(), wind=(), **keys):
    generators = {
        "thermal_generators": {"g": UNIT | dict(unit)},
        "renewable_generators": {"w": WIND | dict(wind)},
    }
    return {"time_periods": 2, "demand": [50, 90], "reserves": [5, 5], **generators, **keys}


def saved(folder, keys, name="day.json"):
    (folder / name).write_text(keys if isinstance(keys, str) else json.dumps(keys))
    return folder / name


def test_a_file_is_solved_as_it_is(tmp_path):
    """It starts hot at 40 MW, and goes on to 60."""
    result = run("solve", saved(tmp_path, content(), "DAY.JSON"), "--json").json
    assert (result["case"], result["cost"]) == ("DAY", pytest.approx(10 + 140 + 180))


def test_a_start_limit_is_at_most_the_minimum_plus_a_ramp(tmp_path):
    rules = sths.load_case(saved(tmp_path, content())).thermal[0].commitment
    assert (rules.start_limit, rules.stop_limit, rules.initial_hours) == (50, 25, -3)
    assert rules.start_cost == ((1, 10), (4, 50))


@pytest.mark.parametrize(
    ("least", "is_curtailable", "constraints"),
    [([0, 0], True, 0), ([10, 30], False, 0), ([10, 5], True, 1)],
)
def test_a_renewables_minimum_is_kept(least, is_curtailable, constraints, tmp_path):
    case = sths.load_case(saved(tmp_path, content(wind={"power_output_minimum": least})))
    assert (case.renewable[0].curtailable, len(case.constraint)) == (is_curtailable, constraints)
    assert [each.min for each in case.constraint] == [tuple(least)] * constraints


def points(*pairs):
    return {"piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in pairs]}


ON = {"unit_on_t0": 1, "time_up_t0": 1}
FAULTS = {
    "is not valid JSON": '{"time_periods": 2,',
    "is not a pglib-uc file, since it has no 'time_periods'": {"cost": 1},
    "is not a pglib-uc file": "[1, 2]",
    "the key 'demand' is there twice": '{"demand": [1], "demand": [2]}',
    "the key 'storage' is not pglib-uc's, so it cannot be translated": content(storage={}),
    "thermal_generators.g: the key 'mustrun' is not pglib-uc's": content({"mustrun": 1}),
    "demand: has 3 values but needs 2": content(demand=[1, 2, 3]),
    "g.time_down_t0: is 0, though": content({"time_down_t0": 0}),
    "g.power_output_t0: is not 0": content({"power_output_t0": 30}),
    "g.power_output_t0: cannot be translated exactly": content(ON | {"power_output_t0": 101}),
    "g.ramp_shutdown_limit: cannot be translated exactly": content({"ramp_shutdown_limit": 61}),
    "g.startup: cannot be translated exactly": content({"startup": UNIT["startup"][1:]}),
    "g.piecewise_production: cannot be translated exactly, since it is not convex": content(
        points((20, 0), (50, 90), (100, 100))
    ),
    "w.power_output_minimum: is above the maximum in hour 1": content(
        wind={"power_output_minimum": [11, 0]}
    ),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_what_cannot_be_translated_is_refused_by_name(cause, tmp_path):
    with pytest.raises(sths.InputError, match=rf"day\.json: .*{re.escape(cause)}"):
        sths.load_case(saved(tmp_path, FAULTS[cause]))


def test_a_file_of_the_library_is_read_whole_and_written_as_a_case(tmp_path):
    case = sths.load_case(RTS)
    assert (case.hours, len(case.committed), len(case.renewable)) == (48, 73, 81)
    sths.export(case, tmp_path / "case.toml")
    assert sths.load_case(tmp_path / "case.toml") == case


@pytest.mark.slow
def test_its_known_optimum_lies_between_our_bound_and_our_cost(tmp_path):
    result = sths.solve(RTS, gap=0.01, workers=1, certificate=tmp_path / "a.cert")
    assert result.certified_bound <= result.lower_bound <= 2_707_458.25 <= result.cost + 0.01
    assert (result.gap <= 0.01, result.certified_bound > 0.98 * result.cost) == (True, True)
