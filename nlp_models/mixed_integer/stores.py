"""Hydro plants and batteries in the relaxation: each mode has its own copy of the variables.

That is the convex hull of the modes (Balas 1985).
"""

from typing import NamedTuple

import numpy as np

from nlp_models.mixed_integer.expressions import Expression, Sheet
from nlp_models.mixed_integer.functions import PolynomialFunction
from nlp_models.mixed_integer.graphs import Graph
from nlp_models.mixed_integer.pieces import CurvePiece, Piece
from systems.linear.program import Terms, scaled
from systems.model import TOLERANCE, Bounds, CaseArrays, Flags, Floats, Integers, Range
from systems.model.curves.hydro import Box
from systems.model.curves.polynomial import Polynomial

_SLICES = 64  # of a plant's discharges, each of which a mode either may use or cannot
_SQUARE = Polynomial([0, 0, 1])
_NOTHING = (PolynomialFunction(Polynomial([0.0])),)


class _Mode(NamedTuple):
    """Tables by [hour, plant]: where turbines may run in one mode, and their formula's range."""

    is_possible: Flags
    discharge: Floats
    formula: Floats


class HydroModes:
    """`variables` are by quantity. Each plant's power may miss its curve by its `allowance`."""

    def __init__(
        self,
        sheet: Sheet,
        data: CaseArrays,
        variables: dict[str, Integers],
        box: Box,
        allowance: Floats,
    ) -> None:
        self._sheet, self._data, self._variables = sheet, data, variables
        self._box, self._allowance = box, allowance
        #: By plant and reservoir: the discharge and the volume, while that plant generates.
        self._turbined: dict[tuple[int, int], tuple[Expression, Expression]] = {}
        hydro = data.hydro
        self._generating = self._mode((data.least_hydro_power, hydro.power_max))
        self._flushing = self._mode((np.full(hydro.count, -np.inf), 0 * hydro.power_max))

    def _mode(self, limits: Bounds) -> _Mode:
        """Keep the slices of discharge in which the formula can be within some limits."""
        curves, box = self._data.hydro.curves, self._box
        edges = np.linspace(*box.discharge, _SLICES + 1)
        volume = np.broadcast_to(np.array(box.volume)[:, None], (2, *edges[1:].shape))
        low, high = curves.range(Box(volume, (edges[:-1], edges[1:]), box.spill))
        room = self._allowance + TOLERANCE
        is_kept = (low <= limits[1] + room) & (high >= limits[0] - room)
        is_possible = is_kept.any(axis=0)
        is_kept[0] |= ~is_possible  # so that its box is still one
        hull = [
            [least.min(0, initial=np.inf, where=is_kept), most.max(0, initial=-np.inf, where=is_kept)]
            for least, most in ((edges[:-1], edges[1:]), (low, high))
        ]
        return _Mode(is_possible, np.array(hull[0]), np.clip(hull[1], *limits))

    def add(self, plant: int, on: Integers) -> None:
        """Tie one plant's power to its water. `on` has its variable for each hour."""
        hydro, program = self._data.hydro, self._sheet.program
        modes = [self._generating, self._flushing][: 1 + self._data.can_flush[plant]]
        has_turbines = not hydro.has_pump[plant] or hydro.discharge_max[plant] > 0
        possible = [mode.is_possible[:, plant] & has_turbines for mode in modes]
        chosen = [program.variables(0, each, whole=True) for each in possible]
        running = [(1.0, each) for each in chosen]
        program.require([*running, (-1.0, on)], -1.0 * hydro.has_pump[plant], 0)
        rest = [(1.0, program.variables(0, np.full(len(on), 1.0 * hydro.may_rest[plant])))]
        program.require(running + rest, 1, 1)
        indicators = [*([term] for term in running), rest]
        pumped = np.outer([-hydro.pump_flow[plant], 0], np.ones(len(on)))
        flows = [*(mode.discharge[..., plant] for mode in modes), pumped]
        discharges = self._copies("discharge", plant, indicators, flows)
        powers = self._add_curves(plant, modes, discharges, indicators)
        power = powers[0].terms + scaled(hydro.pump_power[plant], discharges[-1].terms)
        program.require([*power, (-1.0, self._variables["hydro_power"][:, plant])], 0, 0)
        turbined = [term for each in discharges[:-1] for term in each.terms]
        add_ranges(self._sheet, turbined, running, hydro.ranges[plant], len(on))

    def _add_curves(
        self, plant: int, modes: list[_Mode], discharges: list[Expression], indicators: list[Terms]
    ) -> list[Expression]:
        """Return the value of the formula in each mode."""
        curves, room = self._data.hydro.curves, self._allowance[plant]
        volumes = self._shares("volume", plant, indicators)
        spills = self._shares("spill", plant, indicators)
        self._turbined[plant, plant] = discharges[0], volumes[0]
        lost: Expression | float = 0.0
        if plant in curves.backwaters:
            below, level = curves.backwaters[plant]
            self._turbined[plant, below] = discharges[0], self._shares("volume", below, indicators)[0]
            lost = discharges[0].times(level, self._turbined[plant, below][1])
        powers = []
        for mode, *point in zip(modes, volumes, discharges, spills, strict=False):
            low, high = mode.formula[..., plant]
            powers.append(self._sheet.variable(low, high, point[0].indicator).within())
            left, right = curves[plant].factored(powers[-1] + lost, *point)
            self._sheet.program.require((left - right).terms, -room, room)
        return powers

    def add_energy_balance(self, plant: int, one: Terms) -> None:
        """Multiply a reservoir's water balance by its volume, if the heads have those products.

        With the net release N, V[t] + N = V[t-1] + inflow. Squared, that gives the sum of the
        products N·V from the squares of the volumes. Those nearly cancel from hour to hour, and so
        do their errors. This is a reformulation-linearisation (Sherali and Adams 1999).
        """
        data, river = self._data, self._data.river
        feeders = np.flatnonzero((river.released_to % data.hydro.count == plant) [0] & (river.released_to[0] >= 0))
        signs = {plant: 1.0} | dict.fromkeys(feeders.tolist(), -1.0)
        if not all(self._turbined.get((each, plant)) in self._sheet.products for each in signs):
            return
        volume = self._plain("volume", plant, one)
        net, moved = 0 * volume, 0 * volume
        for each, sign in signs.items():
            spill = self._plain("spill", each, one)
            net += sign * (self._plain("discharge", each, one) + spill)
            moved += sign * (self._sheet.products[self._turbined[each, plant]] + spill * volume)
        square, supply = volume.through(_SQUARE), river.supply()[:, plant]
        before = scaled(np.arange(data.hours) > 0, _rolled(square.terms + scaled(2 * np.roll(supply, -1), volume.terms)))
        after = square + 2 * moved + net.through(_SQUARE)
        room = 1e-4
        self._sheet.program.require(after.terms + scaled(-1, before), supply**2 - room, supply**2 + room)

    def _plain(self, quantity: str, plant: int, one: Terms) -> Expression:
        low, high = np.array(getattr(self._box, quantity))[..., plant]
        low = 0 * low if quantity == "discharge" else low
        return Expression(self._sheet, [(1.0, self._variables[quantity][:, plant])], low, high, one)

    def _shares(self, quantity: str, plant: int, indicators: list[Terms]) -> list[Expression]:
        ends = np.array(getattr(self._box, quantity))[..., plant]
        return self._copies(quantity, plant, indicators, [ends] * len(indicators))

    def _copies(
        self, quantity: str, plant: int, indicators: list[Terms], limits: list[Floats]
    ) -> list[Expression]:
        """Write a variable as the sum of a copy for each mode, within that mode's limits."""
        pairs = zip(limits, indicators, strict=True)
        copies = [self._sheet.variable(*ends, indicator).within() for ends, indicator in pairs]
        terms = [term for each in copies for term in each.terms]
        self._sheet.program.require([*terms, (-1.0, self._variables[quantity][:, plant])], 0, 0)
        return copies


def _rolled(terms: Terms) -> Terms:
    return [(np.roll(f, 1), np.roll(v, 1)) for f, v in terms]


def add_ranges(sheet: Sheet, terms: Terms, indicator: Terms, ranges: list[Range], hours: int) -> None:
    """Keep a value out of its zones."""
    if len(ranges) > 1:
        pieces: list[Piece] = [CurvePiece(_NOTHING, own, 1.0) for own in ranges]
        sheet.graphs.append(Graph([terms], None, indicator, [pieces.copy() for _ in range(hours)]))


def add_batteries(sheet: Sheet, data: CaseArrays, variables: dict[str, Integers]) -> None:
    """P = given - taken. One that would lose energy by doing both has a binary for its direction."""
    battery, program, power = data.battery, sheet.program, variables["battery_power"]
    low, high = data.power_limits("battery")
    most_taken, most_given = np.maximum([-low, high], 0)
    taken, given = program.variables(0, most_taken), program.variables(0, most_given)
    program.require([(1.0, given), (-1.0, taken), (-1.0, power)], 0, 0)
    drawn = [(battery.discharging, given), (-battery.charging, taken)]
    program.require([*drawn, (-1.0, variables["drawn"])], 0, 0)
    charging = program.variables(0, np.ones(power.shape), whole=battery.can_waste)
    program.require([(1.0, taken), (-most_taken, charging)], high=0)
    program.require([(1.0, given), (most_given, charging)], high=most_given)
