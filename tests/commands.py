"""Running the commands as a user would."""

import json
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import pounce
import psutil

from sths.commands import main

POUNCE = str(next((Path(pounce.__file__).parent / "bin").glob("pounce*")))


@dataclass
class Output:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def run(*arguments):
    """In this process, which is quick."""
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            return Output(end.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def launch(*arguments, **options):
    """In a process group of its own, as a terminal would."""
    command = [sys.executable, "-m", "sths", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)


def wait_for_work(process, cpu_seconds):
    parent = psutil.Process(process.pid)
    while sum(p.cpu_times().user for p in (parent, *parent.children())) < cpu_seconds:
        assert process.poll() is None
        time.sleep(0.1)
