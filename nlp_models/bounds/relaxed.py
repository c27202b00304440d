"""A case as the compiled code reads it.

The checker lets a schedule miss each limit a little. Moved onto its limits, such a schedule lies in
the boxes here, and misses each row by no more than that row's slack.
"""

import math

import numpy as np

from nlp_models.bounds.kernel import layout
from nlp_models.bounds.kernel.fuel import KNOTS, MOST_ARCHES
from nlp_models.bounds.kernel.head import MOST_PARTS
from nlp_models.bounds.kernel.layout import GIVEN, KEPT, SENT, Model, Options, Records, Rows
from nlp_models.bounds.margins import emission_margin, resolution
from systems.model import TOLERANCE, CaseArrays, Floats
from systems.model.curves.fixed_head import FixedHead
from systems.model.curves.fuel import ordinary_slopes
from systems.model.curves.head import Head
from systems.model.curves.hydro import Box
from systems.model.curves.quadratic import Quadratic
from systems.model.hydro_arrays import ends
from systems.model.reach import Reach
from systems.model.river import NOWHERE

_KINDS = {Quadratic: layout.QUADRATIC, Head: layout.HEAD, FixedHead: layout.FIXED_HEAD}
_MOST_BAND = 3e8


class Relaxed:
    """`strays` is the part of the checker's tolerances that it allows for: all, for a proof."""

    def __init__(self, data: CaseArrays, strays: float = 1.0) -> None:
        assert data.river.volume_per_flow == 1 or not data.hydro.count, "the case must be standard"
        self.data, self._strays, hydro = data, strays, data.hydro
        reach = Reach(data)
        box = reach.box(0)
        volume = np.clip(box.volume, *hydro.volume_limits)
        volume[:, -1] = np.clip(volume[:, -1], hydro.final_min, hydro.final_max)
        self._box = Box(volume, box.discharge, box.spill)
        self._hull = Box(*((low.min(axis=0), high.max(axis=0)) for low, high in self._box))
        self.datum = np.mean(self._hull.volume, axis=0)
        self._volume_stray = hydro.volume_tolerance + 0 * volume[0]
        self._volume_stray[-1] *= 2
        self._water_noise = reach.noise
        self._numbers: list[float] = []
        blocks = self._blocks()
        self.usual_price = self._usual_price()
        self._tune(blocks)
        self.root = self._root(blocks)
        links = np.full((data.hours, len(blocks), layout.OUTPUTS, 2), layout.NO_ROW)
        b = data.losses.dense()[0] if data.losses.b.any() else np.zeros((0, 0))
        scales = self._scales(blocks, b)
        self.rows = self._rows(blocks, links, bool(scales["by_plant"]))
        self.model = Model(blocks, np.array(self._numbers), self._hours(blocks), links, b, scales)
        #: What is added to a floor, to make it one of the objective.
        self.constant = float(hydro.water_value @ (hydro.initial_volume - self.datum))

    def _blocks(self) -> Records:
        data, hydro = self.data, self.data.hydro
        blocks = np.zeros(data.plant_hours // data.hours, layout.BLOCK)
        plants, units, _ = data.by_kind(blocks)
        axes = np.where(np.arange(len(blocks)) < hydro.count, layout.PLANT_AXES, 1)
        blocks["axis"], blocks["power_axis"] = np.cumsum(axes) - axes, np.cumsum(axes) - 1
        blocks["ramp_up"] = blocks["ramp_down"] = math.inf
        for way in "ramp_up", "ramp_down":
            units[way] = getattr(data.thermal, way) + 3 * self._strays * TOLERANCE
        stray = self._strays * self._power_stray() + 4 * hydro.curves.noise(self._hull)
        plants["kind"] = [_KINDS[type(curve)] for curve in hydro.curves]
        plants["datum"], plants["worth"], plants["power_stray"] = (
            self.datum,
            hydro.water_value,
            stray,
        )
        plants["power_min"] = data.least_hydro_power - self._strays * TOLERANCE - stray
        plants["power_max"] = hydro.power_max + self._strays * TOLERANCE + stray
        plants["pump_flow"], plants["pump_power"] = hydro.pump_flow, hydro.pump_power
        plants["rest"] = hydro.flow_tolerance
        plants["can_flush"] = data.can_flush
        turbines = ~hydro.has_pump | (hydro.discharge_max > 0)
        for plant, curve in enumerate(hydro.curves):
            self._describe(plants[plant], hydro.ranges[plant] * int(turbines[plant]), curve.row())
        emission = data.thermal.emission if data.capped else data.thermal.curves.nothing
        for unit, ranges in enumerate(data.thermal.ranges):
            rows = data.thermal.curves[unit].row().values(), emission[unit].row().values()
            self._describe(units[unit], ranges, (*rows[0], *rows[1]))
        for plant, block in enumerate(data.by_kind(blocks)[2]):
            curves = data.renewable.curves
            rows = curves[plant].row().values(), curves.nothing[plant].row().values()
            self._describe(block, [(0.0, curves.high[plant])], (*rows[0], *rows[1]))
        b, blocks["loss_slope"] = data.losses.dense()
        blocks["loss_bend"] = 1.4 * np.abs(b).sum(axis=1)
        return blocks

    def _describe(self, block: np.void, ranges: list, terms: tuple[float, ...]) -> None:
        numbers = self._numbers
        block["first_range"] = len(numbers)
        numbers += np.ravel(ranges).tolist()
        block["end_range"] = block["first_term"] = len(numbers)
        numbers += terms

    def _power_stray(self) -> Floats:
        """By how much a plant's power changes when a schedule is moved onto its limits."""
        hydro = self.data.hydro
        moves = (
            2 * hydro.volume_tolerance + self._water_noise,
            2 * hydro.stray,
            hydro.flow_tolerance + 0 * hydro.stray,
        )
        strays = []
        for plant, curve in enumerate(hydro.curves):
            box = Box(*((low[plant], high[plant]) for low, high in self._hull))
            limits = hydro.power_min[plant] - TOLERANCE, hydro.power_max[plant] + TOLERANCE
            strays.append(
                curve.most_change(box, [move[plant] for move in moves], hydro.ranges[plant], limits)
            )
        return np.maximum(strays, hydro.pump_power * hydro.flow_tolerance)

    def _usual_price(self) -> float:
        thermal = self.data.thermal
        slopes = np.abs(thermal.curves.smooth_slope((thermal.power_min + thermal.power_max) / 2))
        slopes = np.maximum(slopes, 0.2 * thermal.curves.steepest)
        return (
            float(np.median(ordinary_slopes(slopes[slopes > 0])))
            if slopes.any()
            else self.data.shortage_price / 20
        )

    def _tune(self, blocks: Records) -> None:
        """What steers the cuts."""
        data, hydro = self.data, self.data.hydro
        plants = blocks[: hydro.count]
        blocks["tolerance"], blocks["flow_power"] = 10 * resolution(data) / data.plant_hours, 1.0
        plants["tolerance"] *= 10 / self.usual_price
        if not hydro.count:
            return
        low, high = np.transpose(self._hull, (1, 0, 2))
        width = np.maximum(high - low, 1e-9)
        grid = np.linspace(low, high, 3).transpose(1, 0, 2)
        power = hydro.curves.value(grid[0][:, None, None], grid[1][:, None], grid[2])
        for axis, name in enumerate(["volume", "flow", "spill"]):
            own = np.abs(np.diff(power, 2, axis)).max(axis=(0, 1, 2))
            for other in {0, 1, 2} - {axis}:
                own = own + np.abs(np.diff(np.diff(power, 1, axis), 1, other)).max(axis=(0, 1, 2))
            plants[f"{name}_bend"] = (
                own + 1e-3 * np.ptp(power, axis=axis).max(axis=(0, 1))
            ) / width[axis] ** 2
        plants["flow_bend"] += 1e-12
        most = np.maximum(
            np.abs(power[:, :, 0]).max(axis=(0, 1)), hydro.pump_power * hydro.pump_flow
        )
        plants["flow_power"] = np.maximum(most, 1e-3) / np.maximum(
            np.maximum(high[1], hydro.pump_flow), 1e-9
        )

    def _root(self, blocks: Records) -> Options:
        data, hydro, thermal = self.data, self.data.hydro, self.data.thermal
        boxes = np.zeros((data.hours, blocks[-1]["axis"] + 1), layout.SPAN)
        plants, units, renewable = data.by_kind(blocks)

        def span(axes: np.ndarray, low: Floats, high: Floats) -> None:
            boxes["low"][:, axes], boxes["high"][:, axes] = low, high

        span(plants["axis"], *ends((own[0][0], own[-1][1]) for own in hydro.ranges_with_pumping))
        span(plants["axis"] + layout.VOLUME, *(self._box.volume - self.datum))
        span(plants["axis"] + layout.SPILL, *self._box.spill)
        span(plants["axis"] + layout.MODE, layout.PUMP, layout.GENERATE)
        pumped = -hydro.pump_power * hydro.pump_flow - plants["power_stray"]
        span(
            plants["power_axis"],
            np.where(hydro.has_pump, pumped, plants["power_min"]),
            plants["power_max"],
        )
        span(units["axis"], *np.transpose([(own[0][0], own[-1][1]) for own in thermal.ranges]))
        span(renewable["axis"], *data.renewable.power_limits)
        first = boxes[0, units["axis"][0] : units["axis"][-1] + 1]
        first["low"] = np.fmax(first["low"], thermal.initial_power - units["ramp_down"])
        first["high"] = np.fmin(first["high"], thermal.initial_power + units["ramp_up"])
        boxes["at"] = (boxes["low"] + boxes["high"]) / 2
        records = np.zeros(data.hours, layout.OPTION)
        records["hour"], records["changed"] = range(data.hours), layout.A_PLANT
        records["price"] = self.usual_price
        return Options(records, boxes)

    def _hours(self, blocks: Records) -> Records:
        data, hours = self.data, np.zeros(self.data.hours, layout.HOUR)
        power = self.root.boxes[:, blocks["power_axis"]]
        size = np.maximum(np.abs(power["low"]), np.abs(power["high"])) + 1
        b, b0 = map(np.abs, data.losses.dense())
        weight = 1 + b0 + 2 * size @ b
        stray = np.where(
            blocks["kind"] == layout.UNIT, self._strays * TOLERANCE, blocks["power_stray"]
        )
        hours["demand"] = data.demand + data.losses.b00
        rounding = _SUMS * (np.abs(hours["demand"]) + (weight * size).sum(axis=1))
        hours["slack"] = self._strays * TOLERANCE + weight @ stray + rounding
        return hours

    def _scales(self, blocks: Records, b: Floats) -> np.void:
        data, scales = self.data, np.zeros(1, layout.SCALES)[0]
        scales["plants"], scales["units"] = data.hydro.count, data.thermal.count
        scales["power_price"] = self.usual_price
        scales["emission_price"] = data.capped * self.usual_price / data.steepest_emission
        scales["has_losses"], scales["has_ramps"] = b.size > 0, data.thermal.has_ramps.any()
        if b.size:
            scales["loss_sag"] = max(
                -np.linalg.eigvalsh(data.losses.b)[0] + _SUMS * np.abs(b).sum(), 0
            )
        ranges = (blocks["end_range"] - blocks["first_range"]) // 2
        each = np.where(
            blocks["kind"] == layout.UNIT, 2 * (MOST_ARCHES + 2 * KNOTS + 4), 2 * 3 * 4 * MOST_PARTS
        )
        scales["most_pieces"] = (ranges * each + 2).sum() + 1
        plants = data.hydro.count
        reach = (
            data.river.released_to.max(axis=1, initial=0) // max(plants, 1) - range(data.hours)
        ).max()
        width = plants + int(data.thermal.has_ramps.sum())
        scales["by_plant"] = data.hours * width * (plants * max(reach, 1) + width) ** 2 > _MOST_BAND
        return scales

    def _rows(self, blocks: Records, links: np.ndarray, by_plant: bool) -> Rows:
        data, hydro, river = self.data, self.data.hydro, self.data.river
        plants = hydro.count
        # A block has two rows an hour: of its water or its ramp, and of its limits on power.
        rows = np.zeros((data.hours, len(blocks), 2), layout.ROW)
        used, active = np.zeros((2, *rows.shape), bool)
        water, limits, ramps = rows[:, :plants, 0], rows[:, :plants, 1], rows[:, plants:, 0]
        flows = hydro.stray + hydro.flow_tolerance * (2 + 0 * river.inflow)
        volumes = self._volume_stray + np.vstack([0 * self.datum, self._volume_stray[:-1]])
        supply = river.supply(self.datum)
        sizes = sum(
            np.abs(side).max(initial=0)
            for side in (
                supply,
                self._box.volume - self.datum,
                hydro.least_discharge,
                hydro.discharge_max,
                self._box.spill[1],
            )
        )
        slack = (
            self._strays * (flows + river.arrivals(flows) + volumes)
            + 2 * self._water_noise
            + _SUMS * sizes
        )
        water["low"], water["high"] = supply - slack, supply + slack
        water["usual_price"] = self.usual_price * river.with_downstream(
            blocks["flow_power"][:plants]
        )
        water["give"] = self._strays * (flows + river.arrivals(flows) + volumes) / (2 * water["usual_price"])
        power = self.root.boxes[:, blocks["power_axis"][:plants]]
        limits["low"], limits["high"] = power["low"], power["high"]
        boxes = self.root.boxes[:, blocks["axis"][plants:]]
        reach = boxes["high"].max(axis=0) - boxes["low"].min(axis=0)
        up, down = (np.minimum(blocks[way][plants:], reach + 1) for way in ("ramp_up", "ramp_down"))
        ramps["low"], ramps["high"] = -down, up
        limits["usual_price"] = ramps["usual_price"] = self.usual_price
        used[:, :plants], used[1:, plants:, 0] = True, np.minimum(up, down) < reach
        active[:, :plants, 0] = True
        active |= by_plant
        order = np.arange(rows.size).reshape(rows.shape)
        if by_plant:
            order = order[:, [*river.by_branch(), *range(plants, len(blocks))], ::-1].transpose(
                1, 2, 0
            )
        else:
            order = order.transpose(0, 2, 1)[:, ::-1]
        order = order.ravel()[used.ravel()[order.ravel()]]
        number = np.full(rows.size, layout.NO_ROW)
        number[order] = range(len(order))
        number = number.reshape(rows.shape)
        cells = np.append(number[:, :plants, 0].ravel(), layout.NO_ROW)
        assert NOWHERE == -1
        links[:, :, SENT, 0], links[:, :plants, GIVEN, 0] = number[..., 0], number[:, :plants, 1]
        links[:, :plants, KEPT, 0], links[:, :plants, KEPT, 1] = (
            number[:, :plants, 0],
            cells[river.kept_for],
        )
        links[:, :plants, SENT, 1], links[:-1, plants:, SENT, 1] = (
            cells[river.released_to],
            number[1:, plants:, 0],
        )
        records, active = rows.ravel()[order], active.ravel()[order]
        if data.capped:
            links[:, data.units, KEPT, 0] = len(records)
            most = data.emission_cap + self._strays * (
                data.most_emission - data.emission_cap + emission_margin(data)
            )
            cap = np.array(
                [
                    (
                        min(most, 0) - data.emission_ceiling,
                        most,
                        0,
                        self.usual_price / data.steepest_emission,
                    )
                ],
                layout.ROW,
            )
            records, active = np.append(records, cap).astype(layout.ROW), np.append(active, True)
        return Rows(records, np.zeros(len(records)), active)


_SUMS = 1e-13
