"""The search over what Ipopt cannot choose: modes, directions and the side of each zone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hybrid.repair.projection import Projection
from nlp_models.formulations.choices import FLUSH, GENERATE, PUMP, Choices
from nlp_models.local.directions import held, wasteful, wastes
from nlp_models.local.ends import EndPoint
from nlp_models.local.starts import planned_start, random_start, start_from, vector_of
from systems.model import CaseArrays, Floats, Schedule, check, moved_to, state_of
from systems.standard.scaling import scaled_case

#: Solves for one pattern of modes, beyond one for each decision that has zones.
_SOLVES_PER_TREE = 40
_SOLVES_TO_IMPROVE = 40  # solves to spend on coming nearer, once a feasible schedule is known
_RESTARTS = 20  # random patterns of modes, if the likely ones give nothing
_AT_ZERO = 1e-4  # MW: Ipopt stops about this near to a limit that binds
_NEARER = 1e-7  # a smaller gain in distance is within its tolerance


class RepairSearch:
    """Keeps the nearest schedule that the checker accepts. The same input gives the same answer."""

    def __init__(self, stated: CaseArrays, target: Schedule, ipopt: str) -> None:
        data = CaseArrays(scaled_case(stated.case)).holding(target.on)
        self._stated, self._data, self._target = stated, data, moved_to(data.case, target)
        self._projection = Projection(data, self._target, ipopt)
        self._best: Schedule | None = None
        self._distance = np.inf
        self._failure: RuntimeError | None = None
        self._spare_solves = _SOLVES_TO_IMPROVE
        zoned = sum(len(ranges) > 1 for ranges in data.hydro.ranges + data.thermal.ranges)
        self._tree_size = _SOLVES_PER_TREE + (zoned + data.battery.count) * data.hours

    def run(self) -> Schedule | None:
        """If Ipopt fails and nothing is found, a RuntimeError gives what it said."""
        data = self._data
        balanced = start_from(data, vector_of(self._target))
        patterns = [Choices.of(data, each).modes for each in (self._target, balanced)]
        patterns.append(np.where(patterns[0] == FLUSH, GENERATE, patterns[0]))
        for modes in {pattern.tobytes(): pattern for pattern in patterns}.values():
            self._branch(balanced, modes)
        rng = np.random.default_rng(0)
        for number in range(_RESTARTS):
            if self._best is not None:
                break
            planned = number == _RESTARTS // 2 and data.hydro.has_pump.any()
            start = planned_start(data, lambda: False) if planned else random_start(data, rng)
            self._branch(start, Choices.of(data, start).modes)
        if self._best is None and self._failure:
            raise self._failure
        return self._best

    def _branch(self, start: Schedule, modes: Floats) -> None:
        """Depth first from a solve without zones, taking the nearer side of each zone first."""
        open_nodes = [(start, Choices.relaxed(self._data, modes))]
        seen = {modes.tobytes()}
        for _ in range(self._tree_size):
            if not open_nodes or self._spare_solves <= 0:
                return
            self._spare_solves -= self._best is not None
            start, choices = open_nodes.pop()
            found = self._solve(start, choices)
            if not found or self._projection.distance(found.schedule) >= self._distance - _NEARER:
                continue
            end = found.schedule
            children = self._directions(found, choices) or self._children(end, choices)
            if not children and (flipped := self._flipped(end, choices)).tobytes() not in seen:
                seen.add(flipped.tobytes())
                children = [replace(choices, modes=flipped)]
            open_nodes += [(end, child) for child in children]

    def _solve(self, start: Schedule, choices: Choices) -> EndPoint | None:
        try:
            return self._projection.solve(start, choices)
        except RuntimeError as error:
            self._failure = error
            return None

    def _directions(self, end: EndPoint, choices: Choices) -> list[Choices]:
        """Hold the battery that wastes most against its net power, or all that waste with it."""
        cells = wasteful(end) & (choices.directions == 0)
        if not (cells.any() and wastes(self._data, end)):
            return []
        along = held(choices, end, cells)
        is_worst = cells & (end.waste == end.waste[cells].max())
        against = np.where(is_worst, -along.directions, choices.directions)
        return [replace(choices, directions=against), along]

    def _children(self, end: Schedule, choices: Choices) -> list[Choices]:
        """The sides of the zone to leave next. A schedule with nothing to mend is kept."""
        verdict = check(self._stated, as_stated := moved_to(self._stated.case, end))
        if verdict.feasible:
            self._best, self._distance = as_stated, self._projection.distance(end)
        if verdict.broken != {"zone"}:
            return []
        depth = verdict.excess["zone"]
        hour, column = np.unravel_index(depth.argmax(), depth.shape)
        return list(self._sides(end, choices, int(hour), int(column)))

    def _sides(self, end: Schedule, choices: Choices, hour: int, column: int) -> Iterator[Choices]:
        """The further side, then the nearer."""
        hydro = self._data.hydro
        value = np.hstack([end.discharge, end.thermal_power])[hour, column]
        ranges = (hydro.ranges + self._data.thermal.ranges)[column]
        name = "discharge" if column < hydro.count else "power"
        plant = column if column < hydro.count else column - hydro.count
        edges = [(f"{name}_high", high) for _, high in ranges if high < value][-1:]
        edges += [(f"{name}_low", low) for low, _ in ranges if low > value][:1]
        for field, edge in sorted(edges, key=lambda side: -abs(side[1] - value)):
            limits = getattr(choices, field).copy()
            limits[hour, plant] = edge
            yield replace(choices, **{field: limits})

    def _flipped(self, end: Schedule, choices: Choices) -> Floats:
        """The other mode wherever a plant presses against zero power, or against zero flow."""
        data, modes = self._data, choices.modes
        pressing = np.abs(state_of(data, end).formula) < _AT_ZERO
        flipped = np.where(pressing & data.can_flush & (modes != PUMP), 1 - modes, modes)
        turning = data.hydro.has_pump & (np.abs(end.discharge) < _AT_ZERO)
        turning &= (data.hydro.discharge_max > 0) & (data.hydro.discharge_min < _AT_ZERO)
        return np.where(turning, np.where(modes == PUMP, GENERATE, PUMP), flipped)
