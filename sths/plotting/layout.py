"""The whole picture of a schedule: its panels, heading and key."""

import math
from collections.abc import Callable

from matplotlib.artist import Artist
from matplotlib.figure import Figure, SubFigure

from sths.pages.figures import FONT_SIZE, literal, new_figure
from sths.pages.tables import amount
from sths.plotting.dispatch import draw_dispatch
from sths.plotting.emission import draw_emission
from sths.plotting.maps import draw_maps, maps_height
from sths.plotting.scene import Scene
from sths.plotting.water import draw_discharge, draw_volume
from systems.checking.verification import Verification
from systems.model import Case, CaseArrays, Schedule, check

_ACROSS = 4  # plants side by side
_MOST_PANELLED = 8  # more plants than this do not fit on a page
_DISPATCH_HEIGHT, _EMISSION_HEIGHT, _ROW_HEIGHT = 2.5, 1.4, 2.9  # inches


def draw_schedule(case: Case, schedule: Schedule, verification: Verification) -> Figure:
    data = CaseArrays(case)
    scene = Scene(case, data.hydro, schedule, check(data, schedule).state, verification.violations)
    plants = len(case.hydro)
    panelled = plants <= _MOST_PANELLED
    water_height = _ROW_HEIGHT * math.ceil(plants / _ACROSS) if panelled else maps_height(plants)
    parts: list[tuple[float, Callable[[SubFigure, Scene], None]]] = [
        (_DISPATCH_HEIGHT, lambda part, scene: draw_dispatch(part.subplots(), scene))
    ]
    parts += [(_EMISSION_HEIGHT, draw_emission)] * case.has_emission
    parts += [(water_height, _panels if panelled else draw_maps)] * bool(plants)
    heights = [height for height, _ in parts]
    figure = new_figure(sum(heights) + 0.5)
    grid = figure.add_gridspec(len(parts), height_ratios=heights)
    for row, (_, draw) in enumerate(parts):
        draw(figure.add_subfigure(grid[row]), scene)
    figure.suptitle(literal(_heading(case, verification), 120), fontsize=FONT_SIZE + 2)
    _key(figure)
    return figure


def _panels(figure: SubFigure, scene: Scene) -> None:
    plants = len(scene.case.hydro)
    grid = figure.add_gridspec(2 * math.ceil(plants / _ACROSS), min(plants, _ACROSS))
    for column in range(plants):
        row, place = divmod(column, _ACROSS)
        draw_discharge(figure.add_subplot(grid[2 * row, place]), scene, column, place == 0)
        draw_volume(figure.add_subplot(grid[2 * row + 1, place]), scene, column, place == 0)


def _heading(case: Case, verification: Verification) -> str:
    count = len(verification.violations)
    verdict = verification.verdict.replace("_", " ")
    broken = f", {count} violation{'s' * (count != 1)}" if count else ""
    cost = f"{verification.cost:z,.2f} {case.units.money[:20]}"
    cost += f", emission {amount(verification.emission)}" * case.has_emission
    return f"{case.name[:40]}: {cost}, {verdict}{broken}"


def _key(figure: Figure) -> None:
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
            ncols=len(entries),
            fontsize=FONT_SIZE,
            frameon=False,
        )
