"""Fronts: their points, their floor, and the command."""

import csv
import json
import math
import signal
from itertools import pairwise

import numpy as np
import pytest
from pymoo.indicators.hv import HV

import sths
from sths.studies.front import measures
from tests.cases.emitting import TRUE_FRONTS, convex_case, curve, emitting_case
from tests.cases.small import dispatch_case, unit
from tests.commands import interrupt, run
from tests.scip import global_optimum


def pairs(front):
    return [(point.cost, point.emission) for point in front.points]


def exported(case, folder):
    sths.export(case, folder / "case.toml")
    return folder / "case.toml"


@pytest.mark.parametrize("name", TRUE_FRONTS)
def test_points_lie_on_the_true_front_and_the_floor_under_it(name):
    case, least, least_cost = TRUE_FRONTS[name]
    front = sths.front(case, 7, gap=1e-3, workers=1)
    assert (len(front.points), front.stop_reason) == (7, "completed")
    assert [*pairs(front)[0], *pairs(front)[-1]] == pytest.approx([55, least, 30, 900], abs=0.01)
    for point in front.points:
        assert point.cost == pytest.approx(least_cost(point.emission), abs=0.01)
        assert point.lower_bound <= point.cost
    assert np.median([point.gap for point in front.points]) < 0.005
    assert (
        max(math.dist(*two) for two in pairwise(np.divide(pairs(front), (25, 900 - least)))) < 0.5
    )
    assert all(front.floor(cap) <= least_cost(cap) for cap in np.linspace(least, 1000, 1001))
    assert front.floor(least - 0.1) == math.inf


@pytest.mark.parametrize("seed", range(2))
def test_the_floor_of_a_random_case_lies_under_scips_optimum_at_any_cap(seed, tmp_path):
    case = emitting_case(seed, hours=2, hydro=seed % 2, thermal=2).case
    front = sths.front(case, 4, gap=2e-3, workers=1)
    assert all(a[0] > b[0] and a[1] < b[1] for a, b in pairwise(pairs(front)))
    for point in front.points:
        found = sths.verify(case, point.schedule)
        assert (found.verdict, found.cost, found.emission) == (
            "feasible",
            point.cost,
            point.emission,
        )
    for cap in np.linspace(front.points[0].emission, front.points[-1].emission, 5) + 0.01:
        optimum, _ = global_optimum(case.replace(emission_cap=cap), tmp_path, gap=1e-6)
        assert front.floor(cap) <= optimum + 1e-3


def test_a_front_has_fewer_points_if_there_are_no_more():
    aligned = dispatch_case().replace(
        thermal=[unit("a", 1, emission=curve(1)), unit("b", 2, emission=curve(2))]
    )
    assert pairs(sths.front(aligned, 5, workers=1)) == [pytest.approx((30, 30))]
    coal = unit("coal", 1, limits=(0, 30), emission=curve(1), prohibited_power=[(0, 30)])
    two = sths.front(
        aligned.replace(thermal=[coal, aligned.thermal[1].replace(emission=curve(0.5))]),
        3,
        gap=0.01,
        workers=1,
    )
    assert pairs(two) == [pytest.approx((60, 15)), pytest.approx((30, 30))]


@pytest.mark.parametrize("least", [5, 0])  # at 0 the curve is flat, so the cap's price is infinite
def test_of_many_schedules_with_the_least_emission_the_cheapest_is_the_end(least):
    coal, gas = convex_case().thermal
    thermal = [coal.replace(power_limits=(least, 100)), gas, unit("oil", 9)]
    front = sths.front(convex_case().replace(thermal=thermal), 2, gap=0.01, workers=1)
    assert front.points[0].cost == pytest.approx(60 - least, abs=0.01)


def test_the_cap_of_a_case_ends_its_front_and_its_price_plays_no_part():
    front = sths.front(convex_case(emission_cap=400, emission_price=5), 3, workers=1)
    assert pairs(front)[-1] == pytest.approx((40, 400))
    assert front.floor(900) <= 30


def test_the_fuzzy_rule_and_the_hypervolume():
    points = np.array([(10.0, 0), (4, 1), (0, 5)])
    assert measures.memberships(points) == pytest.approx(np.array([1, 1.4, 1]) / 3.4)
    assert measures.reference_point(points).tolist() == [11, 5.5]
    for seed in range(20):
        cloud, corner = (
            np.random.default_rng(seed).integers(0, 9, (12, 2)) * 1.0,
            np.array([7, 6.0]),
        )
        assert measures.hypervolume(cloud, corner) == pytest.approx(HV(ref_point=corner)(cloud))
    assert measures.hypervolume(points, np.zeros(2)) == 0


def test_the_command_writes_checked_schedules_a_table_and_a_page(tmp_path):
    case, out = convex_case().replace(name="<b>$x$", description="<script>"), tmp_path / "out"
    (tmp_path / "theirs.csv").write_text("label,cost,emission\n=<i>,40.0,100.0\nb,59.0,800.0\n")
    path, against = exported(case, tmp_path), ("--against", tmp_path / "theirs.csv")
    report = run("front", path, "--points", 4, *against, "--out", out, "--json").json
    assert [point["verdict"] for point in report["against"]] == ["impossible", "dominated"]
    assert report["points"] == sths.front(case, 4, workers=1).to_dict()["points"]
    rows = list(csv.DictReader((out / "front.csv").read_text().splitlines()))
    for point, row in zip(report["points"], rows, strict=True):
        found = sths.verify(case, sths.read_schedule(case, out / point["schedule"]))
        assert (found.verdict, found.cost) == ("feasible", float(row["cost"]))
        assert (row["best_compromise"] == "True") == (point == report["best_compromise"])
    page = (out / "front.html").read_text(encoding="utf-8")
    assert not any(tag in page for tag in ("<b>", "<i>", "<script>"))
    assert page.count('src="data:image/svg+xml') == page.count("src=") == 1
    assert "'=<i>" in (out / "front-verdicts.csv").read_text()

    (out / "point-77.csv").write_text("the user's own")
    assert "best compromise" in run("front", path, "--points", 2, "--workers", 1, "--out", out).out
    kept = {"point-01.csv", "point-02.csv", "point-77.csv", "front.csv", "front.json", "front.html"}
    assert {file.name for file in out.iterdir()} == kept


def test_a_cap_that_cannot_be_met_gives_no_points_and_the_least_emission(tmp_path):
    path = exported(convex_case().replace(demand=120), tmp_path)
    output = run("front", path, "--emission-cap", 300, "--workers", 1, "--out", tmp_path, "--json")
    assert (output.status, output.json["points"]) == (1, [])
    assert output.json["stop_reason"] == "infeasible_case"
    assert "400.00" in output.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["h4t1"], "h4t1: has no front"),
        (["f2t4-emission", "--points", 1], "--points"),
        (["f2t4-emission", "--emission-price", -1], "emission_price"),
        (["f2t4-emission", "--against", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, words):
    output = run("front", *arguments)
    assert (output.status, output.out, words in output.err) == (2, "", True)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_keeps_the_points_so_far(sent, tmp_path):
    arguments = "f2t4-emission", "--points", 500
    output = interrupt("front", "now.starts", *arguments, out=tmp_path, sent=sent)
    stored = json.loads((tmp_path / "front.json").read_text())
    assert (output.status, stored["stop_reason"]) == (128 + sent, "interrupted")
    assert "Traceback" not in output.err
    assert (tmp_path / stored["points"][0]["schedule"]).exists()
