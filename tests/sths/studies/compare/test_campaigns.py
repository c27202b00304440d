import json
import os
import signal
from pathlib import Path

import pytest

import sths
from sths.studies.compare import store
from tests.commands import launch, run, wait_until
from tests.sths.studies.compare.watching import calls, table


@pytest.mark.slow
def test_runs_are_those_of_solve_whatever_the_workers(study):
    methods = f"de,de[population=8,mutation=0.5],{study}:sampling"
    arguments = "compare", "level.toml", "--methods", methods, "--runs", 3, "--evaluations", 60
    report = run(*arguments, "--seed", 5, "--workers", 2, "--out", "two", "--json").json
    assert run(*arguments, "--seed", 5, "--workers", 1, "--out", "one").status == 0
    assert table("one") == table("two")
    assert [row["seed"] for row in report["runs"]] == [5, 6, 7] * 3
    alone = sths.solve(
        "level.toml", "de", seed=6, evaluations=60, parameters={"population": 8, "mutation": 0.5}
    )
    assert (report["runs"][4]["cost"], report["runs"][4]["evaluations"]) == (alone.cost, 60)
    stored = run("verify", "level.toml", "one/runs/level/de/seed-7.csv", "--json").json
    assert stored["cost"] == report["runs"][2]["cost"]
    assert 2449.5 < report["summary"][0]["lower_bound"] <= 2450


@pytest.mark.parametrize("blow", ["ctrl-c", "term", "kill", "worker"])
@pytest.mark.slow
def test_the_same_command_resumes_with_nothing_lost_or_doubled(study, blow):
    arguments = "compare", "level.toml", "--methods", f"{study}:slow", "--runs", 8, "--workers", 1
    with launch(*arguments, "--out", "study") as process:
        wait_until(lambda: len(calls()) >= 3, process)
        assert "another comparison is writing" in run(*arguments, "--out", "study").err
        if blow in ("ctrl-c", "term"):
            os.killpg(process.pid, signal.SIGINT if blow == "ctrl-c" else signal.SIGTERM)
        else:
            os.kill(process.pid if blow == "kill" else int(calls()[-1]), signal.SIGKILL)
        process.communicate(timeout=120)
    assert process.returncode == {"ctrl-c": 130, "term": 143, "kill": -9, "worker": 0}[blow]
    assert run(*arguments, "--out", "study").status == 0
    assert len(calls()) <= 8 + 2  # the run in flight, and one that had not been stored
    expected = [sths.solve("level.toml", f"{study}:sampling", seed=seed).cost for seed in range(8)]
    assert [float(row["cost"]) for row in table("study")] == expected


@pytest.mark.slow
def test_a_full_disk_stops_the_campaign_and_loses_nothing(study, monkeypatch):
    arguments = "compare", "level.toml", "--methods", f"{study}:slow", "--runs", 4, "--workers", 1
    with monkeypatch.context() as patch:
        replace = Path.replace

        def full_at_the_third_run(scratch, target):
            if target.name == "seed-2.json":
                raise OSError(28, "No space left on device")
            return replace(scratch, target)

        patch.setattr(Path, "replace", full_at_the_third_run)
        output = run(*arguments, "--out", "study")
    assert (output.status, "No space left" in output.err) == (2, True)
    before = len(calls())
    assert run(*arguments, "--out", "study").status == 0
    assert (len(calls()) - before, len(table("study"))) == (2, 4)


@pytest.mark.slow
def test_more_runs_and_methods_extend_a_folder_but_changes_are_refused(study):
    def compare(methods, *more):
        return run("compare", "level.toml", "--methods", methods, "--out", "study", *more)

    compare(f"{study}:slow", "--runs", 2, "--evaluations", 50)
    compare("pso", "--runs", 3, "--evaluations", 50)
    assert (len(calls()), len(table("study"))) == (3, 6)
    refused = compare("pso", "--runs", 3, "--evaluations", 70)
    assert (refused.status, "--evaluations was 50 and is now 70" in refused.err) == (2, True)
    sths.export(sths.load_case("level.toml").replace(demand=(40, 51)), "level.toml")
    assert "demand [2] was 50.0 and is now 51.0" in compare("pso", "--evaluations", 50).err
    assert len(table("study")) == 6


@pytest.mark.slow
def test_runs_that_raise_or_die_are_recorded_and_the_rest_go_on(study):
    methods = [f"{study}:moody", f"{study}:fatal"]
    moody, fatal = (comparison := sths.compare("level.toml", methods, runs=4, out="study")).summary
    assert 0 < moody.failed < 4
    assert moody.feasible_rate == 1 - moody.failed / 4
    assert (fatal.failed, fatal.mean) == (4, None)
    assert any("ZeroDivisionError" in (record.error or "") for record in comparison.runs)
    Path("mended").touch()
    again = sths.compare("level.toml", methods, runs=4, out="study", retry_failed=True)
    assert again.summary[0].failed == 0


def test_a_campaign_file_describes_it_all(study):
    Path("study.toml").write_text(
        'cases = ["level.toml"]\nruns = 2\ntime_limit = 0.2\n'
        'methods = ["de", { method = "de", name = "small", parameters = { population = 6 } }]\n'
    )
    report = run("compare", "--campaign", "study.toml", "--json").json
    assert [(row["method"], row["stop_reason"]) for row in report["runs"][1:3]] == [
        ("de", "time_limit"),
        ("small", "time_limit"),
    ]


def test_a_function_can_be_compared_without_a_folder(study):
    def middle(problem, rng):
        return sum(problem.bounds) / 2

    (row,) = sths.compare("level.toml", [middle], runs=2).summary
    assert row.mean == pytest.approx(30**2 + 40**2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("h4t3", "at least one method"),
        ("--methods de", "at least one case"),
        ("h4t3 --methods de,de", "listed twice"),
        ("h4t3 h4t3 --methods de", "two cases are called h4t3"),
        ("h4t3 --methods de,ipopt --evaluations 9", "ipopt cannot count --evaluations"),
        ("h4t3 --methods de[mutaton=1]", "Did you mean 'mutation'?"),
        ("h4t3 --methods de --runs 0", "--runs must be"),
        ("--campaign level.toml", "level.toml: unknown key"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(study, arguments, message):
    output = run("compare", *arguments.split(), "--out", "study")
    assert (output.status, message in output.err, Path("study").exists()) == (2, True, False)


def test_names_that_differ_only_in_case_or_symbols_get_their_own_folders():
    names = ["de", "DE", "d/e", "d-e", "..", "con", "x" * 300]
    slugs = [store.file_name(name) for name in names]
    assert len({slug.lower() for slug in slugs}) == len(names)
    assert all(len(slug) < 60 and "/" not in slug and "." not in slug for slug in slugs)


def test_a_method_that_escapes_its_budget_is_refused(study):
    output = run("compare", "level.toml", "--methods", f"{study}:copying", "--evaluations", 50)
    assert (output.status, "its budget cannot count" in output.err) == (2, True)


@pytest.mark.slow
def test_the_bound_of_another_version_is_not_trusted(study):
    arguments = "compare", "level.toml", "--methods", "de", "--runs", 1, "--evaluations", 60
    assert run(*arguments, "--out", "study").err == ""
    for path in Path("study").glob("*/**/*.json"):
        record = json.loads(path.read_text()) | {"lower_bound": 2460, "versions": {"sths": "0.0.1"}}
        path.write_text(json.dumps(record))
    output = run(*arguments, "--out", "study", "--json")
    assert "(1 of 0.0.1)" in output.err
    assert 2449.5 < output.json["summary"][0]["lower_bound"] <= 2450
