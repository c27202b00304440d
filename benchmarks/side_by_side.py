"""This checkout beside another, such as a `git worktree` of an older commit, run for run."""

import argparse
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Measured, measure, money, print_markdown
from systems.library.bundled import BENCHMARK_NAMES

HERE = Path(__file__).parents[1]
_REPEATS = 15


def in_turn(other: Path, commands: list[tuple[object, ...]]) -> list[list[Measured]]:
    """The runs of the other checkout, and ours. Who goes first alternates."""
    runs: dict[Path, list[Measured]] = {other: [], HERE: []}
    for number, command in enumerate(commands):
        for checkout in (HERE, other) if number % 2 else (other, HERE):
            runs[checkout].append(measure(*command, checkout=checkout))
    return list(runs.values())


def solver_rows(
    other: Path, cases: list[str], seeds: int, options: list[object]
) -> Iterator[list[object]]:
    """A row for each case, and one of geometric means."""
    times = []
    for name in cases:
        both = in_turn(other, [("solve", name, *options, "--seed", seed) for seed in range(seeds)])
        times.append([statistics.mean(run.seconds for run in runs) for runs in both])
        yield [
            f"`{Path(name).stem}`",
            *(money(max(run.report["cost"] for run in runs)) for runs in both),
            *(f"{max(run.report['gap'] for run in runs):.4%}" for runs in both),
            *(f"{max(run.megabytes for run in runs):.0f}" for runs in both),
            *_speed_up(*times[-1]),
        ]
    means = map(statistics.geometric_mean, zip(*times, strict=True))
    yield ["geometric mean", *[""] * 6, *_speed_up(*means)]


def _speed_up(theirs: float, ours: float) -> list[str]:
    return [f"{figure:.2f}" for figure in (theirs, ours, theirs / ours)]


def small_rows(other: Path) -> Iterator[list[object]]:
    both = in_turn(other, [("solve", "h4t3", "--method", "de")] * _REPEATS)
    reports = ([run.report for run in runs] for runs in both)
    times = [
        [1e6 * r["details"]["search_seconds"] / r["evaluations"] for r in each] for each in reports
    ]
    yield ["one evaluation of `de` on `h4t3`, µs", *_medians(times)]
    table = "systems/data/schedules/chen2017-table4.csv"
    both = in_turn(other, [("verify", "h4t3-loss", table)] * _REPEATS)
    yield ["`sths verify`, s", *_medians([[run.seconds for run in runs] for runs in both])]


def _medians(samples: list[list[float]]) -> list[str]:
    theirs, ours = map(statistics.median, samples)
    return [f"{figure:.2f}" for figure in (theirs, ours, ours / theirs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=lambda text: Path(text).resolve())
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cases", nargs="+", default=list(BENCHMARK_NAMES))
    parser.add_argument("--time-limit", type=float, help="some faults show only in a deep tree")
    parser.add_argument("--gap", type=float)
    arguments = parser.parse_args()
    given = {"--time-limit": arguments.time_limit, "--gap": arguments.gap}
    options = [word for flag, value in given.items() if value is not None for word in (flag, value)]
    # A checkout that compiles beside its search needs a case that keeps it busy until that is done.
    in_turn(arguments.other, [("solve", "h4t3"), ("solve", "h4t1", "--method", "de")])
    print_markdown(["median of", "other", "this", "ratio"], small_rows(arguments.other))
    kinds = "worst cost", "widest gap", "MB", "mean s"
    header = [
        "case",
        *(f"{kind}, {whose}" for kind in kinds for whose in ("other", "this")),
        "speed-up",
    ]
    rows = solver_rows(arguments.other, arguments.cases, arguments.seeds, options)
    print_markdown(header, rows)


if __name__ == "__main__":
    main()
