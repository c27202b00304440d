"""The default solver over several seeds, each run in a new process. It can store what is best."""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sths
from benchmarks.measuring import measure, money, print_markdown
from systems.library.bundled import BENCHMARK_NAMES, DATA, best_known_cost
from systems.output import write_text

HEADER = [
    *("case", "first schedule: s", "its cost", "worst cost", "seeds within 0.05%"),
    *("widest gap", "longest: s", "MB"),
]


def solve(name: str, options: list[object], store: bool, *outputs: object) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        run = measure("solve", name, *options, *outputs, "--out", folder)
        result = json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))
        if store and result["cost"] < _stored_cost(name) - 1e-4:
            command = " ".join(map(str, ["sths solve", name, *options]))
            table = Path(folder, "schedule.csv").read_text(encoding="utf-8")
            write_text(DATA / "best" / f"{name}.csv", f"# Found by: {command}\n{table}")
    # The run's own clock starts after the imports: count all that it misses as coming before.
    first = result["history"][0]
    launch = run.seconds - result["seconds"]
    measured = {"whole": run.seconds, "megabytes": run.megabytes}
    return result | measured | {"first_seconds": launch + first["seconds"], "first": first["cost"]}


def _stored_cost(name: str) -> float:
    stored = (DATA / "best" / f"{name}.csv").exists()
    return (stored and best_known_cost(sths.load_case(name))) or float("inf")


def rows(arguments: argparse.Namespace) -> Iterator[list[object]]:
    limit = ["--time-limit", arguments.time_limit] if arguments.time_limit else []
    for name in arguments.cases or BENCHMARK_NAMES:
        runs = [solve(name, ["--seed", s, *limit], arguments.store) for s in range(arguments.seeds)]
        values = {key: [run[key] for run in runs] for key in runs[0]}
        near = sum(cost <= 1.0005 * _stored_cost(name) for cost in values["cost"])
        yield [
            f"`{name}`",
            f"{statistics.median(values['first_seconds']):.1f}",
            *map(money, (max(values["first"]), max(values["cost"]))),
            f"{near} of {len(runs)}",
            f"{max(values['gap']):.4%}",
            f"{max(values['whole']):.1f}",
            f"{max(values['megabytes']):.0f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=int)
    parser.add_argument("--store", action="store_true", help="keep a new best known schedule")
    print_markdown(HEADER, rows(parser.parse_args()))


if __name__ == "__main__":
    main()
