"""Hydro plants and batteries in the relaxation: each mode has its own copy of the variables.

That is the convex hull of the modes (Balas 1985).
"""

from typing import NamedTuple

import numpy as np

from nlp_models.lagrangian.projection import Shifts
from nlp_models.mixed_integer.curves.expressions import Expression, Sheet
from nlp_models.mixed_integer.curves.functions import PolynomialFunction
from nlp_models.mixed_integer.curves.graphs import Graph
from nlp_models.mixed_integer.curves.pieces import CurvePiece, Piece
from nlp_models.mixed_integer.variables import Variables
from systems.linear.program import Terms, scaled
from systems.model import TOLERANCE, Bounds, Flags, Floats, Integers
from systems.model.curves.hydro import Box
from systems.model.curves.polynomial import Polynomial
from systems.model.tolerance import outer_ends

_SLICES = 64  # of a plant's discharges, each of which a mode either may use or cannot
_NOTHING = (PolynomialFunction(Polynomial([0.0])),)

#: By plant and reservoir: the discharge and the volume, while that plant generates.
Turbined = dict[tuple[int, int], tuple[Expression, Expression]]


class _Mode(NamedTuple):
    """Tables by [hour, plant]: where turbines may run in one mode, and their formula's range."""

    is_possible: Flags
    discharge: Floats
    formula: Floats


class HydroModes:
    """A plant generates, flushes, or rests. To rest is to pump or to be off."""

    def __init__(self, sheet: Sheet, shifts: Shifts, variables: Variables) -> None:
        self._sheet, self._data, self._variables = sheet, shifts.data, variables
        hydro = shifts.data.hydro
        #: By how much each plant's power may miss its curve.
        self._allowed = shifts.allowance * (shifts.of_plants + TOLERANCE)
        self.turbined: Turbined = {}
        #: By plant: the rows that tie its power to its curve, and those of the volume below it.
        self.power_rows, self.below_rows = dict[int, Integers](), dict[int, Integers]()
        generating = self._mode((shifts.data.least_hydro_power, hydro.power_max))
        flushing = self._mode((np.full(hydro.count, -np.inf), 0 * hydro.power_max))
        for plant, can_flush in enumerate(shifts.data.can_flush):
            self._add_plant(plant, [generating, flushing] if can_flush else [generating])

    def _mode(self, limits: Bounds) -> _Mode:
        """Keep the slices of discharge in which the formula can be within some limits."""
        hydro, volume = self._data.hydro, self._variables.limits_of("volume")
        least, most = outer_ends(hydro.ranges)[:, None] + 0 * volume
        edges = np.linspace(least, most, _SLICES + 1)
        flows = np.array([edges[:-1], edges[1:]])
        box = Box(volume[:, None] + 0 * flows, flows, self._variables.limits_of("spill"))
        formula, room = hydro.curves.range(box), self._allowed + TOLERANCE
        is_kept = (formula[0] <= limits[1] + room) & (formula[1] >= limits[0] - room)
        is_possible = is_kept.any(axis=0)
        is_kept[0] |= ~is_possible  # so that it still has a box
        return _Mode(is_possible, _hull(flows, is_kept), _hull(formula, is_kept).clip(*limits))

    def _add_plant(self, plant: int, modes: list[_Mode]) -> None:
        hydro, indicators = self._data.hydro, self._add_indicators(plant, modes)
        pumped = np.outer([-hydro.pump_flow[plant], 0], np.ones(self._data.hours))
        flows = [*(mode.discharge[..., plant] for mode in modes), pumped]
        discharges = self._copies("discharge", plant, indicators, flows)[0]
        generated = self._add_curves(plant, modes, discharges, indicators)
        power = generated.terms + scaled(hydro.pump_power[plant], discharges[-1].terms)
        self._sheet.program.require(
            [*power, (-1.0, self._variables["hydro_power"][:, plant])], 0, 0
        )
        if hydro.ranges[plant][1:]:
            self._add_zones(plant, discharges[:-1])

    def _add_indicators(self, plant: int, modes: list[_Mode]) -> list[Terms]:
        """Add one for each mode of the turbines, and a last one for rest."""
        hydro, program = self._data.hydro, self._sheet.program
        has_turbines = not hydro.has_pump[plant] or hydro.discharge_max[plant] > 0
        possible = (mode.is_possible[:, plant] & has_turbines for mode in modes)
        running = [(1.0, program.variables(0, each, whole=True)) for each in possible]
        on = self._variables.of_all_plants("on")[:, plant]
        program.require([*running, (-1.0, on)], -1.0 * hydro.has_pump[plant], 0)
        resting = 1.0, program.variables(0, np.full(len(on), hydro.may_rest[plant]))
        program.require([*running, resting], 1, 1)
        return [[term] for term in (*running, resting)]

    def _add_curves(
        self, plant: int, modes: list[_Mode], discharges: list[Expression], indicators: list[Terms]
    ) -> Expression:
        """Return the power that it generates."""
        curves, room = self._data.hydro.curves, self._allowed[plant]
        volumes, spills = (self._copies(name, plant, indicators)[0] for name in ("volume", "spill"))
        self.turbined[plant, plant] = discharges[0], volumes[0]
        lost: Expression | float = 0.0
        if backwater := curves.backwaters.get(plant):
            below, self.below_rows[plant] = self._copies("volume", backwater.below, indicators)
            self.turbined[plant, backwater.below] = discharges[0], below[0]
            lost = discharges[0].times(backwater.level, below[0])
        powers, rows = [], []
        for mode, *point in zip(modes, volumes, discharges, spills, strict=False):
            low, high = mode.formula[..., plant]
            powers.append(self._sheet.variable(low, high, point[0].indicator).within())
            left, right = curves[plant].factored(powers[-1] + lost, *point)
            rows.append(self._sheet.program.require((left - right).terms, -room, room))
        if not self._data.case.hydro[plant].discharge_curve:  # whose rows are of flow
            self.power_rows[plant] = rows[0]
        return powers[0]

    def _add_zones(self, plant: int, discharges: list[Expression]) -> None:
        turbined = [term for each in discharges for term in each.terms]
        running = [term for each in discharges for term in each.indicator]
        pieces: list[Piece] = [
            CurvePiece(_NOTHING, own, 1.0) for own in self._data.hydro.ranges[plant]
        ]
        by_hour = [pieces.copy() for _ in range(self._data.hours)]
        self._sheet.graphs.append(Graph([turbined], None, running, by_hour))

    def _copies(
        self, quantity: str, plant: int, indicators: list[Terms], limits: list[Floats] | None = None
    ) -> tuple[list[Expression], Integers]:
        """Write a variable as the sum of a copy for each mode. Also return the rows of that sum."""
        limits = limits or [self._variables.limits_of(quantity)[..., plant]] * len(indicators)
        pairs = zip(limits, indicators, strict=True)
        copies = [
            self._sheet.variable(low, high, indicator).within() for (low, high), indicator in pairs
        ]
        terms = [term for each in copies for term in each.terms]
        whole = self._variables[quantity][:, plant]
        return copies, self._sheet.program.require([*terms, (-1.0, whole)], 0, 0)


def _hull(ends: Floats, is_kept: Flags) -> Floats:
    low, high = np.where(is_kept, ends[0], np.inf), np.where(is_kept, ends[1], -np.inf)
    return np.array([low.min(axis=0), high.max(axis=0)])
