"""Convergence curves and box plots of one case."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sths.campaign.statistics import Summary
from sths.campaign.store import RunRecord
from sths.pages.figures import FONT_SIZE, GREY, PALETTE, literal, new_figure, style_axes
from sths.pages.tables import aim
from systems.model import Case, Floats

Runs = Mapping[str, Sequence[RunRecord]]  # by method
_POINTS = 200
_BOX: dict[str, Any] = {"widths": 0.6, "orientation": "horizontal", "patch_artist": True}
_BOX |= {"medianprops": {"color": "black"}, "flierprops": {"markersize": 3}}


def convergence(runs: Runs, rows: Sequence[Summary], case: Case) -> Figure:
    """The median of the best objective so far, within its quartiles."""
    ended = [run for group in runs.values() for run in group if run.error is None]
    by_count = all(run.evaluations is not None for run in ended)
    end = max(((run.evaluations if by_count else run.seconds) or 0 for run in ended), default=1)
    figure, grid = new_figure(3.4), np.linspace(0, end, _POINTS + 1)[1:]
    axes, handles, settled = figure.add_subplot(), [], []
    for number, group in enumerate(runs.values()):
        low, middle, high = quartiles(group, grid, by_count)
        lap, place = divmod(number, len(PALETTE))
        colour, dashes = PALETTE[place], ("-", "--", ":")[lap % 3]
        axes.fill_between(grid, low, high, color=colour, alpha=0.18, linewidth=0)
        handles += axes.plot(grid, middle, dashes, color=colour, linewidth=1.2)
        settled += [value for value in middle[_POINTS // 10 :] if np.isfinite(value)]
    marks = _mark_references(axes, rows[0], vertical=False)
    # Early costs would flatten the rest.
    if settled and (span := max(settled) - axes.dataLim.y0) > 0:
        axes.set_ylim(axes.dataLim.y0 - 0.05 * span, max(settled) + 0.15 * span)
    spent = "evaluations" if by_count else "seconds"
    style_axes(axes, "Best so far: median and quartiles", spent, _label(case))
    axes.ticklabel_format(useOffset=False, style="plain")
    _legend(figure, [*handles, *marks.values()], [*map(_method_label, rows), *marks])
    return figure


def quartiles(runs: Sequence[RunRecord], grid: Floats, by_count: bool) -> Floats:
    """[quartile, point]. A run counts as the worst until it is feasible, which may leave NaN."""
    curves = []
    for run in runs:
        moments = [(count or 0) if by_count else seconds for seconds, count, _ in run.history]
        costs = np.array([np.inf, *(cost for _, _, cost in run.history)])
        curves.append(costs[np.searchsorted(moments, grid, side="right")])
    values = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
    return np.where(np.isfinite(values), values, np.nan)


def box_plot(runs: Runs, rows: Sequence[Summary], case: Case) -> Figure:
    figure = new_figure(1.1 + 0.28 * len(runs))
    axes = figure.add_subplot()
    for number, group in enumerate(runs.values()):
        if costs := [run.objective for run in group if run.objective is not None]:
            face = {"facecolor": PALETTE[number % len(PALETTE)], "alpha": 0.5}
            axes.boxplot(costs, positions=[number], boxprops=face, **_BOX)
    axes.set_yticks(range(len(runs)), [_method_label(row) for row in rows])
    axes.set_ylim(len(runs) - 0.5, -0.5)
    marks = _mark_references(axes, rows[0], vertical=True)
    style_axes(axes, "The feasible runs in the end", _label(case))
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    _legend(figure, list(marks.values()), list(marks))
    return figure


def _method_label(row: Summary) -> str:
    """With its terms, which go under a long name so that the plot keeps its width."""
    name = literal(row.method, 36)
    terms = "; ".join(filter(None, [row.repair, "Ipopt not counted" * row.ipopt_uncounted]))
    space = "\n" if len(name + terms) > 36 else " "
    return f"{name}{space}({terms})" if terms else name


def _label(case: Case) -> str:
    return aim(case) + f" ({case.units.money})" * (case.objective == "cost")


def _mark_references(axes: Axes, reference: Summary, vertical: bool) -> dict[str, Line2D]:
    draw = axes.axvline if vertical else axes.axhline
    levels = ("best known", reference.best_known, "--"), ("lower bound", reference.lower_bound, ":")
    return {
        label: draw(cost, color=GREY, linestyle=dashes, linewidth=0.9)
        for label, cost, dashes in levels
        if cost is not None
    }


def _legend(figure: Figure, handles: list[Line2D], labels: list[str]) -> None:
    # The space keeps matplotlib from hiding a label that starts with an underscore.
    shown = [f" {label}" for label in labels]
    if handles:
        figure.legend(
            handles, shown, loc="outside right upper", frameon=False, fontsize=FONT_SIZE - 1
        )
