"""The peer for pglib-uc's files: HiGHS with its defaults, on the library's own plain model.

That is the three-binary model of its MODEL.pdf, with weights on the points of each cost. It is
built from the file, and shares no code with sths.
"""

import json
import time
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

Terms = list[tuple[float, int]]


class PeerResult(NamedTuple):
    """`seconds` are those of HiGHS alone."""

    cost: float | None
    gap: float | None
    seconds: float


class _Model:
    def __init__(self, hours: int) -> None:
        self.hours, self.highs = hours, highspy.Highs()
        self.highs.silent()
        self._whole: list[int] = []
        self._rows: list[tuple[float, float, Terms]] = []

    def hourly(self, low: Any, high: Any, cost: float = 0.0, *, whole: bool = False) -> range:
        first, ones = self.highs.getNumCol(), np.ones(self.hours)
        self.highs.addCols(self.hours, cost * ones, low * ones, high * ones, 0, [], [], [])
        own = range(first, first + self.hours)
        self._whole += own if whole else []
        return own

    def require(self, terms: Terms, low: float = -np.inf, high: float = np.inf) -> None:
        self._rows.append((low, high, terms))

    def finished(self) -> highspy.Highs:
        low, high, rows = zip(*self._rows, strict=True)
        factors, columns = zip(*(term for row in rows for term in row), strict=True)
        starts = np.cumsum([0, *map(len, rows[:-1])])
        self.highs.addRows(len(rows), low, high, len(factors), starts, columns, factors)
        self.highs.changeColsIntegrality(len(self._whole), self._whole, [1] * len(self._whole))
        return self.highs


class _Unit:
    """Its `power` is what it gives above its minimum."""

    def __init__(self, model: _Model, keys: dict[str, Any]) -> None:
        self._model, self._keys, self.low = model, keys, keys["power_output_minimum"]
        was_on, hours = keys["unit_on_t0"], np.arange(model.hours)
        must = was_on * (hours < keys["time_up_minimum"] - keys["time_up_t0"]) | keys["must_run"]
        may = was_on | (hours >= keys["time_down_minimum"] - keys["time_down_t0"])
        self.on = model.hourly(must, may, keys["piecewise_production"][0]["cost"], whole=True)
        self._start, self._stop = (model.hourly(0, 1, whole=True) for _ in range(2))
        self.power, self.reserve = (model.hourly(0, np.inf) for _ in range(2))
        for add in self._add_times, self._add_starts, self._add_limits, self._add_costs:
            add()

    def _add_times(self) -> None:
        model, keys = self._model, self._keys
        up, down = (min(keys[f"time_{way}_minimum"], model.hours) for way in ("up", "down"))
        for t, on in enumerate(self.on):
            before, fixed = ([(-1, on - 1)], 0) if t else ([], keys["unit_on_t0"])
            model.require(
                [(1, on), *before, (-1, self._start[t]), (1, self._stop[t])], fixed, fixed
            )
            if t + 1 >= up:
                model.require(
                    [(-1, on), *((1, v) for v in self._start[t + 1 - up : t + 1])], high=0
                )
            if t + 1 >= down:
                model.require(
                    [(1, on), *((1, w) for w in self._stop[t + 1 - down : t + 1])], high=1
                )

    def _add_starts(self) -> None:
        model, steps, kinds = self._model, self._keys["startup"], []
        hours = np.arange(1, model.hours + 1)
        for step, colder in pairwise(steps):
            is_late = (hours > colder["lag"] - self._keys["time_down_t0"]) & (hours < colder["lag"])
            kinds.append(model.hourly(0, ~is_late, step["cost"], whole=True))
            for t in range(colder["lag"] - 1, model.hours):
                stops = [(-1, self._stop[t - lag]) for lag in range(step["lag"], colder["lag"])]
                model.require([(1, kinds[-1][t]), *stops], high=0)
        kinds.append(model.hourly(0, 1, steps[-1]["cost"], whole=True))
        for start, *own in zip(self._start, *kinds, strict=True):
            model.require([(-1, start), *((1, each) for each in own)], 0, 0)

    def _add_limits(self) -> None:
        model, keys, high = self._model, self._keys, self._keys["power_output_maximum"]
        first = keys["unit_on_t0"] * (keys["power_output_t0"] - self.low)
        start, stop = (max(high - keys[f"ramp_{k}_limit"], 0) for k in ("startup", "shutdown"))
        model.require([(stop, self._stop[0])], high=(high - self.low) * keys["unit_on_t0"] - first)
        for t, power in enumerate(self.power):
            could = [(1, power), (1, self.reserve[t])]
            room = [*could, (self.low - high, self.on[t])]
            model.require([*room, (start, self._start[t])], high=0)
            if t + 1 < model.hours:
                model.require([*room, (stop, self._stop[t + 1])], high=0)
            before, fixed = ([(-1, power - 1)], 0) if t else ([], first)
            model.require([*could, *before], high=fixed + keys["ramp_up_limit"])
            model.require([(1, power), *before], low=fixed - keys["ramp_down_limit"])

    def _add_costs(self) -> None:
        model, points = self._model, self._keys["piecewise_production"]
        weights = [model.hourly(0, 1, point["cost"] - points[0]["cost"]) for point in points]
        rises = [point["mw"] - points[0]["mw"] for point in points]
        for on, power, *own in zip(self.on, self.power, *weights, strict=True):
            model.require([(-1, power), *zip(rises, own, strict=True)], 0, 0)
            model.require([(-1, on), *((1, each) for each in own)], 0, 0)


def by_plain_model(path: Path, gap: float, seconds: float) -> PeerResult:
    file = json.loads(path.read_text(encoding="utf-8"))
    model = _Model(file["time_periods"])
    units = [_Unit(model, keys) for keys in file["thermal_generators"].values()]
    sources = [
        model.hourly(np.array(keys["power_output_minimum"]), np.array(keys["power_output_maximum"]))
        for keys in file["renewable_generators"].values()
    ]
    for t, (demand, reserve) in enumerate(zip(file["demand"], file["reserves"], strict=True)):
        terms = [term for unit in units for term in ((1, unit.power[t]), (unit.low, unit.on[t]))]
        model.require(terms + [(1, source[t]) for source in sources], demand, demand)
        model.require([(1, unit.reserve[t]) for unit in units], low=reserve)
    highs, began = model.finished(), time.perf_counter()
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", float(seconds))
    highs.run()
    info, taken = highs.getInfo(), time.perf_counter() - began
    found = (info.objective_function_value, info.mip_gap)
    return PeerResult(*(found if np.isfinite(found).all() else (None, None)), taken)
