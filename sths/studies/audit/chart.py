"""A case's claims in order of cost, against the bound and the best known cost."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sths.report import figures
from sths.report.tables import floored
from sths.studies.audit.findings import CaseFinding, ClaimFinding

_MARKS = {
    "below_bound": (figures.VERMILION, "X"),
    "possible": (figures.BLUE, "o"),
    "not_comparable": (figures.GREY, "s"),
}
_MOST_NAMED = 60


def draw_claims(case: CaseFinding, claims: list[ClaimFinding]) -> Figure:
    figure = figures.new_figure(3.3)
    axes = figure.subplots()
    claims, origin = sorted(claims, key=lambda claim: claim.best), case.lower_bound or 0.0
    for verdict, (colour, marker) in _MARKS.items():
        ranks = [rank for rank, claim in enumerate(claims, 1) if claim.verdict == verdict]
        if ranks:
            heights = [claims[rank - 1].best - origin for rank in ranks]
            axes.plot(ranks, heights, marker, color=colour, ms=4, label=verdict.replace("_", " "))
    if case.best_known is not None:
        label = f"best known, {case.best_known:z,.2f}"
        axes.axhline(case.best_known - origin, color=figures.GREEN, lw=1, zorder=1, label=label)
    figures.style_axes(axes, x_label="Claims, cheapest first", y_label="Cost")
    if case.lower_bound is not None:
        label = f"lower bound, {floored(origin)}"
        axes.axhline(0, color="black", lw=0.8, ls="--", zorder=1, label=label)
        _distance_axis(axes, [abs(claim.best - origin) for claim in claims])
    _claim_axis(axes, claims)
    figure.legend(loc="outside upper center", ncols=5, fontsize=figures.FONT_SIZE, frameon=False)
    return figure


def _distance_axis(axes: Axes, distances: list[float]) -> None:
    """Logarithmic both ways, or one far claim would squeeze the near ones onto the bound."""
    nearest = max(min(distances), max(distances) / 1e4, 0.01)
    axes.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(nearest)), subs=range(2, 10))
    axes.yaxis.set_major_formatter("{x:z,.10g}")
    axes.set_ylabel("Cost minus the bound, log scale", fontsize=figures.FONT_SIZE)
    axes.autoscale(axis="y")


def _claim_axis(axes: Axes, claims: list[ClaimFinding]) -> None:
    axes.set_xlim(0, len(claims) + 1)
    if len(claims) <= _MOST_NAMED and any(claim.method for claim in claims):
        names = [figures.literal(claim.method or "", 14) for claim in claims]
        axes.set_xticks(range(1, len(names) + 1), names, rotation=90, size=figures.FONT_SIZE - 2)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, prune="both"))
