"""The panels of a network: its most loaded lines, and the spread of its prices."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import SubFigure

from sths.report.figures import FONT_SIZE, PALETTE, literal, style_axes
from sths.report.plots.scene import Scene, hour_axis, mark_violations
from systems.model import Floats

_MOST_LINES = 15
_ROW_HEIGHT, _FRAME_HEIGHT = 0.12, 0.9  # inches
_OVER = 1.001  # of its limit: a greater flow has a colour of its own
_MOST_NAMED = 6  # buses: each then has a curve of its own
#: The percentiles of each band of prices, its name, and how dark it is.
_BANDS = (0, 100, "all buses", 0.12), (5, 95, "middle 90%", 0.25), (25, 75, "middle half", 0.45)
_FAR = 3  # times the range of the middle 90%: a few prices that are further out are cut off


def loading_height(lines: int) -> float:
    return _FRAME_HEIGHT + _ROW_HEIGHT * lines


def shown_lines(scene: Scene) -> dict[str, Floats]:
    """By name, the flows of the most loaded lines and links, as parts of their limits."""
    branches = scene.case.lines + scene.case.links
    limits = np.array([each.limit or np.nan for each in branches])
    loading = np.abs(np.hstack([scene.state.flow, scene.schedule.link_flow])) / limits
    peak, mean = loading.max(axis=0).round(3), loading.mean(axis=0)
    order = np.lexsort((-mean, -peak))[: min(_MOST_LINES, int(np.isfinite(limits).sum()))]
    return {branches[own].name: loading[:, own] for own in order}


def draw_loading(figure: SubFigure, scene: Scene) -> None:
    """A row for each line, which is the darker the fuller it is."""
    case, shown, axes = scene.case, shown_lines(scene), figure.subplots()
    image = axes.imshow(
        np.array(list(shown.values())),
        cmap=colormaps["Blues"].with_extremes(over=PALETTE[1]),
        vmin=0,
        vmax=_OVER,
        extent=(0.5, case.hours + 0.5, len(shown) - 0.5, -0.5),
        aspect="auto",
        interpolation="none",
    )
    for row, name in enumerate(shown):
        mark_violations(axes, scene.broken(name, "line"), np.full(case.hours, row))
    count = len(case.lines + case.links)
    kinds = "lines and links" if case.links else "lines"
    title = (
        f"Loading of the {kinds}" if len(shown) == count else f"Most loaded of {count:,} {kinds}"
    )
    style_axes(axes, title, scene.time_label)
    hour_axis(axes, case.hours, 12)
    axes.set_yticks(range(len(shown)), [literal(name, 18) for name in shown], size=FONT_SIZE - 2)
    axes.grid(False)
    scale = figure.colorbar(image, ax=axes, extend="max", pad=0.01, aspect=8)
    scale.set_ticks([0, 1], labels=["no flow", "limit"], fontsize=FONT_SIZE - 2)


def draw_spread(figure: SubFigure, scene: Scene) -> None:
    assert scene.prices
    axes, has_price = figure.subplots(), ~np.isnan(scene.prices.buses).any(axis=0)
    prices = scene.prices.buses[:, has_price]
    if prices.shape[1] <= _MOST_NAMED:
        title, buses = "Prices by bus", np.array(scene.case.buses)[has_price].tolist()
        keys = [
            (axes.stairs(own, scene.edges, baseline=None, color=colour, lw=1.2), literal(bus, 14))
            for bus, own, colour in zip(buses, prices.T, PALETTE, strict=False)
        ]
    else:
        keys = _bands(axes, scene, prices)
        title = f"Prices at {prices.shape[1]:,} buses{_cut_off(axes, prices)}"
    style_axes(axes, title, scene.time_label, f"{scene.case.units.money[:20]}/MWh")
    hour_axis(axes, scene.case.hours, 12)
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    axes.legend(*zip(*keys, strict=True), fontsize=FONT_SIZE - 1, frameon=False, **place)


def _bands(axes: Any, scene: Scene, prices: Floats) -> list[tuple[Any, str]]:
    keys = []
    for low, high, name, alpha in _BANDS:
        bottom, top = np.percentile(prices, [low, high], axis=1)
        style = {"fill": True, "facecolor": PALETTE[0], "alpha": alpha}
        keys.append((axes.stairs(top, scene.edges, baseline=bottom, **style), name))
    median = axes.stairs(np.median(prices, axis=1), scene.edges, baseline=None, color="black", lw=1)
    return [*keys, (median, "median")]


def _cut_off(axes: Any, prices: Floats) -> str:
    """A few buses behind an overload would flatten all the rest. The title then gives the ends."""
    low, high = np.percentile(prices, [5, 95], axis=1)
    room = max(high.max() - low.min(), np.abs(high).max() / 10)
    bottom, top = low.min() - room, high.max() + room
    if not room or (bottom - _FAR * room <= prices.min() and prices.max() <= top + _FAR * room):
        return ""
    axes.set_ylim(max(bottom, prices.min()), min(top, prices.max()))
    return f", from {prices.min():z,.0f} to {prices.max():z,.0f}"
