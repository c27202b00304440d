"""The panels of who is on, and of the reserve."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from sths.report.figures import FONT_SIZE, GREY, PALETTE, literal, style_axes
from sths.report.plots.scene import Scene, hour_axis, mark_violations

_MOST_LABELS = 40  # with more plants than this, only some rows are named
_ROW_HEIGHT, _FRAME_HEIGHT = 0.11, 0.8  # inches
_KINDS = "min_up", "min_down", "must_run"


def commitment_height(plants: int) -> float:
    return _FRAME_HEIGHT + _ROW_HEIGHT * min(plants, _MOST_LABELS)


def draw_commitment(figure: SubFigure, scene: Scene) -> None:
    """A row for each plant, which is filled while it is on."""
    plants, hours, axes = scene.case.committed, scene.case.hours, figure.subplots()
    extent = 0.5, hours + 0.5, len(plants) - 0.5, -0.5
    colours = ListedColormap(["white", PALETTE[0]])
    axes.imshow(
        scene.schedule.on.T,
        cmap=colours,
        vmin=0,
        vmax=1,
        extent=extent,
        aspect="auto",
        interpolation="none",
    )
    if len(plants) <= _MOST_LABELS:
        axes.hlines(np.arange(0.5, len(plants) - 1), *extent[:2], color="white", linewidth=1)
    for row, plant in enumerate(plants):
        mark_violations(axes, scene.broken(plant.name, *_KINDS), np.full(hours, row))
    style_axes(axes, "Who is on", scene.time_label)
    hour_axis(axes, hours, 12)
    rows = range(0, len(plants), -(-len(plants) // _MOST_LABELS))
    axes.set_yticks(rows, [literal(plants[row].name, 18) for row in rows], fontsize=FONT_SIZE - 2)
    axes.grid(False)
    _legend(axes, [Patch(color=PALETTE[0]), Patch(fill=False, edgecolor=GREY)], ["on", "off"])


def draw_reserve(figure: SubFigure, scene: Scene) -> None:
    axes, given = figure.subplots(), scene.state.reserves.sum(axis=1)
    needed = np.broadcast_to(scene.case.reserve, scene.case.hours)
    lines = [
        axes.stairs(given, scene.edges, fill=True, facecolor=GREY, alpha=0.4),
        axes.stairs(needed, scene.edges, baseline=None, color="black", lw=1),
    ]
    mark_violations(axes, scene.broken(None, "reserve"), given)
    style_axes(axes, "Reserve", scene.time_label, "MW")
    hour_axis(axes, scene.case.hours, 12)
    _legend(axes, lines, ["given", "needed"])


def _legend(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    axes.legend(handles, labels, fontsize=FONT_SIZE - 1, frameon=False, **place)
