"""What else differs between methods is named wherever they are ranked."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import sths
from sths.studies.compare import comparing, local, task
from tests.commands import run
from tests.sths.studies.compare.watching import table

SMALL = "--runs", 2, "--evaluations", 60, "--workers", 1
RELEASES = Path(__file__).parents[3] / "release"


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting a worker takes seconds, and these tests are not about workers."""
    monkeypatch.setattr(local, "run_locally", lambda tasks, _: (task.execute(t) for t in tasks))
    monkeypatch.setattr(comparing, "_BOUND_ENTRANT", comparing.Entrant("auto", {"rounds": 0}))


def compare(methods, *more):
    return run("compare", "level.toml", "--methods", methods, *SMALL, "--out", "study", *more)


def repairs(folder="study"):
    return {(row["method"], row["repair"]) for row in table(folder)}


def test_one_random_vector_wins_by_its_repair_alone():
    methods = ["ichde", "random[generations=1,population=5]"]
    own = sths.compare("ed40", methods, runs=5, evaluations=500)
    (test,) = own.tests
    assert (test.effect, test.p_value) == (0, pytest.approx(2 / 252))
    assert (test.repair, test.other_repair) == ("malik2015", "dispatch")
    assert test.caveats == ("the repairs differ",)
    same = sths.compare("ed40", methods, runs=5, evaluations=500, repair="malik2015")
    assert (same.tests[0].effect, same.tests[0].caveats, same.warnings) == (1, (), ())
    assert list(same.to_frame()["repair"]) == ["malik2015"] * 2


def test_every_report_names_the_repairs_and_the_uncounted_work(study):
    methods = f"pso,de+ipopt,{study}:sampling,oqnlp"
    output = compare(methods, "--runs", 1)
    expected = {"pso": "chen2017", "de+ipopt": "dispatch", f"{study}:sampling": "dispatch"}
    assert repairs() == {*expected.items(), ("oqnlp", "")}
    files = (Path("study", name) for name in ("summary.md", "summary.tex", "report.html"))
    for text in output.out, output.err, *(file.read_text(encoding="utf-8") for file in files):
        words = " ".join(text.split())
        assert "The repairs differ (chen2017 for pso; dispatch for de+ipopt, " in words
        assert "The work of Ipopt in de+ipopt, oqnlp is not counted" in words
    with Path("study/summary.csv").open(newline="") as file:
        rows = [(row["repair"], row["ipopt_uncounted"]) for row in csv.DictReader(file)]
    assert rows == [
        ("chen2017", "False"),
        ("dispatch", "True"),
        ("dispatch", "False"),
        ("", "True"),
    ]
    report = compare(methods, "--runs", 1, "--json").json
    assert (report["repairs"], len(report["warnings"])) == (expected | {"oqnlp": None}, 2)
    repair, ipopt = "the repairs differ", "Ipopt's work is not counted"
    found = [test["caveats"] for test in report["tests"]]
    assert found == [[repair, ipopt], [repair], [ipopt], [ipopt], [], [ipopt]]


@pytest.mark.parametrize(
    ("methods", "budget"),
    [("de+ipopt,pso+ipopt", {"evaluations": 60}), ("de+ipopt,random,ipopt", {"time_limit": 0.05})],
)
def test_equal_terms_get_no_warning(study, methods, budget, caplog):
    assert sths.compare("level.toml", methods, runs=1, **budget).warnings == ()
    assert "warning" not in caplog.text


@pytest.mark.slow
def test_one_repair_reaches_every_method_that_does_not_set_its_own(study):
    labels = "de", "pso+ipopt", "random", f"{study}:sampling"
    output = compare(",".join([*labels, "de[repair=chen2017]", "oqnlp"]), "--repair", "chen2022")
    others = {("de[repair=chen2017]", "chen2017"), ("oqnlp", "")}
    assert repairs() == {(label, "chen2022") for label in labels} | others
    assert "de[repair=chen2017] keeps the repair chen2017, which it sets itself" in output.err
    assert run("compare", "--campaign", "study/plan.toml", "--out", "again").status == 0
    assert table("again") == table("study")
    run("compare", "--campaign", "study/plan.toml", "--repair", "dispatch", "--out", "other")
    assert repairs("other") == {(label, "dispatch") for label in labels} | others


def test_the_page_gives_the_command_with_its_repair(tmp_path):
    sths.compare("ed3", "de", runs=1, evaluations=60, repair="chen2022", out=tmp_path)
    assert "--repair chen2022 " in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("first", "then", "refusal"),
    [
        ("", "--repair dispatch", "the repair of de was malik2015 and is now dispatch"),
        ("--repair dispatch", "", "the repair of de was dispatch and is now malik2015"),
        ("--repair dispatch", "--repair chen2017", "was dispatch and is now chen2017"),
        ("", "--repair malik2015", None),
        ("--repair dispatch", "--repair dispatch", None),
    ],
)
@pytest.mark.slow
def test_a_folder_resumes_only_with_the_same_repair(study, first, then, refusal):
    compare("de", *first.split())
    output = compare("de", "--runs", 3, *then.split())
    assert (output.status, len(table("study"))) == ((2, 2) if refusal else (0, 3))
    assert refusal in output.err if refusal else not output.err
    assert len(repairs()) == 1


@pytest.mark.parametrize("release", ["064102c", "4b41629"])
def test_a_releases_folder_names_its_repairs_and_takes_no_other(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASES / release / "comparison", tmp_path / "copy"))
    resume = "compare", "--campaign", "plan.toml", "--out", "."
    assert run(*resume, "--repair", "dispatch").status == 2
    found = run(*resume, "--json").json["repairs"]
    assert found == {"de[population=6]": "malik2015", "pso": "chen2017"}


def as_of_an_earlier_default(*seeds):
    """The default repair of `choa` was chen2022 in release 064102c."""
    for path in (Path(f"study/runs/level/choa/seed-{seed}.json") for seed in seeds):
        record = json.loads(path.read_text())
        record["parameters"]["repair"] = "chen2022"
        path.write_text(json.dumps(record))


@pytest.mark.slow
def test_a_folder_keeps_the_repair_that_was_the_default_when_it_was_made(study):
    compare("choa")
    as_of_an_earlier_default(0, 1)
    output = compare("choa", "--runs", 3)
    assert "choa keeps the repair chen2022, which it has in this folder" in output.err
    assert compare("choa", "--repair", "chen2022-valve").status == 2
    for folder in "study", "again":
        run("compare", "--campaign", "study/plan.toml", "--runs", 4, "--out", folder)
        assert (len(table(folder)), repairs(folder)) == (4, {("choa", "chen2022")})


@pytest.mark.slow
def test_each_case_keeps_the_repair_of_its_own_runs(study):
    compare("choa", "ed3")
    as_of_an_earlier_default(0, 1)
    summary = compare("choa", "--runs", 3, "--json").json["summary"]
    assert [(row["runs"], row["repair"]) for row in summary] == [
        (3, "chen2022"),
        (3, "chen2022-valve"),
    ]


def test_runs_that_a_release_has_mixed_are_said_to_be(study):
    compare("choa")
    as_of_an_earlier_default(0)
    report = compare("choa", "--json").json
    assert report["summary"][0]["repair"] == "chen2022 and chen2022-valve"
    assert "The repairs differ" in report["warnings"][0]


def test_a_method_of_ones_own_may_still_be_called_random(study):
    def random(problem, rng):
        return sum(problem.bounds) / 2

    Path("random.py").write_text("def random(problem, rng):\n    return sum(problem.bounds) / 2\n")
    methods = [random, "random:random", {"method": random, "name": "random"}]
    found = sths.compare("level.toml", methods, runs=1, evaluations=60, out="study")
    assert [row.mean for row in found.summary] == pytest.approx([30**2 + 40**2] * 3)
    assert "method random method was" in compare("random").err


@pytest.mark.parametrize("arguments", ["level.toml --repair dispach", "--campaign bad.toml"])
def test_an_unknown_repair_is_refused(study, arguments):
    Path("bad.toml").write_text('cases = ["level.toml"]\nrepair = "dispach"')
    output = run("compare", "--methods", "de", *arguments.split())
    assert (output.status, "Did you mean 'dispatch'?" in output.err) == (2, True)
