"""What every panel draws from, and the marks that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from systems.checking.violations import Violation
from systems.model import Case, Floats, Integers, Schedule, State
from systems.model.hydro_arrays import HydroArrays
from systems.standard.prices import Prices

_CROSS: dict[str, Any] = {"marker": "X", "color": "#d7001e", "label": "violation"}
_CROSS |= {"edgecolors": "white", "linewidths": 0.3}


@dataclass(frozen=True)
class Scene:
    case: Case
    hydro: HydroArrays
    schedule: Schedule
    state: State
    violations: Sequence[Violation]
    #: Those of a network, if the schedule has any.
    prices: Prices | None = None

    @property
    def edges(self) -> Floats:
        """Hour t is drawn from t - 1/2 to t + 1/2."""
        return np.arange(0.5, self.case.hours + 1, dtype=np.float64)

    @property
    def time_label(self) -> str:
        length = self.case.period_hours
        return "Hour" if length == 1 else f"Period ({length:.4g} h)"

    def broken(self, unit: str | None, *kinds: str) -> Integers:
        """The rows, from 0, in which `unit` breaks a constraint of one of `kinds`."""
        rows = {v.hour - 1 for v in self.violations if v.unit == unit and v.kind in kinds}
        return np.array(sorted(rows), dtype=np.int64)


def mark_violations(axes: Axes, rows: Integers, heights: Floats, size: float = 18) -> None:
    """`heights` has a value for every hour."""
    if len(rows):
        axes.scatter(rows + 1, heights[rows], s=size, zorder=5, clip_on=False, **_CROSS)


def hour_axis(axes: Axes, hours: int, ticks: int, first: float = 0.5) -> None:
    axes.set_xlim(first, hours + 0.5)
    steps = [1, 1.2, 2, 2.4, 4.8, 6, 10]  # parts and multiples of a day
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=steps, integer=True, min_n_ticks=1))
