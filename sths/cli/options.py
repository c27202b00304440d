"""Options and output that several commands share."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from sths.report.tables import amount, floored, most_profit, shown_parts
from systems.library.bundled import OVERRIDES, load_case
from systems.model import Case
from systems.output import to_json
from systems.running.interrupts import interrupts_deferred

CaseArgument = Annotated[
    str,
    Argument(
        metavar="CASE",
        help="A bundled name (see `sths cases`), or a case, pglib-uc or MATPOWER file.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
AllowSpill = Annotated[
    bool | None, Option("--allow-spill/--no-spill", help="Override whether reservoirs may spill.")
]
NegativeHydro = Annotated[
    str | None, Option(metavar="zero|forbid", help="Override how negative hydro power is read.")
]
Objective = Annotated[
    str | None, Option(metavar="cost|emission", help="Override what is minimised.")
]
EmissionPrice = Annotated[
    float | None, Option(metavar="PRICE", help="Minimise cost plus this price times emission.")
]
EmissionCap = Annotated[
    float | None, Option(metavar="E", help="Allow at most this emission over the horizon.")
]
Ipopt = Annotated[str, Option(metavar="embedded|idaes|PATH", help="Which Ipopt to use.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")]
Evaluations = Annotated[int | None, Option(metavar="N", help="Stop after N evaluations.")]
Starts = Annotated[int | None, Option(metavar="N", help="Stop after N local solves.")]
Gap = Annotated[float | None, Option(metavar="G", help="Stop once the relative gap is at most G.")]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use.  [default: all]")]
OutFolder = Annotated[Path | None, Option(metavar="DIR", help="Write the results here.")]
Certificate = Annotated[
    Path | None, Option(metavar="FILE", help="Write a proof of the bound, for `sths check-bound`.")
]
ScheduleFiles = Annotated[
    list[str],
    Argument(
        metavar="SCHEDULE...",
        help="A table (CSV, .xlsx or pasted text), its parts in several files, or - for stdin.",
    ),
]
Columns = Annotated[
    str | None,
    Option(
        "--columns",
        metavar="NAMES",
        help="Name the columns in order, as in hour,Q1-Q4,skip,Ps1. Put ; between files.",
    ),
]


def overridden(case: str, *overrides: Any) -> Case:
    """With the options that override a case, in the order of `OVERRIDES`."""
    return load_case(case, **dict(zip(OVERRIDES, overrides, strict=True)))


@contextmanager
def keeping(found: Any, out: Path | None) -> Iterator[None]:
    """Save what was found, and let the block print it. Neither is cut short by an interrupt.

    A full disk must not hide the answer, so its error is raised after the block.
    """
    with interrupts_deferred() as heard:
        try:
            if out:
                found.save(out)
        finally:
            yield
    if heard:
        raise Exit(130)


def print_json(report: dict[str, Any]) -> None:
    print(to_json(report), end="")


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def aligned(rows: Iterable[Sequence[object]]) -> list[str]:
    """Rows of equal length, in aligned columns. Cells are plain text, never markup."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def print_table(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    for line in aligned(rows):
        print(indent + line)


def priced(cost: float | str | None, case: Case) -> str | None:
    """With the case's money. Text is a figure that is rounded already."""
    figure = f"{cost:z,.2f}" if isinstance(cost, float) else cost
    return f"{figure} {case.units.money}" if figure else None


def speaks_of_profit(case: Case) -> bool:
    """Whether a bound on the case is one on a profit."""
    return case.is_producer and not case.weights.emission


def cost_figures(
    cost: float | None, costs: Mapping[str, float] | None, case: Case
) -> list[tuple[str, str | None]]:
    """The cost, or a producer's profit, and under it the parts that add up to that."""
    sign, label = (-1, "profit") if case.is_producer else (1, "cost")
    parts = shown_parts(costs, case.is_producer).items()
    total = label, priced(None if cost is None else sign * cost, case)
    return [total, *((f"  {name}", priced(own, case)) for name, own in parts)]


def bound_text(bound: float | None, case: Case) -> str | None:
    """Rounded so that it still holds, in the unit of the objective. A producer's is a profit."""
    if speaks_of_profit(case):
        return priced(most_profit(bound), case)
    if case.objective == "emission":
        return amount(bound, floored=True) or None
    return priced(floored(bound), case)


def bound_word(source: str | None) -> str | None:
    """Only a bound that rests on another solver needs saying."""
    return "the word of HiGHS" if source == "highs" else None


def bound_sentence(bound: float, case: Case) -> str:
    if speaks_of_profit(case):
        return f"no feasible schedule makes a profit of more than {bound_text(bound, case)}"
    verb = "emits" if case.objective == "emission" else "costs"
    priced = ", with the price of its emission" * bool(case.emission_price)
    return f"no feasible schedule {verb} less than {bound_text(bound, case)}{priced}"


def found_figures(found: Any, case: Case, title: str = "") -> list[tuple[str, str, object]]:
    """The cost, the emission and the objective of a `Result` or `Bound`, for `print_figures`."""
    (label, total), *parts = cost_figures(found.cost, getattr(found, "costs", None), case)
    if title:
        label = f"{title}'s profit" if case.is_producer else title
    return [
        *((name, "{}", figure) for name, figure in [(label, total), *parts]),
        ("emission", "{}", amount(found.emission) or None),
        ("with its price", "{}", priced(found.objective, case) if case.emission_price else None),
    ]


def print_figures(figures: Iterable[tuple[str, str, object]]) -> None:
    """A line for each label, format and value, unless the value is None."""
    rows = [(label, form.format(value)) for label, form, value in figures if value is not None]
    print_table(rows, indent="  ")


def print_written(case: str, file: Path, as_json: bool) -> None:
    print_json({"case": case, "file": str(file)}) if as_json else print(f"Written to {file}")


def print_certified(found: Any, file: Path) -> None:
    """Of a `Result` or `Bound`. One that proves nothing has said so in its message."""
    if found.certified_bound is not None or found.stop_reason == "infeasible_case":
        print(f"Certificate written to {file}")
