import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import sths
from tests.commands import launch, wait_until
from tests.sths.studies.compare.watching import calls, table


@pytest.fixture
def cluster(study, tmp_path_factory):
    """A scheduler and two workers on loopback, each in a folder of its own."""
    with ExitStack() as stack:

        def dask(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            folder = tmp_path_factory.mktemp("node")
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, **quiet))
            stack.callback(process.kill)
            return process

        file = Path("scheduler.json").absolute()
        local = "--dashboard-address", "127.0.0.1:0"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(file), *local)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), scheduler)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny", *local)
        yield address


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(study, cluster):
    methods = f"{study}:slow,pso"
    arguments = "level.toml", "--methods", methods, "--runs", 12, "--evaluations", 100
    with launch("compare", *arguments, "--scheduler", cluster, "--out", "remote") as process:
        wait_until(lambda: len(calls()) >= 3, process)
        os.kill(int(calls()[-1]), signal.SIGKILL)
        _, err = process.communicate(timeout=180)
    assert process.returncode == 0, err
    assert len(set(calls())) == 2
    sths.compare("level.toml", methods, runs=12, evaluations=100, out="local")
    assert table("remote") == table("local")


@pytest.mark.slow
def test_files_of_one_name_stay_apart(study, cluster):
    for folder, first in ("v1", 10), ("v2", 5):
        Path(folder).mkdir()
        Path(folder, "algo.py").write_text(f"def f(problem, rng): return [{first}, 20 - {first}]")
    Path("algo.py").write_text("def f(problem, rng): return [6, 14]")
    for where in {"scheduler": cluster}, {"workers": 1}:
        found = sths.compare("level.toml", "v1/algo.py:f,v2/algo.py:f,algo:f", runs=1, **where)
        assert [row.best for row in found.summary] == pytest.approx([2500, 2450, 2452])
