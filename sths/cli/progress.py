"""A progress bar on standard error, when that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from systems.running.run import Progress


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=16),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[figures]}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    with bar:
        task = bar.add_task(title, total=1.0, figures="")
        yield lambda now: bar.update(task, completed=min(now.fraction, 0.99), figures=_figures(now))


def _figures(now: Progress) -> str:
    best = "cost" if now.objective in (None, now.cost) else "objective"
    value = now.cost if now.objective is None else now.objective
    figures = {best + " {:z,.2f}": value, "bound {:z,.2f}": now.lower_bound, "gap {:z.3%}": now.gap}
    return "  ".join(form.format(value) for form, value in figures.items() if value is not None)
