"""Which keys of a case are series, and a case's numbers as arrays."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from systems.model.aliases import Bounds, Floats, Range

Series = float | tuple[float, ...]
#: The lists of a case that hold plants, in the order of the columns of power.
PLANT_LISTS = "hydro", "battery", "thermal", "renewable", "market"
CASE_SERIES = "demand", "reserve"  # at the top level of a case
SAMPLES = "uncertainty.samples"  # a list of series
#: For each list of a case, the keys that are one number, a value for each period, or a table.
SERIES = {
    "hydro": ["inflow"],
    "renewable": [
        *("available", "price", "curtailment_price"),
        *("uncertainty.shortfall_price", "uncertainty.surplus_price"),
        *(f"uncertainty.weibull.{key}" for key in ("shape", "scale")),
        *(f"uncertainty.weibull.{key}" for key in ("cut_in", "rated_speed", "cut_out")),
        *(f"uncertainty.lognormal.{key}" for key in ("mu", "sigma")),
        *(f"uncertainty.lognormal.{key}_irradiance" for key in ("standard", "knee")),
        SAMPLES,
    ],
    "market": ["price", "sell_price"],
    "constraint": ["min", "max"],
}


class Horizon(NamedTuple):
    """So many `hours`, each a `period` of that `length`."""

    hours: int
    length: float
    period: str

    def per_period(self, rates: Iterable[Series]) -> Floats:
        """Turn series of rates per hour into a table of amounts."""
        return self.length * hourly(self.hours, rates)

    def when(self, hour: int, series: Iterable[Series]) -> str:
        """The words for a fault's period, unless the series are the same in all."""
        return f" in {self.period} {hour + 1}" * any(isinstance(each, tuple) for each in series)


def listed_series(kind: str, part: object) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Yield the place and the values of each series of a part that is more than one number."""
    for path in SERIES.get(kind, ()):
        value: Any = part
        for key in path.split("."):
            value = getattr(value, key, None)
        found = {path: value}
        if path == SAMPLES:
            found = {f"{path}, sample {n}": each for n, each in enumerate(value or (), 1)}
        yield from ((place, each) for place, each in found.items() if isinstance(each, tuple))


def hourly(hours: int, series: Iterable[Series]) -> Floats:
    """Make a table with a row for each hour and a column for each series."""
    series = list(series)
    table = np.empty((hours, len(series)))
    for column, values in zip(table.T, series, strict=True):
        column[:] = values
    return table


def vector(values: Iterable[float | None], missing: float = 0.0) -> Floats:
    return np.array([missing if value is None else value for value in values], dtype=float)


def ends(ranges: Iterable[Range]) -> Bounds:
    low, high = np.array(list(ranges), dtype=float).reshape(-1, 2).T.copy()
    return low, high
