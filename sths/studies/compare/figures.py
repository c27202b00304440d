"""The figures of one case. Each is one column of a journal wide, and reads in grey."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sths.report.figures import (
    COLUMN_WIDTH,
    FONT_SIZE,
    GREY,
    PALETTE,
    literal,
    new_figure,
    style_axes,
)
from sths.report.plots.layout import NARROW, draw_schedule
from sths.report.tables import aim
from sths.studies.compare.statistics import Summary
from sths.studies.compare.store import RunRecord
from systems.checking.verification import verify
from systems.model import Case, Floats, Schedule

Runs = Mapping[str, Sequence[RunRecord]]  # by method
_POINTS = 200
#: Their counts share no factor, so that each method has a pair of its own.
_MARKERS, _DASHES = "os^vDPX", ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))
_LINE_HEIGHT = 0.135  # inches, of a line in a key
_BOX: dict[str, Any] = {"widths": 0.6, "orientation": "horizontal", "patch_artist": True}
_BOX |= {"medianprops": {"color": "black"}, "flierprops": {"markersize": 3}}


def case_figures(runs: Runs, rows: Sequence[Summary], best: Schedule) -> dict[str, Figure]:
    """By their kinds. `best` is the best schedule of all the runs."""
    case = best.case
    return {
        "convergence": convergence(runs, rows, case),
        "boxes": box_plot(runs, rows, case),
        "schedule": draw_schedule(case, best, verify(case, best), NARROW),
    }


def convergence(runs: Runs, rows: Sequence[Summary], case: Case) -> Figure:
    """The median of the best objective so far, within its quartiles."""
    ended = [run for group in runs.values() for run in group if run.error is None]
    by_count = all(run.evaluations is not None for run in ended)
    end = max(((run.evaluations if by_count else run.seconds) or 0 for run in ended), default=1)
    labels = [_method_label(row, 40) for row in rows]
    lines = 2 + sum(1 + label.count("\n") for label in labels)
    figure = new_figure(2.3 + _LINE_HEIGHT * lines, COLUMN_WIDTH)
    grid = np.linspace(0, end, _POINTS + 1)[1:]
    axes, handles, settled = figure.add_subplot(), [], []
    for number, group in enumerate(runs.values()):
        low, middle, high = quartiles(group, grid, by_count)
        style = _line_style(number)
        axes.fill_between(grid, low, high, color=style["color"], alpha=0.15, linewidth=0)
        handles += axes.plot(grid, middle, **style)
        settled += [value for value in middle[_POINTS // 10 :] if np.isfinite(value)]
    marks = _mark_references(axes, rows[0], vertical=False)
    # Early costs would flatten the rest.
    if settled and (span := max(settled) - axes.dataLim.y0) > 0:
        axes.set_ylim(axes.dataLim.y0 - 0.05 * span, max(settled) + 0.15 * span)
    spent = "evaluations" if by_count else "seconds"
    style_axes(axes, "Best so far: median, quartiles", spent, _label(case))
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    _legend(figure, [*handles, *marks.values()], [*labels, *marks], columns=1)
    return figure


def _line_style(number: int) -> dict[str, Any]:
    """The markers are staggered, so that lines which coincide still show their own."""
    dark = PALETTE[:-1]  # yellow all but vanishes in grey
    style: dict[str, Any] = {"color": dark[number % len(dark)], "linewidth": 1.0, "markersize": 3.5}
    style |= {
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)],
    }
    return style | {"markevery": (7 * number % 40, 40), "markerfacecolor": "white"}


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
    figure = new_figure(1.2 + 0.36 * len(runs), COLUMN_WIDTH)
    axes = figure.add_subplot()
    for number, group in enumerate(runs.values()):
        if costs := [run.objective for run in group if run.objective is not None]:
            face = {"facecolor": PALETTE[number % len(PALETTE)], "alpha": 0.5}
            axes.boxplot(costs, positions=[number], boxprops=face, **_BOX)
    axes.set_yticks(range(len(runs)), [_method_label(row, 18) for row in rows])
    axes.set_ylim(len(runs) - 0.5, -0.5)
    marks = _mark_references(axes, rows[0], vertical=True)
    style_axes(axes, "Feasible runs", _label(case))
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
    _legend(figure, list(marks.values()), list(marks), columns=2)
    return figure


def _method_label(row: Summary, width: int) -> str:
    """In lines of that `width`, so that the plot keeps its own. Its terms follow its name."""
    name = textwrap.fill(literal(row.method, 2 * width).replace(r"\$", "$"), width)
    terms = list(filter(None, [row.repair, "Ipopt not counted" * row.ipopt_uncounted]))
    if terms:
        space = " " if len(name + "; ".join(terms)) + 3 <= width else "\n"
        name += space + textwrap.fill(f"({'; '.join(terms)})", width)
    return name.replace("$", r"\$")


def _label(case: Case) -> str:
    return aim(case) + f" ({case.units.money})" * (case.objective == "cost")


def _mark_references(axes: Axes, reference: Summary, vertical: bool) -> dict[str, Line2D]:
    draw = axes.axvline if vertical else axes.axhline
    levels = ("best known", reference.best_known, "-"), ("lower bound", reference.lower_bound, ":")
    return {
        label: draw(cost, color=GREY, linestyle=dashes, linewidth=0.7)
        for label, cost, dashes in levels
        if cost is not None
    }


def _legend(figure: Figure, handles: list[Line2D], labels: list[str], columns: int) -> None:
    # The space keeps matplotlib from hiding a label that starts with an underscore.
    shown = [f" {label}" for label in labels]
    if handles:
        look: dict[str, Any] = {"fontsize": FONT_SIZE - 1, "handlelength": 3, "labelspacing": 0.3}
        figure.legend(
            handles, shown, loc="outside lower center", ncols=columns, frameon=False, **look
        )
