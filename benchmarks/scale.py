"""Large synthetic systems, the growth of time and memory with size, and a whole campaign."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import sths
from benchmarks.measuring import measure, money, print_markdown, time_and_memory
from metaheuristics.methods import PUBLISHED
from systems.library.synthetic import synthetic_system


def solver_rows() -> Iterator[list[object]]:
    for hours, hydro, thermal, seconds in (168, 4, 10, 60), (24, 44, 54, 120):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "case.toml")
            sths.export(sths.generate(hours=hours, hydro=hydro, thermal=thermal), path)
            run = measure("solve", path, "--time-limit", seconds)
            peer = measure("solve", path, "--method", "ipopt").report["cost"]
        found = money(run.report["cost"]), f"{run.report['gap']:.3%}"
        yield [
            hours,
            hydro,
            thermal,
            *found,
            f"{run.seconds:.0f}",
            f"{run.megabytes:.0f}",
            money(peer),
        ]


def growth_rows() -> Iterator[list[object]]:
    for longer, wider in (1, 1), (10, 1), (100, 1), (1, 10), (1, 100):
        sizes = 24 * longer, 4 * wider, 3 * wider
        case, schedule = synthetic_system(*sizes, seed=0)
        problem = sths.problem(case)
        vector = np.random.default_rng(0).uniform(*problem.bounds)
        yield [
            longer * wider,
            *sizes,
            time_and_memory(partial(sths.verify, case, schedule), 15),
            time_and_memory(partial(problem.evaluate, vector), 101),
            time_and_memory(partial(sths.pyomo_model, case, "smooth"), 3),
        ]


def campaign_rows() -> Iterator[list[object]]:
    for workers in 2, 1:
        with tempfile.TemporaryDirectory() as folder:
            budget = "--runs", 30, "--evaluations", 50_000, "--workers", workers
            run = measure(
                "compare", "h4t3", "--methods", ",".join(PUBLISHED), *budget, "--out", folder
            )
        yield [workers, len(run.report["runs"]), f"{run.seconds:.0f}", f"{run.megabytes:.0f}"]


PARTS = {
    "solver": (
        ["hours", "hydro", "thermal", "cost", "gap", "seconds", "MB", "`ipopt`'s cost"],
        solver_rows,
    ),
    "growth": (
        ["size", "hours", "hydro", "thermal", "checker", "one evaluation", "building the model"],
        growth_rows,
    ),
    "campaign": (["workers", "runs", "seconds", "MB"], campaign_rows),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    header, rows = PARTS[parser.parse_args().part]
    print_markdown(header, rows())


if __name__ == "__main__":
    main()
