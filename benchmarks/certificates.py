"""What a certificate costs the solve, its size, and the time and memory of checking it."""

import argparse
import statistics
import tempfile
from pathlib import Path

from benchmarks.measuring import Measured, measure, print_markdown
from sths.report.tables import floored
from systems.library.bundled import BENCHMARK_NAMES

CASES = *BENCHMARK_NAMES, "ed40", "ded5", "f2t4-emission", "iguacu"
OPTIONS = "--gap", 1e-4, "--time-limit", 60
HEADER = [
    *("case", "checked bound", "under the printed", "solve: s", "with a certificate: s", "ratio"),
    *("its MB", "check: s", "check: MB"),
]


def row(name: str, seeds: int, file: Path) -> list[object]:
    """Who goes first alternates. Times are means, and the rest the worst over the seeds."""
    plain, certified, checks, sizes = [], [], [], []
    for seed in range(seeds):
        turns = [(plain, ()), (certified, ("--certificate", file))]
        for runs, more in turns[:: 1 if seed % 2 else -1]:
            runs.append(measure("solve", name, *OPTIONS, "--seed", seed, *more))
        checks.append(measure("check-bound", name, file))
        sizes.append(file.stat().st_size / 1e6)
    printed, checked = ([run.report["lower_bound"] for run in runs] for runs in (certified, checks))
    under = max((ours - found) / abs(ours) for ours, found in zip(printed, checked, strict=True))
    return [
        *(f"`{Path(name).stem}`", floored(min(checked)), f"{100 * under:z.2g}%"),
        *(f"{_mean(runs):.1f}" for runs in (plain, certified)),
        f"{_mean(certified) / _mean(plain):.2f}",
        *(f"{max(sizes):.2f}", f"{_mean(checks):.1f}", f"{max(r.megabytes for r in checks):.0f}"),
    ]


def _mean(runs: list[Measured]) -> float:
    return statistics.mean(run.seconds for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help="bundled names, or case files")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    measure("solve", "ed3")  # so that no row pays for compiling
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bound.cert")
        print_markdown(HEADER, (row(name, arguments.seeds, file) for name in arguments.cases))


if __name__ == "__main__":
    main()
