"""Running the commands as a user would."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import pounce

from sths.cli import main

POUNCE = str(next((Path(pounce.__file__).parent / "bin").glob("pounce*")))
#: The commands, with a file in place of the progress bar.
_FLAGGING = """
from contextlib import nullcontext
from pathlib import Path
from sths.cli import main
from sths.cli.commands import {command}

{command}.progress_bar = lambda _: nullcontext(lambda now: ({ready}) and Path({flag!r}).touch())
main()
"""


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


def launch(*arguments, program=("-m", "sths"), **options):
    """In a process group of its own, as a terminal would."""
    command = [sys.executable, *program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)


def wait_until(condition, process):
    for _ in range(2400):
        if condition():
            return
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    raise AssertionError("it never happened")


def interrupt(command, ready, *arguments, out, sent=signal.SIGINT):
    """Signal its group once the progress of the command, called `now`, meets the condition."""
    flag = out / "ready"
    program = "-c", _FLAGGING.format(command=command, ready=ready, flag=str(flag))
    with launch(command, *arguments, "--out", out, program=program) as process:
        wait_until(flag.exists, process)
        os.killpg(process.pid, sent)
        printed = process.communicate(timeout=60)
    return Output(process.returncode, *printed)
