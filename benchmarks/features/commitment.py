"""The bundled cases with commitment, and files of pglib-uc beside HiGHS on the library's model."""

import argparse
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import sths
from benchmarks.features.plain_commitment import by_plain_model
from benchmarks.measuring import Measured, measure, money, print_markdown

GAPS = {"uc10": 1e-6, "uc100": 1e-4, "uc13-valve": 1e-4, "uc40-valve": 1e-3, "h4t10-commit": 5e-3}
GAPS |= {"cascade2": 1e-3, "cascade4": 2e-3, "cascade7": 3e-3}
METHODS = "de", "ichde", "ichoa+ipopt"
SECONDS, PEER_SECONDS, METHOD_SECONDS = 120, 600, 10
HEADER = "case", "gap asked", "cost", "gap", "certified gap", "seconds", "MB"
PEER_HEADER = "HiGHS: cost", "its gap", "its seconds", "times as fast"


def solved(case: object, gap: float, seeds: int) -> list[Measured]:
    options = "--gap", gap, "--time-limit", SECONDS
    return [measure("solve", case, *options, "--seed", seed) for seed in range(seeds)]


def certified_gap(case: str | Path, gap: float) -> str:
    """Of a further run, whose certificate is checked."""
    with tempfile.TemporaryDirectory() as folder:
        options = "--gap", gap, "--time-limit", SECONDS, "--certificate", Path(folder, "a.cert")
        cost = measure("solve", case, *options).report["cost"]
        return f"{(cost - sths.check_bound(case, options[-1]).lower_bound) / abs(cost):.2%}"


def row(case: str | Path, gap: float, runs: list[Measured]) -> list[object]:
    """The worst of the seeds in each column."""
    return [
        f"`{Path(case).stem}`",
        f"{100 * gap:g}%",
        money(max(run.report["cost"] for run in runs)),
        f"{max(run.report['gap'] for run in runs):.4%}",
        certified_gap(case, gap),
        f"{max(run.seconds for run in runs):.1f}",
        f"{max(run.megabytes for run in runs):.0f}",
    ]


def beside_highs(files: list[str], seeds: int, ratios: list[float]) -> Iterator[list[object]]:
    """A run that misses its gap counts with the peer's time limit."""
    for name, _, asked in (each.rpartition("=") for each in files):
        path, gap = Path(name), float(asked)
        runs, peer = solved(path, gap, seeds), by_plain_model(path, gap, PEER_SECONDS)
        ours = max(run.seconds if run.report["gap"] <= gap else PEER_SECONDS for run in runs)
        ratios.append(min(peer.seconds, PEER_SECONDS) / ours)
        left = "-" if peer.gap is None else f"{peer.gap:.4%}"
        theirs = money(peer.cost), left, f"{peer.seconds:.0f}", f"{ratios[-1]:.1f}"
        yield [*row(path, gap, runs), *theirs]


def by_methods(name: str) -> list[str]:
    runs = (measure("solve", name, "--method", m, "--time-limit", METHOD_SECONDS) for m in METHODS)
    return [f"`{name}`", *(money(run.report["cost"]) for run in runs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="of pglib-uc, each as PATH=GAP")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    seeds, ratios = arguments.seeds, list[float]()
    measure("solve", "uc100", "--gap", 1)  # so that no row pays for compiling
    measure("solve", "uc10", "--method", "ichde", "--evaluations", 100)
    if arguments.files:
        print_markdown(HEADER + PEER_HEADER, beside_highs(arguments.files, seeds, ratios))
        print(f"\n{statistics.geometric_mean(ratios):.1f} times as fast, in the geometric mean.")
        return
    print_markdown(HEADER, (row(name, gap, solved(name, gap, seeds)) for name, gap in GAPS.items()))
    print_markdown(("case", *(f"`{method}`" for method in METHODS)), map(by_methods, GAPS))


if __name__ == "__main__":
    main()
