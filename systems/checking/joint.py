"""The joint test: can all constraints hold at once, within the rounding of a printed schedule?

Linear programs only propose a schedule. The exact checker accepts it, or the model is linearised
again at the proposal, so a pass never rests on a linearisation. A failure is proved by a relaxation
that leaves room for all linearisation error.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np

from systems.checking.linearised import Linearised
from systems.linear.program import Program, Terms, UndecidedError, part, scaled, value_of
from systems.model import (
    DECISIONS,
    CaseArrays,
    Check,
    Schedule,
    check,
    rounding_spread,
    schedule_of,
    state_of,
)
from systems.model.aliases import Flags, Floats, Integers

MOST_ROUNDS = 25  # of linearising again; most searches need one or two
RESTARTS = 12  # four under each allowance
#: In last digits: the first step off a vertex, and what each further one is of the last.
_OFF_VERTEX = 0.1
#: With more decisions, any changes in reach will do: to level the largest would take minutes.
_MOST_TO_LEVEL = 5000
_STALLED = 1e-3  # of what is broken: a round that mends less is the last
#: Shares of the checker's tolerance that rows may use; the rest is left for linearisation error.
#: Where limits or zones overlap, a schedule passes only with nearly all of it.
ALLOWANCES = 0.9, 0.99, 0.9999
NOISE = 1e-12  # a last digit smaller than this is floating-point noise, and counts as exact
#: The cost of moving every decision by a unit. It keeps each round near the last.
ANCHOR, EASING_ANCHOR = 1e-2, 1e-4
_STIFFENING, _STIFFEST = 10, 100.0  # of that cost, after a round that does not halve what is broken
#: Where a digit is large, HiGHS's tolerance passes the checker's. Steps then count in this part.
_CLOSE_UP = 1e-4


@dataclass(frozen=True)
class Nearest:
    """An exactly feasible schedule if one was found, and otherwise the least infeasible.

    `change` is its largest change from the printed decisions, in units of their last digit.
    `settled` is false if there is neither a feasible schedule nor a proof that none exists.
    """

    schedule: Schedule
    check: Check
    change: float
    settled: bool = True

    @property
    def feasible(self) -> bool:
        return self.check.feasible


def nearest_within_rounding(data: CaseArrays, schedule: Schedule, reach: float = 1.0) -> Nearest:
    """Minimise the largest change, up to `reach` units, that makes a schedule feasible."""
    data = _monitoring_those_in_reach(data.holding(schedule.on), schedule, reach)
    first = _Search(data, schedule, reach, ALLOWANCES[0]).run()
    if first.feasible or not _Search(data, schedule, reach, 1.0).may_succeed():
        return first
    for share in ALLOWANCES[1:]:
        if (nearest := _Search(data, schedule, reach, share).run()).feasible:
            return nearest
    # A plant may have to stay on the vertex of its curve, which those searches step off.
    if np.isfinite(data.hydro.domain).any():
        nearest = _Search(data, schedule, reach, ALLOWANCES[0], off_vertex=0.0).run()
        if nearest.feasible:
            return nearest
    # The model is not convex, so a search from elsewhere in the box may get through.
    rng = np.random.default_rng(0)
    for share in islice(cycle(ALLOWANCES), RESTARTS):
        search = _Search(data, schedule, reach, share)
        search.scatter(rng)
        if search.run().feasible:
            return search.nearest
    return replace(first, settled=False)


def _monitoring_those_in_reach(data: CaseArrays, schedule: Schedule, reach: float) -> CaseArrays:
    """A line that may be overloaded at a price cannot make a schedule infeasible."""
    if not data.network or data.network.overload_price is not None:
        return data
    state = state_of(data, schedule)
    spread = rounding_spread(data, schedule, state, reach)
    return data.monitoring(np.abs(state.flow) + 2 * spread.flow > data.network.limit)


class _Search:
    def __init__(
        self,
        data: CaseArrays,
        schedule: Schedule,
        reach: float,
        share: float,
        off_vertex: float = _OFF_VERTEX,
    ) -> None:
        self._data, self._reach, self._share = data, reach, share
        self._printed = schedule.tables
        self._digits = [digit * (digit >= NOISE) for digit in map(schedule.last_digits, DECISIONS)]
        #: How far each decision has moved, in units of its last digit.
        self._moved = [np.zeros_like(values) for values in self._printed]
        self._as_printed = check(data, schedule)
        self._spread = rounding_spread(data, schedule, self._as_printed.state, reach)
        radii = [getattr(self._spread, kind) for kind in DECISIONS]
        self._free = [(r > 0) & (digit > 0) for r, digit in zip(radii, self._digits, strict=True)]
        self.nearest = Nearest(schedule, self._as_printed, 0.0)
        #: `_zoom` is the unit of a step, and `_stride` the longest of the last: both in digits.
        self._anchor, self._zoom, self._stride = ANCHOR, 1.0, 1.0
        self._off_vertex = off_vertex

    def run(self) -> Nearest:
        if not self.nearest.feasible and self._leave_vertices():
            self._judge()
        with suppress(UndecidedError):
            for _ in range(MOST_ROUNDS):
                if self.nearest.feasible or not self._improve():
                    break
        return self.nearest

    def may_succeed(self) -> bool:
        """False proves that no schedule in reach is feasible. Ask before any move."""
        with suppress(UndecidedError):
            return self._step(None, relaxed=True)
        return True

    def scatter(self, rng: np.random.Generator) -> None:
        """Move every free decision to a random place in reach."""
        for moved, free in zip(self._moved, self._free, strict=True):
            moved[:] = free * rng.uniform(-self._reach, self._reach, moved.shape)
        self._judge()

    def _improve(self) -> bool:
        """One round. Where the constraints cannot all hold, break them as little as possible."""
        before = self.nearest.check.total_violation
        if self._step(None):
            after, zoom = self.nearest.check.total_violation, self._zoom
            if after > before / 2:
                self._anchor = min(self._anchor * _STIFFENING, _STIFFEST)
                self._zoom = _CLOSE_UP if self._stride < _CLOSE_UP else 1.0
            return self.nearest.feasible or after != before or zoom != self._zoom
        if not self._step(self._as_printed.excess):
            return False
        return abs(self.nearest.check.total_violation - before) > _STALLED * before

    def _step(self, excess: dict[str, Floats] | None, *, relaxed: bool = False) -> bool:
        program, nearest = Program(), self.nearest
        largest = program.variables(0, self._reach, cost=excess is None)
        anchor = self._anchor if excess is None else EASING_ANCHOR
        decisions = zip(self._moved, self._free, strict=True)
        moves = [self._moves(program, largest, *each, anchor) for each in decisions]
        point = self._data, nearest.schedule, nearest.check.state, self._spread
        model = Linearised(program, *point, excess, relaxed, self._share)
        model.constrain(*map(scaled, self._digits, moves))
        if (values := program.propose()) is None:
            return False
        steps = [value_of(move, values) for move in moves]
        self._stride = float(np.abs(np.hstack(steps)).max())
        for moved, step in zip(self._moved, steps, strict=True):
            np.clip(moved + step, -self._reach, self._reach, out=moved)
        self._judge()
        return True

    def _moves(
        self, program: Program, largest: Integers, moved: Floats, free: Flags, cost: float
    ) -> Terms:
        """A step for each free decision, in last digits. Its whole move stays within `largest`."""
        if sum(each.sum() for each in self._free) > _MOST_TO_LEVEL:
            down, up = (free * (self._reach + way * moved) / self._zoom for way in (1, -1))
            return scaled(free * self._zoom, program.signed(cost, down, up))
        room, count = np.where(free, np.inf, 0), sum(each.size for each in self._moved)
        move = scaled(self._zoom, program.signed(cost / count, room, room))
        program.require([*part(move, free), (-1, largest)], high=-moved[free])
        program.require([*part(move, free), (1, largest)], low=-moved[free])
        return scaled(free, move)

    def _leave_vertices(self) -> bool:
        """At the vertex of a discharge curve, and past it, no slope says how power would change."""
        printed, digit, moved = self._printed[0], self._digits[0], self._moved[0]
        (low, high), now = self._data.hydro.domain, printed + digit * moved
        inside = np.clip(now, low + self._off_vertex * digit, high - self._off_vertex * digit)
        stuck = ((now <= low) | (now >= high)) & (digit > 0) & ~self._data.hydro.pumping(now)
        moved[stuck] = np.clip((inside - printed)[stuck] / digit[stuck], -self._reach, self._reach)
        self._off_vertex *= _OFF_VERTEX if stuck.any() else 1
        return bool(stuck.any())

    def _judge(self) -> None:
        self._leave_vertices()
        parts = zip(self._printed, self._digits, self._moved, strict=True)
        decisions = (printed + digit * moved for printed, digit, moved in parts)
        schedule = schedule_of(self._data.case, *decisions, on=self._data.held)
        change = max(float(np.abs(moved).max(initial=0.0)) for moved in self._moved)
        self.nearest = Nearest(schedule, check(self._data, schedule), change)
