"""A case's claims in order of cost, against the bound and the best known cost."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sths.auditing.findings import CaseFinding, ClaimFinding
from sths.pages import figures

_MARKS = {
    "below_bound": (figures.VERMILION, "X"),
    "possible": (figures.BLUE, "o"),
    "not_comparable": (figures.GREY, "s"),
}
_MOST_NAMED = 60


def draw_claims(case: CaseFinding, claims: list[ClaimFinding]) -> Figure:
    figure = figures.new_figure(3.1)
    axes = figure.subplots()
    ranked = dict(enumerate(sorted(claims, key=lambda claim: claim.best), 1))
    for verdict, (colour, marker) in _MARKS.items():
        costs = {rank: claim.best for rank, claim in ranked.items() if claim.verdict == verdict}
        if costs:
            label = verdict.replace("_", " ")
            axes.plot(list(costs), list(costs.values()), marker, color=colour, ms=4, label=label)
    if case.best_known is not None:
        axes.axhline(case.best_known, color=figures.GREEN, lw=1, zorder=1, label="best known cost")
    if case.lower_bound is not None:
        axes.axhline(
            case.lower_bound, color="black", lw=0.8, ls="--", zorder=1, label="lower bound"
        )
    figures.style_axes(axes, x_label="Claims, cheapest first", y_label="Cost ($)")
    axes.set_xlim(0, len(ranked) + 1)
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    if len(ranked) <= _MOST_NAMED and any(claim.method for claim in claims):
        names = [figures.literal(claim.method or "", 14) for claim in ranked.values()]
        axes.set_xticks(list(ranked), names, rotation=90, fontsize=figures.FONT_SIZE - 2)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, prune="both"))
    figure.legend(loc="outside upper center", ncols=5, fontsize=figures.FONT_SIZE, frameon=False)
    return figure
