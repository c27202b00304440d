"""What a run has established, beside its incumbent."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from systems.proof.certificate import Certificate

StopReason = Literal["gap", "time_limit", "evaluations", "starts", "interrupted", "infeasible_case"]
#: Whose word a bound rests on.
BoundSource = Literal["sths", "highs"]


class LeastEmission(NamedTuple):
    """The least emission that was found without a cap, and a lower bound on it."""

    found: float | None
    bound: float | None


@dataclass(slots=True)
class Outcome:
    """A method fills it in as it goes, so that an interrupted run has one too."""

    #: None if the method has not been stopped, or has ended by itself.
    stop_reason: StopReason | None = None
    message: str | None = None
    lower_bound: float | None = None
    bound_source: BoundSource = "sths"
    no_bound_reason: str | None = None
    #: This writes down the proof of the bound, or that the case is infeasible.
    certificate: Callable[[], Certificate | None] | None = None
    #: A count is None for a method that does no such work.
    evaluations: int | None = None
    starts: int | None = None
    converged_starts: int | None = None
    failed_starts: int | None = None
    last_failure: str | None = None
    least_emission: LeastEmission | None = None
    #: Further JSON values for the result. They are only written, and never read during a run.
    notes: dict[str, Any] = field(default_factory=dict)

    def declare_infeasible(self, cause: str | None = None) -> None:
        """Only a proof allows this. It takes the place of any other reason to stop."""
        self.stop_reason = "infeasible_case"
        self.lower_bound = self.no_bound_reason = None
        if cause:
            self.message = f"the case cannot be met: {cause}"

    def count_starts(self, count: int = 1) -> None:
        self.starts = (self.starts or 0) + count

    def count_failure(self, cause: str) -> None:
        self.failed_starts = (self.failed_starts or 0) + 1
        self.last_failure = cause

    def details(self) -> dict[str, Any]:
        """Give the `details` of a result."""
        names = "converged_starts", "failed_starts", "last_failure", "no_bound_reason"
        details = {name: value for name in names if (value := getattr(self, name)) is not None}
        if least := self.least_emission:
            details |= {"least_emission": least.found, "least_emission_bound": least.bound}
        return details | self.notes
