"""What a solve returns, and the files that it writes."""

import json
import os
import platform
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sths.report.saving import save_files
from sths.report.tables import amount, floored, money, most_profit, shown_parts
from systems.checking.congestion import BindingLine, binding_lines, line_flows
from systems.library.bundled import OVERRIDES
from systems.markup import csv_table, html_table
from systems.model import Case, Schedule
from systems.model.validation.sources import source_files
from systems.output import to_json
from systems.reading.tables.frames import Table
from systems.running.run import Progress, Run, relative_gap
from systems.standard.prices import Prices
from systems.storing.schedule_text import schedule_to_csv

if TYPE_CHECKING:
    import pandas

RESULT_FORMAT = 1
SCHEDULE_FILE, RECORD_FILE = "schedule.csv", "result.json"
PRICES_FILE, FLOWS_FILE = "prices.csv", "flows.csv"
_LIBRARIES = ("sths", "numpy", "scipy", "pyomo", "casadi", "highspy", "numba")
_REPORTED = (
    *("case", "method", "seed", "feasible", "cost", "emission", "objective", "lower_bound", "gap"),
    *("max_violation", "seconds", "evaluations", "starts", "stop_reason", "message", "details"),
    *("certified_bound", "costs", "profit", "bound_source"),
)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best schedule of a run, as the checker judged it.

    `objective` is the value minimised, to which `lower_bound` and `gap` refer. If no schedule was
    feasible, the figures are None, `message` says why, and `schedule` is the least infeasible one
    found, or None. `certified_bound` is what its certificate proves, if one was asked for.
    `costs` are the parts that add up to `cost`. For a producer, `profit` is minus that.
    `bound_source` is "highs" where `lower_bound` rests on that solver's word, and otherwise "sths".
    """

    case: str
    method: str
    seed: int
    feasible: bool
    cost: float | None
    lower_bound: float | None
    max_violation: float | None
    seconds: float
    evaluations: int | None
    starts: int | None
    stop_reason: str
    message: str | None
    schedule: Schedule | None = field(repr=False)
    parameters: dict[str, Any] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    history: tuple[Progress, ...] = field(repr=False)
    emission: float | None = None
    objective: float | None = None
    certified_bound: float | None = None
    costs: dict[str, float] | None = field(default=None, repr=False)
    bound_source: str | None = None
    #: Without these, the prices are worked out at their first use.
    _prices: Prices | None = field(default=None, repr=False, compare=False)
    _gap_floor: float = field(default=0.0, repr=False)
    _is_producer: bool = field(default=False, repr=False)
    _sources: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    @classmethod
    def of(
        cls, run: Run, method: str, parameters: dict[str, Any], certified: float | None = None
    ) -> Self:
        request, incumbent, outcome = run.request, run.incumbent, run.outcome
        found = incumbent.feasible
        return cls(
            case=request.case.name,
            method=method,
            seed=request.seed,
            feasible=found is not None,
            cost=incumbent.cost,
            emission=found.emission if found else None,
            objective=incumbent.objective,
            costs=found.costs if found else None,
            _is_producer=request.case.is_producer,
            lower_bound=outcome.lower_bound,
            bound_source=None if outcome.lower_bound is None else outcome.bound_source,
            certified_bound=certified,
            max_violation=incumbent.verdict.max_violation if incumbent.verdict else None,
            seconds=run.seconds,
            evaluations=outcome.evaluations,
            starts=outcome.starts,
            stop_reason=outcome.stop_reason or "completed",
            message=outcome.message or (None if found else "no feasible schedule was found"),
            schedule=incumbent.schedule and request.as_stated(incumbent.schedule),
            parameters=parameters,
            settings=asdict(request.budget) | model_settings(request.case, request.ipopt),
            details=outcome.details(),
            history=tuple(run.history),
            _gap_floor=request.stated.gap_floor,
            _sources=source_files(request.case),
        )

    def __repr__(self) -> str:
        figures = (
            f"{label} {text}"
            for label, text in self._figures()
            if label in ("cost", "profit", "gap")
        )
        return f"<Result for {self.case!r}: {', '.join([self._outcome(), *figures])}>"

    def _repr_html_(self) -> str:
        return html_table(f"{self.case}: {self._outcome()}", ["figure", "value"], self._figures())

    def _outcome(self) -> str:
        return f"{'feasible' if self.feasible else 'no feasible schedule'} by {self.method}"

    def _figures(self) -> list[tuple[str, str]]:
        is_cost = self.objective in (None, self.cost)
        bound = floored(self.lower_bound) if is_cost else amount(self.lower_bound, floored=True)
        parts = shown_parts(self.costs, self._is_producer)
        total = (
            {"cost": money(self.cost)} if self.profit is None else {"profit": money(self.profit)}
        )
        limit = {"lower bound": bound}
        if is_cost and self._is_producer:
            limit = {"profit at most": most_profit(self.lower_bound)}
        figures = {
            **total,
            **{part: money(own) for part, own in parts.items()},
            "emission": amount(self.emission),
            "objective": "" if is_cost else amount(self.objective),
            **limit,
            "gap": "" if self.gap is None else f"{self.gap:z.4%}",
            "time": f"{self.seconds:.1f} s",
            "stopped": self.stop_reason.replace("_", " "),
            "message": self.message or "",
        }
        return [(label, text) for label, text in figures.items() if text]

    @property
    def gap(self) -> float | None:
        """(objective - lower_bound) / |objective|, or near 0 divided by the case's floor."""
        objective = self.cost if self.objective is None else self.objective
        return relative_gap(objective, self.lower_bound, self._gap_floor)

    @property
    def profit(self) -> float | None:
        """Minus the cost, for a case that has no demand and sells to a market. Otherwise None."""
        return 0.0 - self.cost if self._is_producer and self.cost is not None else None

    @cached_property
    def _priced(self) -> Prices | None:
        """A method that makes no local solve ends at no local optimum, and so has none."""
        if self._prices is None and self.schedule and self.feasible and self.starts is not None:
            from sths.api.pricing import prices_of

            return prices_of(self.schedule)
        return self._prices

    def _price_columns(self) -> dict[str, list[float | None]] | None:
        if not (self.schedule and (prices := self._priced)):
            return None
        from sths.api.pricing import price_columns

        return price_columns(self.schedule.case, prices)

    @property
    def prices(self) -> "pandas.DataFrame | None":
        """The table of prices.csv, or None if the schedule is not at a local optimum.

        `power` is the cost of one more MWh of demand, and `water_NAME` the saving from one more
        unit of volume flowing in, with the schedule's discrete choices held. `power_BUS` is the
        cost of one more MWh at a bus of a network.
        """
        import pandas

        columns = self._price_columns()
        return None if columns is None else pandas.DataFrame(columns)

    @property
    def flows(self) -> "pandas.DataFrame | None":
        """The table of flows.csv, in MW by line, or None without a network or a schedule."""
        import pandas

        if not (self.schedule and self.schedule.case.network):
            return None
        header, rows = _flow_table(self.schedule)
        return pandas.DataFrame(rows, columns=header)

    @cached_property
    def binding_lines(self) -> tuple[BindingLine, ...] | None:
        """The lines and links at their limits. None without a network or a feasible schedule."""
        if not (self.feasible and self.schedule and self.schedule.case.network):
            return None
        return tuple(binding_lines(self.schedule, self._priced))

    def to_dict(self) -> dict[str, Any]:
        """What `sths solve --json` prints."""
        lines = None if self.binding_lines is None else list(map(asdict, self.binding_lines))
        return {key: getattr(self, key) for key in _REPORTED} | {"binding_lines": lines}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json` and, if it has them, `schedule.csv`, `prices.csv` and `flows.csv`."""
        keys = ("seconds", "evaluations", "starts", "cost", "objective", "lower_bound")
        history = [{key: getattr(point, key) for key in keys} for point in self.history]
        more = {"parameters": self.parameters, "settings": self.settings, "history": history}
        prices = self._price_columns()
        save_result(folder, self._sources, self.to_dict(), self.schedule, prices, **more)


ScheduleSource = Schedule | Result | Table


def result_files(case: Case, has_prices: bool) -> list[str]:
    """The names that a result of a case may be written to."""
    names = [SCHEDULE_FILE, RECORD_FILE]
    return names + [PRICES_FILE] * has_prices + [FLOWS_FILE] * bool(case.network)


def _flow_table(schedule: Schedule) -> tuple[list[str], list[list[float]]]:
    rows = enumerate(line_flows(schedule).tolist(), start=1)
    return ["hour", *(line.name for line in schedule.case.lines)], [[t, *own] for t, own in rows]


def save_result(
    folder: str | os.PathLike[str],
    sources: tuple[Path, ...],
    report: dict[str, Any],
    schedule: Schedule | None,
    prices: dict[str, list[float | None]] | None = None,
    **more: Any,
) -> None:
    files = {}
    if schedule:
        files[SCHEDULE_FILE] = schedule_to_csv(schedule)
    if prices:
        files[PRICES_FILE] = csv_table(list(prices), zip(*prices.values(), strict=True))
    if schedule and schedule.case.network:
        files[FLOWS_FILE] = csv_table(*_flow_table(schedule))
    record = {"format": RESULT_FORMAT, **report}
    for name in SCHEDULE_FILE, PRICES_FILE, FLOWS_FILE:
        record[Path(name).stem] = name if name in files else None
    files[RECORD_FILE] = to_json(record | more | {"versions": versions()})
    save_files(Path(folder), files, sources, _earlier_tables(Path(folder)))


def _earlier_tables(folder: Path) -> list[str]:
    """Those that an earlier result names. Any other file of such a name is the user's own."""
    with suppress(OSError, ValueError, AttributeError):
        record = json.loads((folder / RECORD_FILE).read_bytes())
        return [name for name in (PRICES_FILE, FLOWS_FILE) if record.get(Path(name).stem)]
    return []


def model_settings(case: Case, ipopt: str) -> dict[str, Any]:
    return {key: getattr(case, key) for key in OVERRIDES} | {"ipopt": ipopt}


def versions() -> dict[str, str | None]:
    """Python and the libraries that can change an answer; None for one that is missing."""
    return {"python": platform.python_version(), **{name: _version(name) for name in _LIBRARIES}}


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
