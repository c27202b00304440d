"""A result of several files appears whole or not at all."""

import errno
import os
from itertools import count
from pathlib import Path

import pytest

import sths
from systems.output import write_together
from tests.cases.emitting import convex_case
from tests.commands import run
from tests.folders import contents

OLD = {"a.csv": b"old", "stale.csv": b"old", "record.json": b"old", "mine.txt": b"mine"}
NEW = {"a.csv": b"new", "more/b.csv": b"new", "record.json": b"new"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_old():
    for name, content in OLD.items():
        Path(name).write_bytes(content)


def write_new():
    write_together({Path(name): NEW[name] for name in NEW}, [Path("stale.csv")])


def failing(function, at, error):
    calls = count(1)

    def fail(*arguments):
        if next(calls) == at:
            raise error
        return function(*arguments)

    return fail


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.parametrize(("step", "calls"), [("fsync", 3), ("replace", 6)])
def test_a_failure_at_any_step_changes_nothing(step, calls, error, monkeypatch):
    write_old()
    for at in range(1, calls + 1):
        with monkeypatch.context() as patch:
            patch.setattr(os, step, failing(getattr(os, step), at, error))
            with pytest.raises(sths.InputError if isinstance(error, OSError) else type(error)):
                write_new()
        assert contents() == OLD
    write_new()
    assert contents() == NEW | {"mine.txt": b"mine"}


def test_a_record_is_never_beside_the_files_of_another_result(monkeypatch):
    write_old()
    moments, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *both: (replace(*both), moments.append(contents())))
    write_new()
    shown = [{name: now[name] for name in now if not Path(name).match(".*")} for now in moments]
    assert [now for now in shown if "record.json" in now] == [NEW | {"mine.txt": b"mine"}]


def test_a_folder_in_the_place_of_a_file_stays():
    Path("record.json").mkdir()
    with pytest.raises(sths.InputError, match=r"record\.json: .* not a regular file"):
        write_new()
    assert (contents(), Path("record.json").is_dir()) == ({}, True)


@pytest.mark.parametrize(
    ("command", "record"),
    [
        ("solve case.toml --method ipopt", "result.json"),
        ("repair case.toml given.csv", "result.json"),
        ("front case.toml --points 2 --certify --workers 1", "front.json"),
        ("audit --claims claims.csv --workers 1", "audit.json"),
    ],
)
def test_a_command_keeps_the_old_result_and_prints_the_new(command, record, monkeypatch):
    Path("given.csv").write_text("hour,power_coal,power_gas\n1,10,20\n")
    Path("claims.csv").write_text("case,best\ncase.toml,1\n")
    sths.export(convex_case(), "case.toml")
    assert run(*command.split(), "--out", ".").status == 0
    sths.export(convex_case().replace(demand=40), "case.toml")
    before = contents()
    fail_to_replace(record, monkeypatch)
    output = run(*command.split(), "--out", ".", "--json")
    assert (output.status, bool(output.json)) == (2, True)
    assert f"{record}: cannot be written: No space" in output.err
    assert contents() == before


@pytest.mark.slow
def test_a_comparison_keeps_its_old_summaries(monkeypatch):
    settings = {"evaluations": 200, "workers": 1, "out": "."}
    sths.compare(convex_case(), "de", runs=1, **settings)
    before = contents()
    del before["campaign.json"]
    fail_to_replace("report.html", monkeypatch)
    with pytest.raises(sths.InputError, match="No space"):
        sths.compare(convex_case(), "de", runs=2, **settings)
    assert before.items() <= contents().items()


def fail_to_replace(name, monkeypatch):
    def replace(source, target, replace=os.replace):
        if Path(target).name == name:
            raise OSError(errno.ENOSPC, "No space")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
