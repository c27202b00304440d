"""The panels of water: two for each plant, or two maps for all when the plants are many."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sths.pages.figures import BLUE, FONT_SIZE, GREEN, GREY, literal, style_axes
from sths.plotting.scene import Scene, hour_axis, mark_violations
from systems.model import Floats, Range

_DISCHARGE_KINDS = ("discharge", "zone")
_VOLUME_KINDS = ("volume", "final_volume")
_MOST_LABELS = 50


def draw_discharge(axes: Axes, scene: Scene, column: int, leftmost: bool) -> None:
    plant = scene.case.hydro[column]
    discharge, spill = scene.schedule.discharge[:, column], scene.schedule.spill[:, column]
    _limits(axes, plant.discharge_limits)
    for low, high in plant.prohibited_discharge:
        axes.axhspan(low, high, color="#d9d9d9", linewidth=0, zorder=0, label="prohibited zone")
    axes.stairs(discharge, scene.edges, baseline=None, color=BLUE, linewidth=1.1)
    if np.abs(spill).max() > 1e-6:
        axes.stairs(spill, scene.edges, baseline=None, color=GREEN, linewidth=1.1, label="spill")
    mark_violations(axes, scene.broken(plant.name, *_DISCHARGE_KINDS), discharge)
    mark_violations(axes, scene.broken(plant.name, "spill"), spill)
    title = plant.name if len(plant.name) <= 20 else plant.name[:19] + "…"
    style_axes(axes, title, y_label="Discharge (10⁴ m³/h)" if leftmost else "")
    _ticks(axes, scene)


def draw_volume(axes: Axes, scene: Scene, column: int, leftmost: bool) -> None:
    plant, hours, volume = scene.case.hydro[column], scene.case.hours, scene.state.volume[:, column]
    _limits(axes, plant.volume_limits)
    axes.plot(range(hours + 1), [plant.initial_volume, *volume], color=BLUE, linewidth=1.1)
    (ring,) = axes.plot(hours, plant.final_volume, "ko", label="required final volume")
    ring.set(markersize=4.5, markeredgewidth=0.8, fillstyle="none", clip_on=False)
    mark_violations(axes, scene.broken(plant.name, *_VOLUME_KINDS), volume)
    style_axes(axes, x_label="Hour", y_label="Volume (10⁴ m³)" if leftmost else "")
    _ticks(axes, scene)


def _limits(axes: Axes, limits: Range) -> None:
    for limit in limits:
        axes.axhline(limit, color=GREY, linewidth=0.7, linestyle="--", label="limits")


def _ticks(axes: Axes, scene: Scene) -> None:
    hour_axis(axes, scene.case.hours, ticks=5, first=0)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def draw_maps(upper: Axes, lower: Axes, scene: Scene) -> None:
    plants = scene.case.hydro
    discharge = _shares(scene.schedule.discharge, [plant.discharge_limits for plant in plants])
    volume = _shares(scene.state.volume, [plant.volume_limits for plant in plants])
    _map(upper, scene, "Discharge", discharge, (*_DISCHARGE_KINDS, "spill"))
    _map(lower, scene, "Volume", volume, _VOLUME_KINDS)


def _shares(values: Floats, limits: list[Range]) -> Floats:
    low, high = np.array(limits).T
    return (values - low) / np.where(high > low, high - low, 1)


def _map(axes: Axes, scene: Scene, title: str, shares: Floats, kinds: tuple[str, ...]) -> None:
    names, hours = [plant.name for plant in scene.case.hydro], scene.case.hours
    extent = (0.5, hours + 0.5, len(names) - 0.5, -0.5)
    image = axes.imshow(
        shares.T, cmap="Blues", vmin=0, vmax=1, extent=extent, aspect="auto", interpolation="none"
    )
    for row, name in enumerate(names):
        mark_violations(axes, scene.broken(name, *kinds), np.full(hours, row), size=12)
    style_axes(axes, title, "Hour")
    hour_axis(axes, hours, ticks=14)
    rows = range(0, len(names), -(-len(names) // _MOST_LABELS))
    axes.set_yticks(rows, [literal(names[row], 16) for row in rows], fontsize=FONT_SIZE - 3)
    scale = axes.figure.colorbar(image, ax=axes, pad=0.015, aspect=30)
    scale.set_ticks([0, 1], labels=["lower limit", "upper limit"], fontsize=FONT_SIZE - 1)
