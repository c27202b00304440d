"""The time and memory to read a table, beside pandas, which is told its form and checks nothing."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import sths
from benchmarks.measuring import print_markdown, time_and_memory
from systems.library.synthetic import synthetic_system

_YEAR = 8760
_CASE = """format = 1
name = "year"
demand = "{}"

[[thermal]]
name = "coal"
cost = {{ constant = 0, linear = 1, quadratic = 0 }}
power_limits = [0, 2000]
"""

#: What is read, and the calls of sths and of pandas that read it.
Job = tuple[str, Callable[[], object], Callable[[], object]]


def schedules(folder: Path) -> Iterator[Job]:
    for hours in 24, _YEAR:
        case, schedule = synthetic_system(hours, 4, 3, seed=0)
        table = schedule.to_frame().filter(regex="hour|discharge|spill|power_t").round(4)
        table.to_csv(path := folder / f"{hours}.csv", index=False)
        label = f"A schedule of {hours:,} rows and {table.shape[1]} columns"
        yield label, partial(sths.read_schedule, case, path), partial(pd.read_csv, path)


def loads(folder: Path) -> Iterator[Job]:
    demand = np.random.default_rng(0).uniform(700, 1500, _YEAR).round(1)
    numbered = pd.DataFrame({"hour": range(1, _YEAR + 1), "demand": demand})
    dated = numbered.assign(hour=pd.date_range("2025-01-01", periods=_YEAR, freq="h"))
    numbered.to_csv(folder / "numbered.csv", index=False)
    dated.to_csv(folder / "iso.csv", index=False)
    dated.to_csv(folder / "local.csv", index=False, date_format="%d/%m/%Y %H:%M")
    dated.to_excel(folder / "dated.xlsx", index=False)
    with_dates = partial(pd.read_csv, parse_dates=["hour"])
    for how, name, peer in (
        ("by hour", "numbered.csv", pd.read_csv),
        ("with ISO stamps", "iso.csv", with_dates),
        ("with the day first", "local.csv", partial(with_dates, dayfirst=True)),
        ("in a workbook, with stamps", "dated.xlsx", pd.read_excel),
    ):
        (case := folder / f"{name}.toml").write_text(_CASE.format(name), encoding="utf-8")
        yield f"A year's load {how}", partial(sths.load_case, case), partial(peer, folder / name)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        jobs = [*schedules(Path(folder)), *loads(Path(folder))]
        rows = ([label, *(time_and_memory(call, 5) for call in calls)] for label, *calls in jobs)
        print_markdown(["table", "sths", "pandas"], rows)


if __name__ == "__main__":
    main()
