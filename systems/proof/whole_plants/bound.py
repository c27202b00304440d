"""The dual bound of a case with commitment, a backwater or a limited reserve.

It has no tree. The rows that join plants are dualised, and each plant keeps its own rules whole.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from systems.model.aliases import Floats
from systems.model.case import Case
from systems.proof.arithmetic import ROUNDING, require
from systems.proof.balance import balanced, tangent
from systems.proof.boxes import OUTWARDS, has_points, least_product, size
from systems.proof.certificate import Tables
from systems.proof.dual_function import on_finite_limits, row_terms
from systems.proof.estimates import polynomial_on
from systems.proof.minima import least
from systems.proof.problem import FLOW, MODE, POWER, VOLUME, WidenedCase
from systems.proof.river import along_river
from systems.proof.side_rows import further_axes
from systems.proof.whole_plants.spells import Cells, Rules, least_over_horizon
from systems.proof.whole_plants.unit_cells import UnitCells


class WholePlants:
    """Tables are by [block, hour]."""

    def __init__(self, case: Case, problem: WidenedCase, tables: Tables) -> None:
        is_root = (tables.node_disjuncts == case.hours).all() and len(tables.node_disjuncts) == 1
        require(is_root, "a case with commitment, a backwater or a limited reserve has no tree")
        self._case, self._problem, self._tables = case, problem, tables
        self._box = problem.root.copy()
        self._backed_up = [n for n, plant in enumerate(case.hydro) if plant.backwater]

    def bound(self, report: Callable[[float], None]) -> float:
        if not self._tighten():
            return np.inf
        terms = self._dualise()
        terms += [self._source_bound(), *self._plant_bounds()]
        case, weight = self._case, self._multipliers[FLOW, self._problem.units].max(initial=0)
        cells = UnitCells(self._problem, case.thermal, case.period_hours, weight)
        for number, unit in enumerate(case.thermal):
            block = self._problem.plants + number
            prices = self._multipliers[POWER, block], *self._further(unit.name)
            terms.append(self._over_horizon(unit, cells.priced(number, *prices)))
            report((number + 1) / len(case.thermal))
        return float(self._problem.sum_down(terms))

    def _tighten(self) -> bool:
        """Along the river and by the balances. Returns whether any schedule may be left."""
        problem, box = self._problem, self._box
        if not has_points(box).all():
            return False
        if problem.plants:
            axes = problem.axes[:MODE, : problem.plants]
            water = along_river(problem, *box[:, axes].swapaxes(0, 1)[..., None, :])
            box[:, axes] = water[..., 0, :].swapaxes(0, 1)
        box[:, : problem.blocks] = balanced(
            problem, np.arange(problem.hours), box[:, : problem.blocks]
        )
        return bool(has_points(box).all())

    def _dualise(self) -> list[float]:
        """Work out the multiplier of every variable, and return what the rows' limits add."""
        problem, tables, hours = self._problem, self._tables, np.arange(self._problem.hours)
        y, on_copies = np.split(
            tables.multipliers[0], [tables.multipliers.shape[1] - len(self._backed_up) * len(hours)]
        )
        #: Those of the volume below, as each plant with a backwater has its own copy of that.
        self._on_copies = on_copies.reshape(len(hours), -1).T
        y, plants = y.copy(), problem.plants * len(hours)
        self._on_limits = y[plants : 2 * plants].reshape(len(hours), -1).T.copy()
        y[plants : -2 - problem.side.height] = 0  # each plant keeps its limits and its ramps itself
        outputs, rows = row_terms(
            problem, y[None], np.zeros(len(self._case.thermal), bool), OUTWARDS * np.inf
        )
        self._multipliers = outputs.multipliers[:, :, 0]
        side = problem.side
        on_side = on_finite_limits(y[len(y) - side.height :], side.limits)[0]
        by_axis = np.zeros(self._box.shape[1:])
        np.add.at(by_axis, (side.axis, side.hour), side.factor * on_side[side.row])
        self._by_name = dict(
            zip(further_axes(self._case), by_axis[len(problem.owners) :], strict=True)
        )
        power, on_balance = self._box[:, : problem.blocks], tables.disjunct_multiplier
        at = (
            tables.disjunct_tangent.T.astype(float)
            if tables.disjunct_tangent.size
            else 0 * power[0]
        )
        delivery, need = tangent(problem, hours, power, at, problem.b)
        sizes = (np.abs(self._multipliers[POWER]) + np.abs(on_balance * delivery)) * size(
            problem.root[:, : problem.blocks]
        )
        self._multipliers[POWER] += on_balance * delivery
        return [
            rows[0],
            float(problem.sum_down(least_product(on_balance, need))),
            -ROUNDING * sizes.sum(),
        ]

    def _further(self, name: str) -> tuple[Floats, Floats]:
        """Give the multipliers of a plant's being on, and of its reserve."""
        none = np.zeros(self._problem.hours)
        return self._by_name.get(f"on_{name}", none), self._by_name.get(f"reserve_{name}", none)

    def _least(self, block: int, multipliers: Floats) -> Floats:
        """[mode, hour]."""
        problem, hours = self._problem, np.arange(self._problem.hours)
        return least(
            problem, block + 0 * hours, hours, self._box[:, problem.axes[:, block]], multipliers
        )

    def _source_bound(self) -> float:
        problem = self._problem
        blocks = range(problem.units.stop, problem.blocks)
        bounds = [self._least(block, self._multipliers[:, block]).min(axis=0) for block in blocks]
        return float(problem.sum_down(problem.sum_down(np.reshape(bounds, (-1, problem.hours)))))

    def _plant_bounds(self) -> list[float]:
        problem, below = self._problem, {plant: below for plant, below, _ in self._problem.links}
        copies = dict(zip(self._backed_up, self._on_copies, strict=True))
        bounds = []
        for plant, on_copy in copies.items():
            volume = size(self._box[:, problem.axes[VOLUME, below[plant]]])
            own = self._multipliers[VOLUME, below[plant]]
            bounds.append(-ROUNDING * float((np.abs(own) + np.abs(on_copy)) @ volume))
            own -= on_copy
        for block, store in enumerate([*self._case.hydro, *self._case.battery]):
            at_rest = self._least(block, self._multipliers[:, block])[0]
            if block in copies:
                volume = self._box[:, problem.axes[VOLUME, below[block]]]
                running = self._with_backwater(block, volume, copies[block])
                at_rest = problem.sum_down([at_rest, least_product(-copies[block], volume)])
            else:
                running = self._running(block, 0.0)
            bounds.append(self._over_modes(store, running, at_rest))
        return bounds

    def _running(self, block: int, lost: Floats | float) -> Floats:
        """Bound a plant whose turbines run, and lose so much power for each unit of discharge."""
        stored = self._on_limits[block]
        return np.maximum(
            *(self._within_limits(block, lost, each) for each in (stored, 0 * stored))
        )

    def _within_limits(self, block: int, lost: Floats | float, on_limits: Floats) -> Floats:
        problem, multipliers = self._problem, self._multipliers[:, block].copy()
        limits = problem.power_limits[:, block]
        box = self._box[:, problem.axes[FLOW, block]]
        on_power = np.abs(multipliers[POWER]) + np.abs(on_limits)
        sizes = on_power * size(limits) + (
            np.abs(multipliers[FLOW]) + on_power * np.abs(lost)
        ) * size(box)
        multipliers[POWER] += on_limits
        multipliers[FLOW] -= multipliers[POWER] * lost
        own = self._least(block, multipliers)[1:].min(axis=0)
        return problem.sum_down([own, least_product(on_limits, limits[:, None]), -ROUNDING * sizes])

    def _with_backwater(self, block: int, volume: Floats, on_copy: Floats) -> Floats:
        """The level lies near its chord, and the reduced cost is linear in volume and level."""
        head = self._case.hydro[block].head
        assert head
        levels, doubt = polynomial_on(np.array(head.backwater), volume)
        corners = [
            self._problem.sum_down(
                [self._running(block, head.productivity * (level + way * doubt)), -on_copy * end]
            )
            for level, end in zip(levels, volume, strict=True)
            for way in (-1, 1)
        ]
        return np.min(corners, axis=0)

    def _over_modes(self, plant: Any, running: Floats, at_rest: Floats) -> float:
        """A plant rests while it is off, or else while it pumps."""
        if not getattr(plant, "commitment", None):
            return float(self._problem.sum_down(np.minimum(running, at_rest)))
        on_being_on, none = self._further(plant.name)
        on = self._problem.sum_down([running, -on_being_on])
        # Where it cannot be off, any cost for that is a bound, and a finite one does no harm.
        off = np.where(at_rest < np.inf, at_rest, np.where(on < np.inf, on + np.abs(on), 0.0))
        return self._over_horizon(plant, Cells(np.array([0.0, 1.0]), on[:, None], off, none))

    def _over_horizon(self, plant: Any, cells: Cells) -> float:
        rules = Rules(self._case, plant.commitment, self._problem.cost_weight)
        return least_over_horizon(rules, cells, self._problem.summing)
