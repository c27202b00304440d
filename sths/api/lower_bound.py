"""`sths.bound`: a value of the objective that no feasible schedule can go below."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Self

from sths.api.certifying import Unwritten
from sths.api.interrupts import Interrupted
from sths.api.result import Result
from sths.api.solving import solve
from systems.library.bundled import CaseSource
from systems.running.run import Progress


@dataclass(frozen=True)
class Bound:
    """`cost`, `emission` and `objective` are those of the best schedule met on the way.

    `reason` says why there is no bound. `message` is that of the search, as in `Result`.
    """

    case: str
    lower_bound: float | None
    cost: float | None
    gap: float | None
    infeasible: bool
    reason: str | None
    seconds: float
    stop_reason: str
    message: str | None = None
    emission: float | None = None
    objective: float | None = None
    certified_bound: float | None = None
    bound_source: str | None = None

    @classmethod
    def of(cls, result: Result) -> Self:
        infeasible = result.stop_reason == "infeasible_case"
        reason = result.message if infeasible else result.details.get("no_bound_reason")
        figures = result.lower_bound, result.cost, result.gap
        ending = result.seconds, result.stop_reason, None if infeasible else result.message
        names = "emission", "objective", "certified_bound", "bound_source"
        later = {name: getattr(result, name) for name in names}
        return cls(result.case, *figures, infeasible, reason, *ending, **later)

    def to_dict(self) -> dict[str, Any]:
        """What `sths bound --json` prints."""
        return asdict(self)


def bound(
    case: CaseSource,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    ipopt: str | os.PathLike[str] = "embedded",
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Bound:
    """Prove a lower bound. The default solver does it, since a good schedule prunes the proof."""
    try:
        result = solve(
            case,
            time_limit=time_limit,
            gap=gap,
            ipopt=ipopt,
            workers=workers,
            progress=progress,
            certificate=certificate,
        )
    except Interrupted as interruption:
        raise Interrupted(Bound.of(interruption.result)) from None
    except Unwritten as fault:
        raise Unwritten(str(fault), Bound.of(fault.result)) from None
    return Bound.of(result)
