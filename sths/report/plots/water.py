"""The panels of water, two for each plant."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sths.report.figures import BLUE, GREEN, GREY, style_axes
from sths.report.plots.scene import Scene, hour_axis, mark_violations

DISCHARGE_KINDS = ("discharge", "zone")
VOLUME_KINDS = ("volume", "final_volume")


def draw_discharge(axes: Axes, scene: Scene, column: int, leftmost: bool) -> None:
    plant = scene.case.hydro[column]
    discharge, spill = scene.schedule.discharge[:, column], scene.schedule.spill[:, column]
    hydro = scene.hydro
    _limits(axes, {end[column] for end in (hydro.least_discharge, *hydro.discharge_limits)})
    for low, high in plant.prohibited_discharge:
        axes.axhspan(low, high, color="#d9d9d9", linewidth=0, zorder=0, label="prohibited zone")
    axes.stairs(discharge, scene.edges, baseline=None, color=BLUE, linewidth=1.1)
    if np.abs(spill).max() > 1e-6:
        axes.stairs(spill, scene.edges, baseline=None, color=GREEN, lw=1.1, ls=":", label="spill")
    mark_violations(axes, scene.broken(plant.name, *DISCHARGE_KINDS), discharge)
    mark_violations(axes, scene.broken(plant.name, "spill"), spill)
    title = plant.name if len(plant.name) <= 20 else plant.name[:19] + "…"
    unit = scene.case.units.flow_label(typeset=True)
    style_axes(axes, title, y_label=f"Discharge ({unit})" if leftmost else "")
    _ticks(axes, scene)


def draw_volume(axes: Axes, scene: Scene, column: int, leftmost: bool) -> None:
    plant, hours, volume = scene.case.hydro[column], scene.case.hours, scene.state.volume[:, column]
    _limits(axes, plant.volume_limits or ())
    start, ends = scene.hydro.initial_volume[column], np.array(scene.hydro.stated.final_volume)
    axes.plot(range(hours + 1), np.append(start, volume), color=BLUE, linewidth=1.1)
    if np.isfinite(final := ends[:, column]).all():
        (ring,) = axes.plot([hours] * 2, final, "k-o", label="required final volume")
        ring.set(
            markersize=4.5, markeredgewidth=0.8, linewidth=0.8, fillstyle="none", clip_on=False
        )
    mark_violations(axes, scene.broken(plant.name, *VOLUME_KINDS), volume)
    label = f"Volume ({scene.case.units.volume_label(typeset=True)})" if leftmost else ""
    style_axes(axes, "" if plant.volume_limits else "budget left", scene.time_label, label)
    axes.ticklabel_format(axis="y", useOffset=False)
    _ticks(axes, scene)


def _limits(axes: Axes, limits: Iterable[float]) -> None:
    for limit in limits:
        axes.axhline(limit, color=GREY, linewidth=0.7, linestyle="--", label="limits")


def _ticks(axes: Axes, scene: Scene) -> None:
    hour_axis(axes, scene.case.hours, ticks=5, first=0)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
