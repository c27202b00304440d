"""`sths.plot`: a schedule as a picture. matplotlib is imported only when one is drawn."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from sths.api.result import ScheduleSource
from sths.api.verifying import as_schedule
from sths.report.saving import require_room
from systems.checking.verification import verify
from systems.library.bundled import CaseSource, load_case
from systems.model.validation.sources import source_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    case: CaseSource,
    schedule: ScheduleSource,
    path: str | os.PathLike[str] | None = None,
) -> "Figure":
    """Draw dispatch, discharges and volumes, and mark the violations that `verify` lists.

    With a `path` that ends in .png, .svg or .pdf, the picture is also written there.
    """
    from sths.api.pricing import prices_of
    from sths.report.figures import picture_format, save_figure
    from sths.report.plots.layout import draw_schedule

    case = load_case(case)
    schedule = as_schedule(case, schedule)
    if path is not None:
        picture_format(Path(path))
        require_room(Path(path).parent, [Path(path).name], source_files(case))
    verification = verify(case, schedule)
    has_prices = case.network and verification.verdict != "infeasible"
    figure = draw_schedule(
        case, schedule, verification, prices=prices_of(schedule) if has_prices else None
    )
    if path is not None:
        save_figure(figure, Path(path))
    return figure
