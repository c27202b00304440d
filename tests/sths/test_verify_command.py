import json
import subprocess
import sys

import pytest

from systems.library.bundled import DATA


def verify(case, file, *options, python=()):
    path = DATA / "schedules" / f"{file}.csv"
    command = [sys.executable, *python, "-m", "sths", "verify", case, str(path), *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_feasible_table_passes_without_the_heavy_imports():
    done = verify("h4t3", "chen2017-table2", python=("-X", "importtime"))
    assert done.returncode == 0
    assert "feasible within rounding" in done.stdout
    assert "40,989.82" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert not imported & {"pandas", "scipy", "pyomo", "casadi"}


def test_an_infeasible_table_as_json():
    done = verify("h4t3", "hoseynpour2017-table5", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["verdict"], report["claimed_cost"]) == (1, "infeasible", None)
    worst = max(report["violations"], key=lambda violation: violation["amount"])
    assert (worst["kind"], worst["amount"]) == ("power_balance", pytest.approx(156, abs=0.5))


def test_a_wrong_claim_exits_with_1():
    done = verify("h4t3", "chen2017-table2", "--claimed-cost", "40980")
    assert done.returncode == 1
    assert "does not agree" in done.stdout


def test_a_table_of_another_case_is_bad_input():
    done = verify("h4t1", "chen2017-table2", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "chen2017-table2.csv: line 1, column 'Ps2'" in done.stderr
