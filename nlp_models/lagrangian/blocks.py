"""The blocks of the standard form as records of the compiled code."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np

from nlp_models.lagrangian.kernel import layout
from nlp_models.lagrangian.kernel.layout import Records
from nlp_models.lagrangian.kernel.pieces.convex import KNOT_TERMS, MOST_TABLE_PIECES
from nlp_models.lagrangian.kernel.pieces.fuel import KNOTS, MOST_ARCHES
from nlp_models.lagrangian.kernel.pieces.head import MOST_PIECES
from nlp_models.lagrangian.margins import resolution
from nlp_models.lagrangian.projection import Shifts
from systems.model import Floats
from systems.model.curves.fixed_head import FixedHead
from systems.model.curves.head import Head
from systems.model.curves.quadratic import Quadratic
from systems.standard.blocks import BatteryBlocks, Blocks, PlantBlocks, SourceBlocks, UnitBlocks

_KINDS = {Quadratic: layout.QUADRATIC, Head: layout.HEAD, FixedHead: layout.FIXED_HEAD}
#: In resolutions, for all blocks together: an error worth more pieces of a unit, or of a plant.
_UNIT_TOLERANCE, _PLANT_TOLERANCE = 10, 100
#: Of a row of the loss matrix, by size: a curvature with which its tangents do not oscillate.
_LOSS_CURVATURE = 1.4
_STRAIGHT = 1e-3  # of its rise: the curvature that a straight line counts as having, for branching
#: In shifts of a unit. A fuel counts for one tolerance past its end, and then the power is shifted.
_OVERLAP = 2.1
_TINY = 1e-9  # in place of no width or flow, which would be divided by


def describe_blocks(shifts: Shifts, usual_price: float) -> tuple[Records, Floats]:
    """Make the records of an hour's blocks, and the numbers that those point to."""
    data = shifts.data
    blocks = np.zeros(shifts.form.block_count, layout.BLOCK)
    plants, batteries, units, *_ = data.by_kind(blocks)
    axes = np.where(np.arange(len(blocks)) < data.stores, layout.PLANT_AXES, 1)
    blocks["axis"], blocks["power_axis"] = np.cumsum(axes) - axes, np.cumsum(axes) - 1
    for way in "ramp_up", "ramp_down":
        # A step may miss its own limit, and the powers at both of its ends are shifted.
        blocks[way] = math.inf
        units[way] = getattr(data.thermal, way) + 3 * shifts.of_units
    b, blocks["loss_slope"] = shifts.form.loss_terms()
    blocks["loss_curvature"] = _LOSS_CURVATURE * np.abs(b).sum(axis=1)
    each = resolution(data) / data.plant_hours
    blocks["tolerance"] = _UNIT_TOLERANCE * each
    blocks["tolerance"][: data.stores] = _PLANT_TOLERANCE * each / usual_price
    blocks["flow_power"] = 1.0
    if len(plants):
        _describe_plants(shifts, plants)
        _measure_curvatures(shifts, plants)
    _describe_batteries(shifts, batteries)
    units["segments"] = data.thermal.curves.counts
    units["has_choice"] = data.thermal.curves.has_choice
    return blocks, _numbers(shifts, blocks)


def most_pieces(blocks: Records) -> int:
    """Bound the pieces of a box. Each stretch of a unit brings one, and a pump two."""
    each = np.where(blocks["kind"] == layout.UNIT, MOST_ARCHES + 2 * KNOTS + 6, MOST_PIECES)
    each[(blocks["kind"] == layout.UNIT) & (blocks["segments"] == 0)] = MOST_TABLE_PIECES
    ranges = (blocks["end_range"] - blocks["first_range"]) // 2
    return int((ranges * np.maximum(blocks["segments"], 1) * each + 2).sum()) + 1


def _describe_plants(shifts: Shifts, plants: Records) -> None:
    data, hydro = shifts.data, shifts.data.hydro
    room = shifts.of_units + shifts.of_plants
    plants["kind"] = [_KINDS[type(curve)] for curve in hydro.curves]
    plants["datum"] = shifts.datum
    plants["power_min"], plants["power_max"] = data.least_hydro_power - room, hydro.power_max + room
    plants["power_shift"] = shifts.of_plants
    plants["has_pump"], plants["pump_power"] = hydro.has_pump, hydro.pump_power
    plants["rest_flow"] = hydro.flow_tolerance
    plants["can_flush"] = data.can_flush


def _describe_batteries(shifts: Shifts, batteries: Records) -> None:
    battery = shifts.data.battery
    room = shifts.of_units + shifts.of_batteries
    batteries["kind"], batteries["has_pump"] = layout.FIXED_HEAD, True
    batteries["pump_power"], batteries["flow_power"] = 1 / battery.charging, 1 / battery.discharging
    batteries["datum"], batteries["power_shift"] = shifts.energy_datum, shifts.of_batteries
    batteries["power_min"] = np.maximum(battery.power_limits[0], 0) - room
    batteries["power_max"] = battery.power_limits[1] + room
    batteries["flow_curvature"] = _TINY**2


def _measure_curvatures(shifts: Shifts, plants: Records) -> None:
    """Take second differences over the ends and the middle of each axis, to steer branching."""
    hydro = shifts.data.hydro
    low, high = np.transpose(shifts.hull, (1, 0, 2))
    volume, flow, spill = np.linspace(low, high, 3, axis=1)
    power = hydro.curves.value(volume[:, None, None], flow[:, None], spill)

    def largest(differences: Floats) -> Floats:
        return np.abs(differences).max(axis=(0, 1, 2))

    curvatures = np.array(
        [
            largest(np.diff(power, 2, axis)) + _STRAIGHT * largest(np.diff(power, 1, axis))
            for axis in range(3)
        ]
    )
    for one, other in combinations(range(3), 2):
        curvatures[[one, other]] += largest(np.diff(np.diff(power, 1, one), 1, other))
    curvatures /= np.maximum(high - low, _TINY) ** 2
    plants["volume_curvature"] = curvatures[0]
    plants["flow_curvature"] = curvatures[1] + _TINY**2
    plants["spill_curvature"] = curvatures[2]
    most_power = np.maximum(largest(power[:, :, :1]), hydro.pump_power * hydro.pump_flow)
    most_flow = np.maximum(flow[-1], hydro.pump_flow)
    plants["flow_power"] = np.maximum(most_power, _STRAIGHT) / np.maximum(most_flow, _TINY)


def _numbers(shifts: Shifts, blocks: Records) -> Floats:
    """Lay out the tables of convex costs, and then each block's ranges and terms."""
    tables, starts = [np.zeros(0)], {}
    for sources in shifts.form.sources:
        starts[sources.quantity] = sum(map(len, tables))
        tables.append(sources.cost.fine.knots.view(float))
    parts, end = tables, sum(map(len, tables))
    described = (
        pair
        for group in shifts.form.blocks
        for pair in zip(group.ranges, _terms(group, shifts, starts), strict=True)
    )
    for block, (ranges, terms) in zip(blocks, described, strict=True):
        block["first_range"] = end
        block["end_range"] = block["first_term"] = end + 2 * len(ranges)
        parts.append(np.concatenate([np.ravel(ranges), np.ravel(terms)]))
        end += len(parts[-1])
    return np.concatenate(parts)


def _terms(group: Blocks, shifts: Shifts, starts: dict[str, int]) -> Iterable[Any]:
    """Give each block's terms, as its file in `kernel/pieces` reads them."""
    if isinstance(group, PlantBlocks):
        return [curve.row() for curve in group.curves]
    if isinstance(group, BatteryBlocks):
        return [FixedHead(0.0, rate, 0.0).row() for rate in group.discharging]
    if isinstance(group, UnitBlocks):
        return _unit_terms(group, _OVERLAP * shifts.of_units)
    assert isinstance(group, SourceBlocks)
    _, first, end = group.cost.fine
    return np.array([group.cost.weight, starts[group.quantity] + KNOT_TERMS * first, end - first]).T


def _unit_terms(units: UnitBlocks, overlap: float) -> list[Floats]:
    cost, far = units.cost, np.full((1, len(units.ranges)), np.inf)
    past = overlap * cost.has_choice
    starts, ends = np.vstack([-far, cost.joints - past]), np.vstack([cost.joints + past, far])
    segments = np.array([starts, ends, *cost.segments.row().values()]).T
    emission = np.array(list(units.emission.row().values())).T
    return [
        np.append(row, own[:count])
        for row, own, count in zip(emission, segments, cost.counts, strict=True)
    ]
