"""The whole picture of a schedule: its panels, heading and key."""

import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.figure import Figure, SubFigure

from sths.report.figures import COLUMN_WIDTH, FONT_SIZE, WIDTH, literal, new_figure
from sths.report.plots.commitment import commitment_height, draw_commitment, draw_reserve
from sths.report.plots.dispatch import draw_dispatch
from sths.report.plots.emission import draw_emission
from sths.report.plots.maps import draw_maps, maps_height
from sths.report.plots.network import draw_loading, draw_spread, loading_height, shown_lines
from sths.report.plots.scene import Scene
from sths.report.plots.trading import draw_energy, draw_prices
from sths.report.plots.water import draw_discharge, draw_volume
from sths.report.tables import amount
from systems.checking.verification import Verification
from systems.checking.violations import on_plants
from systems.model import Case, CaseArrays, Schedule, check
from systems.standard.prices import Prices

_DISPATCH_HEIGHT, _STRIP_HEIGHT, _SPREAD_HEIGHT = 2.5, 1.4, 1.9  # inches


class Size(NamedTuple):
    """Plants stand `across` side by side. More than two rows of them do not fit on a page."""

    width: float
    across: int
    row_height: float


WIDE, NARROW = Size(WIDTH, 4, 2.9), Size(COLUMN_WIDTH, 2, 2.2)


def draw_schedule(
    case: Case,
    schedule: Schedule,
    verification: Verification,
    size: Size = WIDE,
    prices: Prices | None = None,
) -> Figure:
    data = CaseArrays(case).holding(schedule.on)
    marked = list(on_plants(data, verification.violations))
    scene = Scene(case, data.hydro, schedule, check(data, schedule).state, marked, prices)
    plants, is_narrow = len(case.hydro), size == NARROW
    parts: list[tuple[float, Callable[[SubFigure, Scene], None]]] = [
        (_DISPATCH_HEIGHT, partial(draw_dispatch, is_narrow=is_narrow))
    ]
    parts += [(commitment_height(len(case.committed)), draw_commitment)] * bool(case.committed)
    parts += [(_STRIP_HEIGHT, draw_reserve)] * case.has_reserve
    parts += [(_STRIP_HEIGHT, draw_emission)] * case.has_emission
    parts += [(_STRIP_HEIGHT, draw_prices)] * bool(case.market)
    parts += [(_STRIP_HEIGHT, draw_energy)] * bool(case.battery)
    if shown := shown_lines(scene):
        parts.append((loading_height(len(shown)), draw_loading))
    parts += [(_SPREAD_HEIGHT, draw_spread)] * bool(prices)
    if plants > 2 * size.across:
        parts.append((maps_height(plants), draw_maps))
    elif plants:
        height = size.row_height * math.ceil(plants / size.across)
        parts.append((height, partial(_panels, across=size.across)))
    heights = [height for height, _ in parts]
    figure = new_figure(sum(heights) + 0.5, size.width)
    grid = figure.add_gridspec(len(parts), height_ratios=heights)
    for row, (_, draw) in enumerate(parts):
        draw(figure.add_subfigure(grid[row]), scene)
    heading = literal(_heading(case, verification), 120)
    if is_narrow:
        figure.suptitle(textwrap.fill(heading, 50), fontsize=FONT_SIZE)
    else:
        figure.suptitle(heading, fontsize=FONT_SIZE + 2)
    _key(figure, size)
    return figure


def _panels(figure: SubFigure, scene: Scene, across: int) -> None:
    plants = len(scene.case.hydro)
    grid = figure.add_gridspec(2 * math.ceil(plants / across), min(plants, across))
    for column in range(plants):
        row, place = divmod(column, across)
        draw_discharge(figure.add_subplot(grid[2 * row, place]), scene, column, place == 0)
        draw_volume(figure.add_subplot(grid[2 * row + 1, place]), scene, column, place == 0)
    for axes in figure.axes if across == NARROW.across else ():  # whose panels are low
        axes.yaxis.label.set_text(axes.get_ylabel().replace(" (", "\n(", 1))


def _heading(case: Case, verification: Verification) -> str:
    count = len(verification.violations)
    verdict = verification.verdict.replace("_", " ")
    broken = f", {count} violation{'s' * (count != 1)}" if count else ""
    cost = (
        f"profit {-verification.cost:z,.2f}" if case.is_producer else f"{verification.cost:z,.2f}"
    )
    cost += f" {case.units.money[:20]}"
    cost += f", emission {amount(verification.emission)}" * case.has_emission
    return f"{case.name[:40]}: {cost}, {verdict}{broken}"


def _key(figure: Figure, size: Size) -> None:
    """One entry for each kind of mark, however many panels use it."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=2 if size == NARROW else len(entries),
            fontsize=FONT_SIZE,
            frameon=False,
        )
