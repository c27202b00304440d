"""What a solve returns, and the files that it writes."""

import os
import platform
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from systems.model import Case, Schedule
from systems.output import to_json, write_text
from systems.reading.schedule_file import schedule_to_csv
from systems.running.run import Progress, Run, relative_gap

RESULT_FORMAT = 1
RESULT_FILES = ("schedule.csv", "result.json")
_LIBRARIES = ("sths", "numpy", "scipy", "pyomo", "casadi", "highspy", "numba")
_REPORTED = (
    *("case", "method", "seed", "feasible", "cost", "lower_bound", "gap", "max_violation"),
    *("seconds", "evaluations", "starts", "stop_reason", "message", "details"),
)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best schedule of a run, as the checker judged it.

    If none was feasible, `cost` is None, `message` says why, and `schedule` is the least
    infeasible one found, or None.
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

    @classmethod
    def of(cls, run: Run, method: str, parameters: dict[str, Any]) -> Self:
        feasible = run.cost is not None
        return cls(
            case=run.case.name,
            method=method,
            seed=run.seed,
            feasible=feasible,
            cost=run.cost,
            lower_bound=run.lower_bound,
            max_violation=run.best_check.max_violation if run.best_check else None,
            seconds=run.seconds,
            evaluations=run.evaluations,
            starts=run.starts,
            stop_reason=run.stop_reason or "completed",
            message=run.message or (None if feasible else "no feasible schedule was found"),
            schedule=run.best,
            parameters=parameters,
            settings=asdict(run.budget) | model_settings(run.case, run.ipopt),
            details=run.details,
            history=tuple(run.history),
        )

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost."""
        return relative_gap(self.cost, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """What `sths solve --json` prints."""
        return {key: getattr(self, key) for key in _REPORTED}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json` and, if there is a schedule, `schedule.csv`."""
        keys = ("seconds", "evaluations", "starts", "cost", "lower_bound")
        history = [{key: getattr(point, key) for key in keys} for point in self.history]
        more = {"parameters": self.parameters, "settings": self.settings, "history": history}
        save_result(folder, self.to_dict(), self.schedule, **more)


def save_result(
    folder: str | os.PathLike[str], report: dict[str, Any], schedule: Schedule | None, **more: Any
) -> None:
    if schedule:
        write_text(Path(folder, "schedule.csv"), schedule_to_csv(schedule))
    record = {"format": RESULT_FORMAT, **report, "schedule": "schedule.csv" if schedule else None}
    write_text(Path(folder, "result.json"), to_json(record | more | {"versions": versions()}))


def model_settings(case: Case, ipopt: str) -> dict[str, Any]:
    return {"allow_spill": case.allow_spill, "negative_hydro": case.negative_hydro, "ipopt": ipopt}


def versions() -> dict[str, str | None]:
    """Python and the libraries that can change an answer; None for one that is missing."""
    return {"python": platform.python_version(), **{name: _version(name) for name in _LIBRARIES}}


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
