"""A command takes SIGTERM as it does Ctrl-C, whatever it is doing. The library leaves it alone."""

import json
import os
import signal
from pathlib import Path

import psutil
import pytest

import sths
from systems.running.workers import Workers
from tests.cases.emitting import convex_case
from tests.commands import POUNCE, Output, interrupt, launch, run, wait_until

#: The commands, which send themselves a signal each time that they call a function.
SIGNALLING = """
import importlib, signal
from sths.cli import main

signal.signal(signal.SIGINT, signal.{on_ctrl_c})
module, _, name = {function!r}.rpartition(".")
module = importlib.import_module(module)
function = getattr(module, name)

def signalled(*arguments, **keywords):
    signal.raise_signal({sent})
    return function(*arguments, **keywords)

setattr(module, name, signalled)
main()
"""
COMPARE = "compare case.toml --methods de --runs 1 --evaluations 200 --workers 1"
METHODS = """
import multiprocessing, signal, time

def stuck(problem, rng):
    problem.evaluate([[10.0, 20.0]])
    while True:
        signal.raise_signal(signal.SIGTERM)
        time.sleep(0.01)

def forking(problem, rng):
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=signal.raise_signal, args=[signal.SIGTERM])
    child.start()
    child.join()
    assert child.exitcode == -signal.SIGTERM
    return [10.0, 20.0]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sths.export(convex_case(), "case.toml")
    Path("given.csv").write_text("hour,power_coal,power_gas\n1,10,20\n")
    Path("claims.csv").write_text("case,best\ncase.toml,1\n")
    Path("mine.py").write_text(METHODS)


def ended(process):
    with process:
        out, err = process.communicate(timeout=120)
    assert "Traceback" not in err
    return Output(process.returncode, out, err)


def signalled(command, function, sent=signal.SIGTERM, on_ctrl_c="default_int_handler"):
    program = SIGNALLING.format(function=function, sent=int(sent), on_ctrl_c=on_ctrl_c)
    return ended(launch(*command.split(), "--json", program=("-c", program)))


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_while_the_prices_are_worked_out(sent):
    output = signalled(
        "solve case.toml --method ipopt --out .", "sths.api.pricing.price_columns", sent
    )
    assert output.status == 128 + sent
    assert json.loads(Path("result.json").read_text())["prices"] == "prices.csv"


@pytest.mark.parametrize(
    ("command", "function", "file"),
    [
        ("repair case.toml given.csv", "os.replace", "result.json"),
        (
            "audit --claims claims.csv --workers 1",
            "sths.studies.audit.reports.reports",
            "audit.json",
        ),
        ("front case.toml --points 2 --workers 1", "os.fsync", "front.json"),
        (COMPARE, "sths.studies.compare.report.save_files", "runs.csv"),
    ],
)
@pytest.mark.slow
def test_while_a_result_is_written(command, function, file):
    output = signalled(f"{command} --out out", function)
    assert (output.status, bool(output.json), Path("out", file).exists()) == (143, True, True)


def test_a_job_in_the_background_ignores_ctrl_c_and_still_winds_down():
    command = "bound case.toml --workers 1 --certificate it.cert"
    output = signalled(command, "hybrid.auto.Threads", on_ctrl_c="SIG_IGN")
    assert (output.status, output.json["stop_reason"]) == (143, "interrupted")
    assert Path("it.cert").exists()


def test_a_command_with_nothing_to_keep():
    output = signalled("audit --claims claims.csv --out out", "sths.studies.audit.weigh_all")
    assert (output.status, output.out, Path("out").exists()) == (143, "", False)


def test_an_ipopt_executable_that_dies_of_it_is_no_failure(tmp_path):
    arguments = "h4t1", "--method", "multistart", "--starts", 10**6, "--workers", 1, "--json"
    sent = signal.SIGTERM
    output = interrupt("solve", "now.cost", *arguments, "--ipopt", POUNCE, out=tmp_path, sent=sent)
    assert (output.status, output.err) == (143, "")
    assert run("verify", "h4t1", "schedule.csv").status == 0


def test_a_second_one_ends_a_method_that_does_not_wind_down():
    output = ended(launch("solve", "case.toml", "--method", "mine:stuck", "--json"))
    assert (output.status, output.json["feasible"]) == (143, True)


def test_a_process_that_a_method_forks_can_be_terminated():
    assert ended(launch("solve", "case.toml", "--method", "mine:forking")).status == 0


def test_while_workers_compile(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    process = launch("solve", "case.toml", "--initial", "given.csv", "--out", ".", env=cold)
    wait_until(lambda: len(psutil.Process(process.pid).children()) > 2, process)
    os.killpg(process.pid, signal.SIGTERM)
    assert ended(process).status == 143
    assert json.loads(Path("result.json").read_text())["cost"] == 50
    assert not list(tmp_path.glob("cache/**/*.nbc"))


def test_while_the_process_itself_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    command = "solve case.toml --method de --initial given.csv"
    output = signalled(command, "systems.running.compilation.announce")
    assert (output.status, output.json["cost"]) == (143, 50)
    assert not list(tmp_path.glob("cache/**/*.nbc"))


def test_the_library_and_its_workers_set_no_handler():
    seen = set()

    def look(_):
        seen.add(signal.getsignal(signal.SIGTERM))

    sths.solve("case.toml", workers=1, progress=look)
    pool = Workers(1, with_pyomo=False)
    seen.add(pool.submit(signal.getsignal, signal.SIGTERM).result())
    blocked = pool.submit(signal.pthread_sigmask, signal.SIG_BLOCK, []).result()
    pool.close()
    assert (seen, signal.SIGTERM in blocked) == ({signal.SIG_DFL}, False)
