"""One local solve: from any schedule to a nearby local optimum."""

import math
from dataclasses import replace

import numpy as np

from nlp_models.formulations import build_model
from nlp_models.formulations.batteries import battery_values
from nlp_models.formulations.choices import Choices, unit_choices
from nlp_models.formulations.steps import step_values
from nlp_models.ipopt import open_solver
from nlp_models.local.directions import without_waste
from nlp_models.local.ends import EndPoint, end_point
from nlp_models.local.monitoring import MonitoringSolver
from nlp_models.local.pumps import paying_turns, turned
from nlp_models.local.tuning import WARM_OPTIONS, real_plant_options, smooth_options
from systems.model import (
    DECISIONS,
    CaseArrays,
    Floats,
    Schedule,
    StopTest,
    check,
    state_of,
)
from systems.standard.form import standard_form

#: Further solves of one start. A few bring most of the gain; a whole descent may need dozens.
FEW_MOVES, ALL_MOVES = 8, 200
_SOLVES_PER_MOVE = 2  # of pumps, since a turn that fails is tried again in part
#: A row's multiplier passes any bound as its limit nears what can be met. So must its slack's
#: price.
_DEARER = 1e3, 1e6
_PAST_JOINT = 1e-4  # MW, at which solvers take a power to be on the next segment
_ON_EDGE = 1e-5  # MW: Ipopt stops about this near to a limit that binds


class LocalSolver:
    """A model of one case, built once and solved from many starts. Any commitment is held.

    One that `is_warm` is for starts that are feasible and nearly optimal, and stays near them.
    """

    def __init__(
        self,
        data: CaseArrays,
        formulation: str = "smooth",
        route: str = "embedded",
        should_stop: StopTest = lambda: False,
        *,
        is_warm: bool = False,
    ) -> None:
        self.data, self.smooth, self.should_stop = data, formulation == "smooth", should_stop
        self.calls, self._is_warm = 0, is_warm
        self._slack = {
            "slack_limit": np.asarray(0.0 if is_warm else 1 + data.served.max()),
            "slack_price": np.asarray(data.shortage_price),
        }
        options = (smooth_options(data) if self.smooth else {}) | real_plant_options(data)
        options |= WARM_OPTIONS if is_warm else {}
        self._solver = MonitoringSolver(
            data,
            lambda own: open_solver(build_model(own, formulation), route, should_stop, options),
        )

    def solve(self, start: Schedule, choices: Choices | None = None) -> EndPoint:
        """One call of Ipopt, under `choices` or else the start's, and more if those are needed.

        Unless it is warm, the batteries are free at first.
        """
        choices = choices or Choices.of(self.data, start)
        if not self.smooth:
            return self._meeting_rows(start, choices)
        free = choices if self._is_warm else replace(choices, directions=0 * choices.directions)
        end = self._meeting_rows(start, free)
        return without_waste(
            self.data,
            end,
            free,
            choices.directions,
            lambda last, held: self._meeting_rows(last.schedule, held),
        )

    def _meeting_rows(self, start: Schedule, choices: Choices) -> EndPoint:
        """Solve, and again at a dearer slack while a row gives way."""
        data, before = self.data, math.inf
        end = self._call(start, choices, self._slack)
        kinds = standard_form(self._solver.data).rows.kinds
        # These kinds of row have a priced slack, beside the power balance.
        elastic = {kind.name for kind in kinds if kind.is_side or kind.name == "emission"}
        for factor in _DEARER if self.smooth and elastic else ():
            verdict = check(data, end.schedule)
            miss = max((verdict.excess[kind].max() for kind in verdict.broken & elastic), default=0)
            if not 0 < miss < before / 2:
                break
            dear = {"slack_price": np.asarray(factor * data.shortage_price)}
            end, before = self._call(end.schedule, choices, self._slack | dear), miss
        return end

    def _call(self, start: Schedule, choices: Choices, slack: dict[str, Floats]) -> EndPoint:
        values = start_values(self.data, start, with_deficit=self.smooth)
        values |= step_values(self.data, start)
        self.calls += 1
        if self._is_warm:
            self._solver.expect(start)
        if not self.smooth:
            held = choices.parameters(self.data)
            values |= {name: held[name] for name in ("pumping", "on_segment")}
            return end_point(self.data, self._solver.solve(values, {}, self.should_stop))
        values |= arch_values(self.data, start, choices)
        parameters = choices.parameters(self.data) | slack
        return end_point(self.data, self._solver.solve(values, parameters, self.should_stop))

    def descend(
        self,
        start: Schedule,
        choices: Choices | None = None,
        *,
        moves: int = FEW_MOVES,
        mend_only: bool = False,
    ) -> EndPoint:
        """Solve, and up to `moves` times again while the end point presses against its choices.

        With `mend_only`, the first feasible end point is the last.
        """
        data = self.data
        choices = choices or Choices.of(data, start)
        best = self.solve(start, choices)
        for _ in range(moves if self.smooth else 0):
            verdict = check(data, best.schedule)
            moved = _moved(data, choices, best.schedule, verdict.state.surplus)
            if moved is None or (mend_only and verdict.feasible) or self.should_stop():
                break
            end = self.solve(best.schedule, moved)
            if _rank(data, end.schedule) >= _rank(data, best.schedule):
                break
            best, choices = end, moved
        if self.smooth and data.hydro.has_pump.any() and not mend_only:
            best = self._turn_pumps(best, choices, _SOLVES_PER_MOVE * moves)
        return best

    def _turn_pumps(self, best: EndPoint, choices: Choices, solves: int) -> EndPoint:
        """Turn plants to pump or generate where the prices say so: all, or else the best half."""
        data, most = self.data, choices.modes.size
        for _ in range(solves):
            turns = paying_turns(data, best.schedule, choices.modes, best.prices)[:most]
            if not turns or self.should_stop():
                break
            start, changed = turned(data, best.schedule, choices, turns)
            end = self.solve(start, changed)
            if _rank(data, end.schedule) < _rank(data, best.schedule):
                best, choices = end, changed
            else:
                most = len(turns) // 2
        return best


def start_values(data: CaseArrays, start: Schedule, *, with_deficit: bool) -> dict[str, Floats]:
    """The model's variables at a schedule."""
    state = state_of(data, start)
    values = {name: getattr(start, name) for name in DECISIONS}
    values |= {"volume": state.volume, "hydro_power": state.hydro_power}
    values |= {"drawn": state.drawn, "energy": state.energy, **battery_values(start.battery_power)}
    deficit = np.maximum(-state.formula, 0)[:, data.can_flush]
    return values | {"deficit": deficit} if with_deficit else values


def arch_values(data: CaseArrays, start: Schedule, choices: Choices) -> dict[str, Floats]:
    """The smooth model's steps `up` and `down` from the valve points, at a schedule."""
    offset = (start.thermal_power - choices.kink)[:, data.thermal.curves.has_arches]
    return {"up": np.maximum(offset, 0), "down": np.maximum(-offset, 0)}


def _rank(data: CaseArrays, schedule: Schedule) -> tuple[bool, float]:
    """As `rank`, but by total violation, which falls when any one hour is mended."""
    verdict = check(data, schedule)
    return (False, verdict.objective) if verdict.feasible else (True, verdict.total_violation)


def _moved(data: CaseArrays, choices: Choices, end: Schedule, surplus: Floats) -> Choices | None:
    """The next choices: over a crest or a joint, or across a zone where demand is not met."""
    power, curves = end.thermal_power, data.thermal.curves.taken(np.maximum(choices.segment, 0))
    offset, half = power - choices.kink, curves.arch_width / 2
    on_crest = curves.has_arches & (np.abs(offset) > half - _ON_EDGE)
    wanted = power + np.where(on_crest, np.sign(offset) * half / 2, 0)
    wanted = np.clip(wanted, choices.power_low, choices.power_high)
    wanted += (crossing := _over_joints(data, choices, power, surplus))
    for hour in np.flatnonzero(np.abs(surplus) > _ON_EDGE):
        if not (on_crest[hour].any() or crossing[hour].any()):
            _cross_narrowest_zone(data, wanted[hour], upward=surplus[hour] < 0)
    units = unit_choices(data, wanted)
    same_arch = (units["kink"] == choices.kink) | ~curves.has_arches
    if same_arch.all() and np.array_equal(units["power_low"], choices.power_low):
        return None
    return replace(choices, **units)


def _over_joints(data: CaseArrays, choices: Choices, power: Floats, surplus: Floats) -> Floats:
    """Step past each joint that a unit leans on, unless the cost jumps up there for no need."""
    curves, steps = data.thermal.curves, np.zeros(power.shape)
    if not curves.has_choice.any():
        return steps
    for way, edge in (-1, choices.power_low), (1, choices.power_high):
        beyond = power + way * _PAST_JOINT
        leans = (np.abs(power - edge) < _ON_EDGE) & (curves.followed(beyond) != choices.segment)
        is_level = curves.value(beyond) - curves.value(power) <= 2 * _PAST_JOINT * curves.steepest
        is_needed = (way * surplus < -_ON_EDGE)[:, None]
        steps[leans & curves.has_choice & (is_level | is_needed)] = way * _PAST_JOINT
    return steps


def _cross_narrowest_zone(data: CaseArrays, power: Floats, upward: bool) -> None:
    jumps = [
        (abs(edge - power[unit]), unit, edge)
        for unit, ranges in enumerate(data.thermal.ranges)
        for low, high in ranges
        if (low > power[unit] if upward else high < power[unit])
        for edge in [low if upward else high]
    ]
    if jumps:
        _, unit, edge = min(jumps)
        power[unit] = edge
