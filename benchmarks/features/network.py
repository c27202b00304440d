"""Networks: large cases, growth with the buses, and linear cases beside PyPSA with HiGHS."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import sths
from benchmarks.measuring import measure, money, print_markdown

BUSES = 118, 1180, 11_800
PEER_BUSES = 118, 1180, 2360  # on 11,800 the peer was killed before it had an answer
SECONDS, PEER_SECONDS = 280, 300


def large(cases: list[str], folder: Path) -> Iterator[list[object]]:
    """Each is given as CASE=GAP."""
    for case, _, gap in (each.rpartition("=") for each in cases):
        file, options = folder / "a.cert", ("--gap", gap, "--time-limit", SECONDS, "--out", folder)
        run = measure("solve", case, *options, "--certificate", file)
        found = json.loads((folder / "result.json").read_text(encoding="utf-8"))
        checked = measure("check-bound", case, file)
        verified = measure("verify", case, folder / "schedule.csv")
        yield [
            f"`{Path(case).stem}`",
            f"{100 * float(gap):g}%",
            money(found["cost"]),
            money(found["costs"]["fuel"]),
            f"{found['gap']:.3%}",
            money(found["cost"] - found["lower_bound"]),
            f"{(found['cost'] - checked.report['lower_bound']) / abs(found['cost']):.3%}",
            f"{found['history'][0]['seconds']:.0f}; {run.seconds:.0f}",
            f"{run.megabytes:.0f}",
            f"{verified.seconds:.1f}; {checked.seconds:.1f}",
        ]


def growth(folder: Path) -> Iterator[list[object]]:
    for buses in BUSES:
        path, plants = folder / "grid.toml", ("--hydro", 15, "--thermal", 54, "--buses", buses)
        made = measure("generate", *plants, "--out", path)
        solved = measure("solve", path, "--gap", 0.01, "--out", folder)
        runs = made, solved, measure("verify", path, folder / "schedule.csv")
        figures = (f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in runs)
        sizes = f"{buses:,}", f"{len(sths.load_case(path).lines):,}"
        yield [*sizes, f"{solved.report['gap']:.2%}", *figures]


def linear_day(buses: int, folder: Path) -> Path:
    """A day with a unit for each ten buses, or at least 54, whose costs are straight lines."""
    case = sths.generate(hydro=0, thermal=max(buses // 10, 54), buses=buses)
    units = [unit.replace(valve=None, cost=unit.cost.replace(quadratic=0)) for unit in case.thermal]
    sths.export(case.replace(thermal=units), path := folder / f"a day on {buses:,} buses.toml")
    return path


def by_pypsa(path: Path, python: str, folder: Path) -> list[str]:
    """It gets the case as JSON, and so is not timed for reading the file."""
    given, report = folder / "case.json", folder / "report.json"
    given.write_text(sths.load_case(path).model_dump_json(), encoding="utf-8")
    command = [python, "-P", Path(__file__).with_name("by_pypsa.py"), given, report]
    began = time.perf_counter()
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=PEER_SECONDS)
    except subprocess.TimeoutExpired:
        return ["none", f"over {PEER_SECONDS}"]
    whole, found = time.perf_counter() - began, json.loads(report.read_text(encoding="utf-8"))
    return [money(found["cost"]), f"{found['seconds']:.2f}; {whole:.1f}"]


def beside_pypsa(files: list[str], python: str, folder: Path) -> Iterator[list[object]]:
    for path in [*map(Path, files), *(linear_day(buses, folder) for buses in PEER_BUSES)]:
        run = measure("solve", path)
        ours = money(run.report["cost"]), f"{run.report['gap']:.5%}"
        seconds = f"{run.report['seconds']:.2f}; {run.seconds:.1f}"
        yield [f"`{path.stem}`", *ours, seconds, *by_pypsa(path, python, folder)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["large", "growth", "pypsa"])
    parser.add_argument("cases", nargs="*", help="CASE=GAP for large, and .m files for pypsa")
    parser.add_argument("--python", default=sys.executable, help="one that has PyPSA")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.part == "large":
            header = "case", "gap asked", "cost", "of it fuel", "gap", "in money", "certified gap"
            more = "first schedule; all: s", "MB", "`verify`; `check-bound`: s"
            print_markdown((*header, *more), large(arguments.cases, Path(name)))
        elif arguments.part == "growth":
            titles = "buses", "lines", "gap", "`generate`", "`solve`", "`verify`"
            print_markdown(titles, growth(Path(name)))
        else:
            titles = "case", "cost", "gap", "seconds", "PyPSA: cost", "its seconds"
            print_markdown(titles, beside_pypsa(arguments.cases, arguments.python, Path(name)))


if __name__ == "__main__":
    main()
