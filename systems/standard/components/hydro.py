"""Hydro plants and their river."""

import numpy as np

from systems.model import CaseArrays, Integers
from systems.model.river import NOWHERE
from systems.standard.blocks import PlantBlocks
from systems.standard.builder import ABSENT, FormBuilder
from systems.standard.rows import RowKind


def add_hydro(form: FormBuilder, data: CaseArrays) -> None:
    """Add each plant's curve and limits (equations 5 and 7 to 10), and the value of its water.

    The water that is used costs water_value·(initial volume - V[last]).
    """
    hydro, plants = data.hydro, data.case.hydro
    only_pumps = hydro.has_pump & (hydro.discharge_max == 0)
    ranges = [[] if none else own for none, own in zip(only_pumps, hydro.ranges, strict=True)]
    blocks = form.add_blocks(PlantBlocks(hydro.curves, ranges))
    least = np.where(hydro.has_pump, -hydro.pump_flow, hydro.discharge_min)
    flows = data.while_running("hydro", (least, hydro.discharge_max))
    form.add_columns("discharge", plants, blocks, flows)
    form.add_columns("spill", plants, blocks, data.hydro_limits.spill)
    is_last = form.each_hour == data.hours - 1
    form.add_columns("volume", plants, blocks, hydro.volume_limits, -hydro.water_value * is_last)
    form.constant += float(hydro.water_value @ hydro.initial_volume)
    least = np.where(hydro.has_pump, -hydro.pump_power * hydro.pump_flow, data.least_hydro_power)
    powers = data.while_running("hydro", (least, hydro.power_max))
    form.add_columns("hydro_power", plants, blocks, powers)
    _add_water_balance(form, data)
    _add_final_volumes(form, data)


def _add_water_balance(form: FormBuilder, data: CaseArrays) -> None:
    """V[t] - V[t-1] + k·(Q + S)[t] - k·Σ upstream (Q + S)[t - delay] = k·inflow[t] (equation 11).

    A unit of flow moves the volume k in a period. The checker works volumes out from this row, so
    it has no tolerance.
    """
    river, volume = data.river, form.variables["volume"]
    kind = RowKind("water_balance", "water_balance", [plant.name for plant in data.case.hydro])
    supply = river.supply()
    rows = form.add_rows(kind, form.each_hour, np.arange(data.hydro.count), (supply, supply), 0.0)
    form.add_entries(rows, volume, 1)
    form.add_entries(rows[1:], volume[:-1], -1)
    for flow in form.variables["discharge"], form.variables["spill"]:
        form.add_entries(rows, flow, river.volume_per_flow)
        form.add_entries(_downstream(rows, river.released_to), flow, -river.volume_per_flow)


def _downstream(rows: Integers, cells: Integers) -> Integers:
    return np.where(cells == NOWHERE, ABSENT, rows.ravel()[cells])


def _add_final_volumes(form: FormBuilder, data: CaseArrays) -> None:
    """least final volume ≤ V[last] ≤ most final volume (equation 12)."""
    hydro = data.hydro
    kind = RowKind("final_volume", "final_volume", [plant.name for plant in data.case.hydro])
    limits, plants = hydro.stated.final_volume, np.arange(hydro.count)
    rows = form.add_rows(kind, data.hours - 1, plants, limits, hydro.volume_tolerance)
    form.add_entries(rows, form.variables["volume"][-1], 1)
