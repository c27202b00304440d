"""Programs written against a release keep working, and what it stored keeps opening.

Each folder here was written by the commit that it is named after. Never edit one.
"""

import csv
import json
import shlex
import shutil
from contextlib import chdir
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import get_type_hints

import pytest

import sths
from sths.studies.compare import comparing
from tests.commands import run
from tests.release import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
FRONTS = [release for release in RELEASES if (release / "front").exists()]
CERTIFICATES = [
    path for release in RELEASES for path in sorted(release.glob("certificates/*.cert"))
]
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
every_front = pytest.mark.parametrize("release", FRONTS, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def short_bound_run(monkeypatch):
    """A comparison's later bound rounds take 20 s here, and no promise rests on them."""
    monkeypatch.setattr(comparing, "_BOUND_ENTRANT", comparing.Entrant("auto", {"rounds": 1}))


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


@every_release
def test_no_name_is_gone(release):
    now = surface.names()
    for key, names in stored(release / "surface.json")["names"].items():
        assert set(names) <= set(now[key]), key


@every_release
def test_every_call_still_means_the_same(release):
    now = surface.functions()
    for name, before in stored(release / "surface.json")["functions"].items():
        in_order = [argument for argument in before if not argument.startswith("*")]
        assert now[name][: len(in_order)] == in_order, name
        assert set(before) <= set(now[name]), name
        assert all("=" in argument for argument in set(now[name]) - set(before)), name


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("inputs")):
        surface.write_inputs()
    return folder


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_no_json_key_is_gone(command, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    recorded = (stored(release / "surface.json")["json"].get(command, ()) for release in RELEASES)
    assert set().union(*recorded) <= set(surface.json_keys(command))


@every_release
def test_its_case_and_result_open(release, tmp_path):
    case, result = sths.load_case(release / "case.toml"), stored(release / "result" / "result.json")
    sths.export(case, tmp_path / "again.toml")
    assert (tmp_path / "again.toml").read_text("utf-8") == (release / "case.toml").read_text(
        "utf-8"
    )
    schedule = sths.read_schedule(case, release / "result" / result["schedule"])
    report = sths.verify(case, schedule)
    assert (report.verdict, report.cost) == ("feasible", pytest.approx(result["cost"], rel=1e-12))
    sths.solve(case, initial=schedule, workers=1, parameters=result["parameters"]).save(tmp_path)
    again = stored(tmp_path / "result.json")
    assert again["format"] == result["format"]
    assert surface.key_paths(result) <= surface.key_paths(again)


@every_release
@pytest.mark.slow
def test_its_comparison_resumes_with_every_run_kept(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release / "comparison", tmp_path / "copy"))
    runs = {path: path.read_bytes() for path in Path("runs").rglob("seed-*")}
    output = run("compare", "--campaign", "plan.toml", "--runs", 3, "--out", ".")
    assert output.status == 0
    assert {path: path.read_bytes() for path in runs} == runs
    before, after = rows(release / "comparison" / "runs.csv"), rows(Path("runs.csv"))
    assert len(after) == len(before) + 2
    assert all(any(old.items() <= new.items() for new in after) for old in before)
    for name in "runs.csv", "summary.csv":
        columns = list(rows(release / "comparison" / name)[0])
        assert list(rows(Path(name))[0])[: len(columns)] == columns
    made_by = stored(release / "result" / "result.json")["versions"]["sths"]
    is_older = made_by != version("sths")
    assert (f"another version of sths (4 of {made_by})" in output.err) == is_older
    assert ("MIXED VERSIONS" in Path("summary.md").read_text(encoding="utf-8")) == is_older


@pytest.mark.parametrize("file", CERTIFICATES, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_its_certificates_prove_what_they_did(file):
    before = stored(file.parent / "proved.json")[file.stem]
    now = sths.check_bound(file.with_suffix(".toml"), file).to_dict()
    assert before["valid"]
    assert before.items() <= now.items()


@every_front
def test_its_front_has_feasible_points_over_a_proved_floor(release):
    case, folder = sths.load_case(release / "emitting.toml"), release / "front"
    front = stored(folder / "front.json")
    assert min(len(front["points"]), len(front["certificates"])) > 2
    for point in front["points"]:
        report = sths.verify(case, sths.read_schedule(case, folder / point["schedule"]))
        assert report.verdict == "feasible"
        assert (report.cost, report.emission) == pytest.approx((point["cost"], point["emission"]))
    for part in front["certificates"]:
        files = release / "emitting.toml", folder / part["file"]
        proved = run("check-bound", *files, *shlex.split(part["options"]), "--json").json
        assert (proved["valid"], proved["lower_bound"]) == (True, part["lower_bound"])


@every_front
def test_its_front_can_be_judged_and_replaced(release, tmp_path):
    old, new = release / "front", shutil.copytree(release / "front", tmp_path / "front")
    front = sths.front(release / "emitting.toml", 2, against=old / "front.csv", workers=1)
    assert len(front.against) == len(rows(old / "front.csv"))
    assert "impossible" not in {point.verdict for point in front.against}
    front.save(new)
    assert stored(new / "front.json")["format"] == stored(old / "front.json")["format"]
    assert sorted(path.name for path in new.glob("*-0*")) == ["point-01.csv", "point-02.csv"]
    for name in "front.csv", "front-verdicts.csv":
        assert rows(old / name)[0].keys() <= rows(new / name)[0].keys()


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("sths.solving", "solve"),
        ("sths.result", "Result"),
        ("sths.comparing", "compare"),
        ("sths.plotting", "plot"),
        ("sths.user_methods", "MethodError"),
        ("sths.auditing", "audit"),
        ("sths.campaign.comparison", "Comparison"),
        ("sths.trade_off.result", "Front"),
    ],
)
def test_a_module_still_imports_by_the_name_that_it_had(module, name):
    assert getattr(import_module(module), name) is getattr(sths, name)


def test_a_script_that_a_release_installed_still_starts():
    assert import_module("sths.commands").main is import_module("sths.cli").main


def test_the_panels_of_a_plot_import_by_their_old_names():
    assert import_module("sths.plotting.layout") is import_module("sths.report.plots.layout")


@pytest.mark.parametrize("name", ["explain", "pyomo_model", "repair", "solve", "verify"])
def test_the_type_hints_of_a_function_that_takes_a_schedule_resolve(name):
    """Wrappers that build forms or commands from a function read them."""
    assert "case" in get_type_hints(getattr(sths, name))
