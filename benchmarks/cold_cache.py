"""Two short runs in a row, the first with nothing compiled: `python -m benchmarks.cold_cache`."""

import os
import tempfile
from collections.abc import Iterator

from benchmarks.measuring import measure, print_markdown


def rows() -> Iterator[list[object]]:
    for workers in 2, 1:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["NUMBA_CACHE_DIR"] = folder
            runs = [measure("solve", "h4t3", "--time-limit", 3, "--workers", workers) for _ in "12"]
        yield [workers, *(f"{run.report['gap']:.2%} in {run.seconds:.1f} s" for run in runs)]


if __name__ == "__main__":
    print_markdown(["workers", "first run", "second run"], rows())
