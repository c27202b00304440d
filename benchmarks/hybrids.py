"""The two main hybrids over 10 seeds, and every metaheuristic on every case, on one core."""

import math
import statistics
from collections.abc import Iterator

import sths
from benchmarks.measuring import measure, money, print_markdown
from metaheuristics.methods import NAMES

_SEEDS = 10
#: From Chen 2022, Table III; Chen 2017, Tables 2 and 4; and ALO in Chen 2022, Table VI.
_TO_BEAT = {"h4t1": 922_916.97, "h4t3": 40_989.82, "h4t3-loss": 41_785.67, "h4t10": 161_353.97}


def hybrid_rows() -> Iterator[list[str]]:
    for case, published in _TO_BEAT.items():
        for method in "ichde+ipopt", "ichoa+ipopt":
            command = "solve", case, "--method", method, "--workers", 1, "--seed"
            runs = [measure(*command, seed) for seed in range(_SEEDS)]
            before = [run.report["details"]["cost_before"] or math.inf for run in runs]
            after = [run.report["cost"] or math.inf for run in runs]
            costs = published, statistics.median(before), statistics.median(after), max(after)
            seconds = [run.seconds for run in runs]
            times = f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}"
            yield [f"`{case}`", f"`{method}`", *map(money, costs), *times]


def default_rows() -> Iterator[list[str]]:
    for case in sths.cases():
        yield [f"`{case}`", *(money(sths.solve(case, method).cost) for method in NAMES)]


def main() -> None:
    header = ["case", "method", "published", "median before Ipopt", "median", "worst"]
    print_markdown([*header, "median s", "longest s"], hybrid_rows())
    print_markdown(["case", *(f"`{name}`" for name in NAMES)], default_rows())


if __name__ == "__main__":
    main()
