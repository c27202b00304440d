"""A case as arrays, with every limit widened by its tolerance.

A block is a plant, a unit or a source. The plants are the hydro plants and then the batteries: each
of those is a reservoir of energy with a straight curve, whose pump charges it.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from systems.model.aliases import Floats, Range
from systems.model.case import Case
from systems.proof.arithmetic import ROUNDING, ROUNDOFF
from systems.proof.boxes import OUTWARDS, TOLERANCE, hull, size, widened, within
from systems.proof.objective import Segments, Sources
from systems.proof.side_rows import SideMatrix, further_axes, side_matrix, stacked, widened_rows

RELATIVE_TOLERANCE = 1e-12
#: A block's own axes. Its flow is a plant's discharge, or a unit's power.
FLOW, VOLUME, SPILL, MODE = range(4)
#: Its multipliers are those of its first three axes, and then that of its power.
POWER = 3
PUMP, FLUSH, GENERATE = MODES = -1, 0, 1
_NOTHING = np.inf, -np.inf


def _ranges(limits: Range, zones: Sequence[Range], has_pump: bool = False) -> list[Range]:
    """What the zones leave. Beside a pump, a discharge up to the tolerance counts as pumping."""
    (low, high), spans = limits, []
    for start, end in [*sorted(zones), (high, high)]:
        if min(start, high) > 0 or not has_pump:
            spans.append((low, min(start, high)))
        low = max(low, end)
    kept = np.maximum(widened(spans), TOLERANCE if has_pump else -np.inf)
    return [(start, end) for start, end in kept.T if start <= end]


def _domain(constant: float, linear: float, quadratic: float) -> Range:
    if not quadratic:
        return -np.inf, np.inf
    vertex = constant - linear**2 / (4 * quadratic)
    return (vertex, np.inf) if quadratic > 0 else (-np.inf, vertex)


def _table(parts: Iterable[Any], names: str) -> Floats:
    """[name, part], with 0 for what is missing."""
    parts = list(parts)
    return np.array([[getattr(p, name, 0) or 0 for p in parts] for name in names.split()], float)


def _padded(rows: Sequence[Sequence[Any]], blank: Any) -> Floats:
    longest = max([1, *map(len, rows)])
    return np.array([[*row, *[blank] * (longest - len(row))] for row in rows], float).T


class WidenedCase:
    """With `emission_only`, the objective is the emission, whatever the case's is.

    A network comes as so many last markets that are `undelivered`, and as `more` rows.
    """

    def __init__(
        self, case: Case, emission_only: bool, undelivered: int = 0, more: SideMatrix | None = None
    ) -> None:
        self._stores: list[Any] = [*case.hydro, *case.battery]
        self.hours, self.plants, self.blocks = case.hours, len(self._stores), len(case.plant_names)
        self._hydro, self._batteries = slice(len(case.hydro)), slice(len(case.hydro), self.plants)
        self.units = slice(self.plants, self.plants + len(case.thermal))
        #: Of the size of its terms: more than a sum over the hours and the blocks loses.
        self.summing = 8 * (self.hours + self.blocks + 8) * ROUNDOFF
        #: [own axis, block]: its number in a box, which begins with the power of every block.
        self.axes = np.tile(np.arange(self.blocks), (4, 1))
        self.axes[:, : self.plants] += self.blocks + self.plants * np.arange(4)[:, None]
        #: [axis]: the block whose it is.
        self.owners = np.r_[: self.blocks, np.tile(np.arange(self.plants), 4)]
        self._add_objective(case, emission_only or case.objective == "emission")
        self._add_curves(case)
        self._add_river(case)
        self._add_losses(case)
        self.b0[self.blocks - undelivered :] = 1
        self._add_ranges(case)
        self._add_batteries(case)
        #: [end, axis, hour]: the box that holds every schedule.
        self.root = OUTWARDS[..., None] * np.full((len(self.owners), self.hours), np.inf)
        self._limit_units(case)
        self._limit_volumes(case)
        self._limit_flows(case)
        self._limit_hydro_power()
        self._limit_batteries(case)
        self._allow_for_rounded_volumes()
        further = np.reshape(list(further_axes(case).values()), (-1, 1)) + np.zeros(self.hours)
        self.root = np.concatenate([self.root, [-further, further]], axis=1)
        own = side_matrix(case)
        side = stacked(own, more) if more else own
        self.side = widened_rows(side, self.root, TOLERANCE * (np.arange(side.height) < own.height))

    def sum_down(self, terms: Any) -> Floats:
        """Along the first axis, and rounded down. Each term may be a few roundings too high."""
        terms = np.asarray(terms)
        return (terms * (1 - self.summing * np.sign(terms))).sum(axis=0)

    def _add_objective(self, case: Case, is_emission: bool) -> None:
        paid = 0.0 if is_emission else case.period_hours
        self.segments, self.sources = Segments(case, paid, self.units), Sources(case, paid)
        #: What the cost of a start or a stop counts for.
        self.cost_weight = float(not is_emission)
        self.emission_weight = 1.0 if is_emission else case.emission_price
        self.water_value = _table(self._stores, "water_value")[0] * (not is_emission)
        cap = np.inf if case.emission_cap is None else case.emission_cap
        self.cap = widened((0, cap), max(TOLERANCE, RELATIVE_TOLERANCE * abs(cap)))[1, 0]

    def _add_curves(self, case: Case) -> None:
        plants, keys = self._stores, ("power", "head", "discharge_curve", "pump")
        powers, heads, fixed, pumps = ([getattr(p, key, None) for p in plants] for key in keys)
        self.is_quadratic, self.is_head, self.is_fixed, self.has_pump = (
            np.array(list(map(bool, each)), bool) for each in (powers, heads, fixed, pumps)
        )
        # To be off is to have a pump with no flow.
        may_be_off = [bool(plant.commitment) for plant in case.hydro]
        self.has_pump[self._hydro] |= np.array(may_be_off, bool)
        self.quadratic = _table(powers, "v2 q2 vq v q constant")
        self.fixed = _table(fixed, "constant linear quadratic")
        #: [end, plant]: the discharges that have a root. Any other counts as the nearest of them.
        self.fixed_domain = np.reshape([_domain(*terms) for terms in self.fixed.T], (-1, 2)).T
        self.head = _table(heads, "productivity loss")
        self.forebay = _padded([head.forebay if head else () for head in heads], 0)
        self.tailrace = _padded([head.tailrace if head else () for head in heads], 0)
        self.pump_flow, self.pump_power = _table(pumps, "max_flow power_per_flow")
        self.power_limits = widened([plant.power_limits for plant in plants])
        is_zeroed = self.is_quadratic & (case.negative_hydro == "zero")
        self.can_flush = is_zeroed & (self.power_limits[0] <= 0)
        self.power_limits[0, self.can_flush] = 0
        for number, plant in enumerate(case.hydro):
            if plant.discharge_curve and plant.discharge_limits:
                self._trim_power(number, widened(plant.discharge_limits)[1, 0])

    def _trim_power(self, plant: int, most_flow: float) -> None:
        """A fixed head's limit may be far out of reach, and would set the size of its rounding."""
        curve, limits = self.fixed[::-1, plant], self.power_limits[:, plant]
        while (half := limits[1] / 2) > max(limits[0], 1):
            if np.polyval(curve, half) - ROUNDING * np.polyval(np.abs(curve), half) <= most_flow:
                return
            limits[1] = half

    def _add_river(self, case: Case) -> None:
        """A budget is a reservoir that starts with it, and must end empty."""
        self._length = length = case.period_hours * case.units.hourly_volume
        #: [plant]. A battery's flow is the energy that it draws in a period.
        self.volume_per_flow = np.where(np.arange(self.plants) < len(case.hydro), length, 1.0)
        self.start = _table(self._stores, "initial_volume water_budget initial_energy").sum(axis=0)
        natural, earlier = np.zeros((2, self.plants, self.hours))
        #: A plant, the one that it feeds, and the periods between them.
        self.links: list[tuple[int, int, int]] = []
        for number, plant in enumerate(case.hydro):
            natural[number] = plant.inflow or 0.0
            if plant.downstream:
                below = case.plant_names.index(plant.downstream)
                delay = min(round(plant.delay / case.period_hours), self.hours)
                self.links.append((number, below, delay))
                arriving = (plant.earlier_releases or ())[: self.hours]
                earlier[below, : len(arriving)] += arriving
        supply = length * (earlier + natural)
        supply[:, 0] += self.start
        pumped = self.hours * (self.pump_flow + 3 * TOLERANCE)
        flows = np.abs(natural).sum() + earlier.sum() + pumped.sum()
        #: All the water there is: no volume is larger, but for its tolerance, nor is any release.
        self._water = self.start[self._hydro].sum() + length * flows
        #: [end, plant, hour]: the volume that enters whatever is decided.
        self.supply = np.array([supply, supply])

    def _add_losses(self, case: Case) -> None:
        self.b, self.b0, self.b00 = np.zeros((self.blocks, self.blocks)), np.zeros(self.blocks), 0.0
        #: The size of each entry's terms, which may cancel as the matrix is made symmetric.
        self.b_terms = np.zeros(self.b.shape)
        self.demand = np.array(case.demand)
        if losses := case.losses:
            names, base = case.plant_names, losses.base_mva or 1.0
            lossy = [names.index(name) for name in losses.units or names[: len(losses.b)]]
            b = np.reshape(losses.b, (len(lossy), len(lossy)))
            self.b[np.ix_(lossy, lossy)] = (b + b.T) / 2 / base
            self.b_terms[np.ix_(lossy, lossy)] = (np.abs(b) + np.abs(b.T)) / 2 / base
            self.b0[lossy], self.b00 = losses.b0 or 0.0, losses.b00 * base

    def _add_ranges(self, case: Case) -> None:
        ranges = []
        for number, plant in enumerate(case.hydro):
            pumping = -self.pump_flow[number], 0
            pumped = widened(pumping)[:, 0] if self.has_pump[number] else _NOTHING
            limits = self._discharges(number, plant.discharge_limits or (0, np.inf))
            ranges.append([pumped, *_ranges(limits, plant.prohibited_discharge, bool(plant.pump))])
        ranges += [[_NOTHING, _NOTHING]] * len(case.battery)
        ranges += [[_NOTHING, *_ranges(u.power_limits, u.prohibited_power)] for u in case.thermal]
        ranges += [[_NOTHING, (-np.inf, np.inf)]] * (self.blocks - self.units.stop)
        #: [end, range, block]: where its flow may be. The first range is that of its pump.
        self.ranges = _padded(ranges, _NOTHING)

    def _add_batteries(self, case: Case) -> None:
        own = self._batteries
        stored, given = _table(case.battery, "charge_efficiency discharge_efficiency")
        self.is_quadratic[own] = self.has_pump[own] = True
        self.pump_power[own] = 1 / (case.period_hours * stored)
        by_flow = self.quadratic[4, own] = given / case.period_hours
        power = self.power_limits[:, own]
        flow = widened((power / np.where(power > 0, by_flow, self.pump_power[own])).T, 0.0)
        self.ranges[:, 0, own] = within(flow, (-np.inf, 0))
        self.ranges[:, 1:2, own] = within(flow, (0, np.inf))[:, None]

    def _discharges(self, plant: int, limits: Range) -> Range:
        """With a fixed head, the limits on power are limits on the discharge."""
        if not self.is_fixed[plant]:
            return limits
        (constant, linear, quadratic), power = self.fixed[:, plant], self.power_limits[:, plant]
        if quadratic:  # keep to the rising side of the vertex
            power = (np.maximum if quadratic > 0 else np.minimum)(power, -linear / (2 * quadratic))
        error = ROUNDING * np.polyval(np.abs([quadratic, linear, constant]), size(power))
        low, high = np.polyval([quadratic, linear, constant], power)
        return max(limits[0], low - error), min(limits[1], high + error)

    def _limit_units(self, case: Case) -> None:
        limits = hull(self.ranges[..., self.units])
        stated = [(unit.ramp_down, unit.ramp_up) for unit in case.thermal]
        ramps = np.array([[np.inf if ramp is None else ramp for ramp in own] for own in stated])
        ramps = case.period_hours * ramps.reshape(-1, 2)
        self.has_ramps = bool((ramps < np.inf).any())
        tolerance = TOLERANCE + 8 * ROUNDOFF * size(limits)
        #: [end, unit]: the change of its power from one hour to the next.
        self.steps = widened(np.minimum(ramps, np.diff(limits.T)) * [-1, 1], tolerance)
        self.root[:, self.units] = limits[..., None]
        for block, (unit, own) in enumerate(zip(case.thermal, ramps, strict=True), self.plants):
            if unit.commitment:
                self.root[0, block] = widened((0, 0))[0]
            elif (initial := unit.initial_power) is not None:
                first = widened(initial + own * [-1, 1], TOLERANCE + 8 * ROUNDOFF * initial)
                self.root[:, block, :1] = within(self.root[:, block, :1], first)
        self.root[:, self.units.stop : self.blocks] = self.sources.limits

    def _limit_volumes(self, case: Case) -> None:
        for number, plant in enumerate(case.hydro):
            volume, start = self.root[:, self.axes[VOLUME, number]], self.start[number]
            tolerance = max(TOLERANCE, RELATIVE_TOLERANCE * (plant.volume_limits or (0, start))[1])
            pumped = self.hours * self._length * (self.pump_flow[number] + 1)
            far = 2 * (start + pumped + 1)  # further from empty than a budget can be
            volume[:] = widened(plant.volume_limits or (-far, far), tolerance)
            if (final := plant.final_volume if plant.volume_limits else 0.0) is not None:
                volume[:, -1:] = within(volume[:, -1:], widened(np.resize(final, 2), tolerance))

    def _limit_flows(self, case: Case) -> None:
        own, mode = self._hydro, self.axes[MODE, : self.plants]
        flow, volume, spill = self.axes[:MODE, own]
        held = 2 * size(self.root[:, volume]).max(axis=1) + size(self.supply[:, own]).max(axis=1)
        flood = 2 * (held / self._length + self.pump_flow[own] + 1).sum()  # over any flow
        self.root[:, flow] = within(hull(self.ranges[..., own, None]), (-flood, flood))
        spills = (flood if plant.max_spill is None else plant.max_spill for plant in case.hydro)
        self.root[:, spill] = widened([(0, most * case.allow_spill) for most in spills])[..., None]
        self.root[0, mode], self.root[1, mode] = PUMP, GENERATE

    def _limit_hydro_power(self) -> None:
        """A pump keeps to no limits on power, but to those on its flow."""
        flow = widened(np.c_[-self.pump_flow, 0 * self.pump_flow])
        pumped = widened((self.pump_power * flow).T, 0.0)
        pumped = np.where(self.has_pump, pumped, self.power_limits)
        both = hull(np.stack([self.power_limits, pumped], axis=1))
        self.root[:, : self.plants] = both[..., None]

    def _limit_batteries(self, case: Case) -> None:
        for plant, battery in enumerate(case.battery, self._batteries.start):
            flow, volume, spill = self.axes[:MODE, plant]
            self.root[:, plant] = self.power_limits[:, plant, None]
            self.root[:, flow], self.root[:, spill] = hull(self.ranges[..., plant, None]), 0.0
            tolerance = max(TOLERANCE, RELATIVE_TOLERANCE * battery.energy_limits[1])
            energy = self.root[:, volume]
            energy[:] = widened(battery.energy_limits, tolerance)
            if (final := battery.final_energy) is not None:
                energy[:, -1:] = within(energy[:, -1:], widened(np.resize(final, 2), tolerance))

    def _allow_for_rounded_volumes(self) -> None:
        """`verify` judges the volumes that it has computed, which miss each balance by a little."""
        volume = self.root[:, self.axes[VOLUME, : self.plants]]
        water = (self.start + size(volume).max(axis=1))[:, None]  # which is right for a battery
        spare = RELATIVE_TOLERANCE * size(volume[:, self._hydro]) + TOLERANCE
        water[self._hydro] = self._water + spare.sum()
        feeders = np.bincount([below for _, below, _ in self.links], minlength=self.plants)
        # A balance takes 15 operations there and 4 here, and 3 more for each plant that feeds it.
        self.supply += OUTWARDS[..., None] * (20 + 3 * feeders[:, None]) * ROUNDOFF * water
        #: The most by which each volume may end above or below its start.
        self.moved = size(volume[..., -1] - self.start)
        summed = (self.plants + 4) * ROUNDOFF * np.abs(self.water_value) * self.moved
        #: At most what the water is worth at the start, less what `verify` loses in that sum.
        self.initial_worth = self.sum_down([*(self.water_value * self.start), *-summed])
