import csv

import pytest

import sths
from sths.auditing.costs import parse_cost
from sths.auditing.evidence import Evidence
from sths.auditing.published import judge_schedule, published_schedules
from sths.auditing.readings import UNSURE_COSTS, UNSURE_LOSSES, caveats, other_readings
from sths.auditing.verdicts import claim_verdict
from systems.bundled import DATA
from tests.commands import run
from tests.small_cases import dispatch_case, levelling_case


def claims_file(folder, case, *rows):
    sths.export(case, folder / "mine.toml")
    lines = ["case,best,method", *(f"mine.toml,{row}" for row in rows)]
    (folder / "claims.csv").write_text("\n".join(lines))
    return folder / "claims.csv"


@pytest.mark.parametrize(
    ("printed", "standing"),
    [
        ("999.98", "excluded"),
        ("999.99", "open"),
        ("999.990", "excluded"),
        ("999", "open"),
        ("9e2", "open"),
        ("1009.99", "reached"),
    ],
)
def test_a_claim_has_the_benefit_of_its_last_digit(printed, standing):
    assert Evidence(999.995, 1009.995).standing(parse_cost(printed)) == standing


def test_no_claim_is_below_a_bound_that_is_missing_or_assumed():
    cost, ramps = parse_cost("1"), caveats(sths.load_case("h4t3-loss-ramp"))
    assert claim_verdict(cost, Evidence(None, 1000), ()) == "possible"
    assert claim_verdict(cost, Evidence(999, 1000), ramps) == "not_comparable"


def test_less_sure_data_is_named():
    found = [caveats(sths.load_case(name)) for name in ("h4t3", "h4t3-loss", "h4t10")]
    assert found == [(), (UNSURE_LOSSES,), (UNSURE_COSTS,)]


def test_the_readings_combine():
    readings = other_readings(sths.load_case("h4t1-valve"))
    case = readings["spill", "plant 4 discharge 6 to 20", "no valve points"]
    assert len(readings) == 7
    assert case.allow_spill
    assert (case.hydro[3].discharge_limits, case.thermal[0].valve) == ((6, 20), None)


def test_verdicts_about_a_known_optimum_for_any_workers(tmp_path):
    """The optimum is 600 without valve points, which add from 0 to 50."""
    case = dispatch_case(valve={"amplitude": 50, "frequency": 0.08})
    path = claims_file(tmp_path, case, "590.00", "600.00", "650.00")
    one, two = (sths.audit(path, workers=workers).claims for workers in (1, 2))
    assert one == two
    assert [(claim.verdict, claim.reached, claim.allowed_by) for claim in one] == [
        ("below_bound", False, ()),
        ("below_bound", False, ("no valve points",)),
        ("possible", True, ()),
    ]


def test_the_other_limits_of_plant_four_allow_a_low_claim(tmp_path):
    (tmp_path / "claims.csv").write_text("case,best\nh4t1,917237.7\nh4t1,922916.97\n")
    output = run("audit", "--claims", tmp_path / "claims.csv", "--json", "--workers", 1)
    low, high = output.json["claims"]
    assert (output.status, low["verdict"], high["verdict"]) == (0, "below_bound", "possible")
    assert "plant 4 discharge 6 to 20" in low["allowed_by"]
    assert low["best"] < low["lower_bound"] <= low["best_known"]


def test_an_impossible_case_accuses_nobody(tmp_path):
    (claim,) = sths.audit(claims_file(tmp_path, levelling_case(final_volume=90), "1")).claims
    assert (claim.verdict, claim.lower_bound) == ("not_comparable", None)


def test_a_table_and_its_cost_are_judged_apart():
    published, name = published_schedules(), "malik2015-tables5-6"
    assert set(published) == {path.stem for path in (DATA / "schedules").iterdir()}
    found = judge_schedule(name, published[name], Evidence(39_000, 40_000), ())
    assert (found.verdict, found.claim_verdict) == ("infeasible", "possible")


def test_reports_keep_a_users_words_as_text(tmp_path):
    method = r"=$\x$<b>|*"
    path = claims_file(tmp_path, dispatch_case(), f"500.0,{method}", "601,DE")
    before = path.read_text()
    output = run("audit", "--claims", path, "--out", tmp_path)
    assert (output.status, path.read_text()) == (0, before)
    assert method in output.out
    page = (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "&lt;b&gt;" in page
    assert page.count('src="data:image/svg+xml') == page.count("src=") == 1
    assert r"&lt;b&gt;\|\*" in (tmp_path / "audit.md").read_text(encoding="utf-8")
    rows = csv.DictReader((tmp_path / "audit-claims.csv").read_text().splitlines())
    found = [(row["method"], row["verdict"]) for row in rows]
    assert found == [(f"'{method}", "below_bound"), ("DE", "possible")]
