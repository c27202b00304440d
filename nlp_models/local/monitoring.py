"""Ipopt on a model whose line limits join once they are broken."""

from collections.abc import Callable

from nlp_models.ipopt.gateway import IpoptResult, Solver, Values
from nlp_models.local.ends import end_schedule
from systems.model import CaseArrays, Schedule, StopTest, state_of
from systems.standard.lines import full_lines, with_broken_lines


class MonitoringSolver:
    """`build` makes the solver of a case with its monitored lines, and again when more join.

    With `only_hard`, a line that may be overloaded at a price is never monitored.
    """

    def __init__(
        self, data: CaseArrays, build: Callable[[CaseArrays], Solver], *, only_hard: bool = False
    ) -> None:
        self.data, self._build = data, build
        network = data.network
        self._has_lines = bool(network and not (only_hard and network.overload_price is not None))
        self._solver = None if self._has_lines else build(data)

    def expect(self, schedule: Schedule) -> None:
        """Monitor the lines that are nearly full in a schedule near to which a solve will end."""
        if self._has_lines:
            self._monitor(
                self.data.monitoring(full_lines(self.data, state_of(self.data, schedule).flow))
            )

    def _monitor(self, wider: CaseArrays) -> bool:
        """Returns whether any line has joined."""
        if is_new := wider is not self.data:
            self.data, self._solver = wider, None
        return is_new

    def solve(
        self, start: Values, parameters: Values, should_stop: StopTest = lambda: False
    ) -> IpoptResult:
        """Solve again and again, until the end point breaks no line that the model lacks."""
        while True:
            self._solver = self._solver or self._build(self.data)
            result = self._solver.solve(start, parameters)
            end = end_schedule(self.data, result) if self._has_lines else None
            if not end or should_stop():
                return result
            if not self._monitor(with_broken_lines(self.data, state_of(self.data, end).flow)):
                return result
