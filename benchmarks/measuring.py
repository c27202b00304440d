"""Running a command as a user would, and reading its time and memory from outside."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Measured:
    report: dict[str, Any]
    seconds: float
    megabytes: float  # the peak of resident memory, summed over the process and its workers


def measure(*arguments: object, checkout: Path | None = None) -> Measured:
    """Run `sths ARGUMENTS --json`, of this or another checkout."""
    command = [sys.executable, "-m", "sths", *map(str, arguments), "--json"]
    began, peak = time.perf_counter(), 0
    with (
        tempfile.TemporaryFile() as out,
        subprocess.Popen(command, stdout=out, cwd=checkout) as process,
    ):
        while process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        seconds = time.perf_counter() - began
        out.seek(0)
        return Measured(json.load(out), seconds, peak / 1e6)


def time_and_memory(work: Callable[[], object], repeats: int) -> str:
    """Of a call in this process: the median time, and the peak of Python's memory."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    milliseconds = float(f"{1000 * statistics.median(times):.3g}")
    return f"{milliseconds:,g} ms, {peak / 1e6:.2g} MB"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield "| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|\n"
    for row in rows:
        yield "| " + " | ".join(map(str, row)) + " |\n"


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is measured."""
    print()
    for line in markdown(header, rows):
        print(line, end="", flush=True)


def money(cost: float | None) -> str:
    return "none" if cost is None else f"{cost:z,.2f}"
