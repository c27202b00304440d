"""`sths.repair`: the nearest exactly feasible schedule, and what moved."""

import os
import time
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from hybrid.repair import nearest_feasible, within_rounding
from hybrid.repair.moves import Move, list_moves
from sths.api.result import ScheduleSource, model_settings, save_result
from sths.api.solving import ipopt_route
from sths.api.verifying import as_schedule
from sths.methods.infeasibility import investigate
from systems.checking.verification import Verdict, require_fit
from systems.library.bundled import CaseSource, load_case
from systems.model import CaseArrays, Schedule, check, moved_to
from systems.model.validation.sources import source_files
from systems.running.request import Request
from systems.running.run import Run
from systems.standard.screening import impossibility

_UNREPORTED = "schedule", "settings", "_sources"


@dataclass(frozen=True, kw_only=True)
class Repair:
    """A repaired schedule, as the checker judged it. If none was found, `message` says why.

    `largest_change` is in the units of the decision that moved most: MW, or the case's flow.
    """

    case: str
    feasible: bool
    cost: float | None = None
    emission: float | None = None
    original_cost: float
    original_emission: float | None = None
    original_verdict: Verdict
    largest_change: float | None = None
    largest_change_in_digits: float | None = None
    rounds_to_printed: bool | None = None
    max_violation: float | None = None
    seconds: float
    message: str | None = None
    understood: tuple[str, ...] = field(repr=False)
    moves: tuple[Move, ...] = field(default=(), repr=False)
    schedule: Schedule | None = field(default=None, repr=False)
    settings: dict[str, Any] = field(repr=False)
    _sources: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `sths repair --json` prints."""
        names = [each.name for each in fields(self) if each.name not in _UNREPORTED]
        lists = {"understood": list(self.understood), "moves": list(map(asdict, self.moves))}
        return {name: getattr(self, name) for name in names} | lists

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json` and, if there is a schedule, `schedule.csv` and any `flows.csv`."""
        save_result(folder, self._sources, self.to_dict(), self.schedule, settings=self.settings)


def repair(
    case: CaseSource,
    schedule: ScheduleSource,
    *,
    ipopt: str | os.PathLike[str] = "embedded",
) -> Repair:
    """Find the nearest exactly feasible schedule to one given as an object or a table."""
    started, case, route = time.perf_counter(), load_case(case), ipopt_route(ipopt)
    given = require_fit(case, as_schedule(case, schedule), "repair")
    data = CaseArrays(case)
    original = check(data, given)
    verdict: Verdict = "feasible" if original.feasible else "feasible_within_rounding"
    found, message = within_rounding(data, given), ""
    if found is None:
        verdict, (found, message) = "infeasible", _search(data, given, route)
    failure: dict[str, Any] = {"feasible": False, "message": message}
    return Repair(
        case=case.name,
        original_cost=original.cost,
        original_emission=original.emission,
        original_verdict=verdict,
        **(failure if found is None else _success(data, given, found)),
        seconds=time.perf_counter() - started,
        understood=given.understood,
        settings=model_settings(case, route),
        _sources=source_files(case),
    )


def _search(data: CaseArrays, given: Schedule, route: str) -> tuple[Schedule | None, str]:
    """The nearest feasible schedule, and what to say if there is none."""
    if reason := impossibility(data):
        return None, f"the case cannot be met: {reason}"
    try:
        found = nearest_feasible(data, given, route)
    except RuntimeError as error:
        return None, f"no feasible schedule was found, and Ipopt failed: {error}"
    if found:
        return found, ""
    investigate(run := Run(Request(data.case, ipopt=route)))
    return None, run.outcome.message or "no feasible schedule was found"


def _success(data: CaseArrays, given: Schedule, found: Schedule) -> dict[str, Any]:
    repaired = moved_to(data.case, found)
    result, moves = check(data, repaired), list_moves(given, repaired)
    digits = [move.digits for move in moves if move.digits is not None]
    in_digits = max(digits, default=0.0) if len(digits) == len(moves) else None
    return {
        "feasible": result.feasible,
        "cost": result.cost,
        "emission": result.emission,
        "largest_change": abs(moves[0].change) if moves else 0.0,
        "largest_change_in_digits": in_digits,
        "rounds_to_printed": in_digits is not None and in_digits < 0.5,
        "max_violation": result.max_violation,
        "moves": moves,
        "schedule": repaired,
    }
