"""Thermal units and their ramps."""

import numpy as np

from systems.model import CaseArrays, Integers
from systems.model.spells import allowed_steps, power_ceilings
from systems.standard.blocks import UnitBlocks
from systems.standard.builder import FormBuilder
from systems.standard.rows import RowKind


def add_thermal(form: FormBuilder, data: CaseArrays) -> None:
    """Add each unit's cost (equation 3), its limits and its prohibited zones."""
    thermal = data.thermal
    emission = thermal.emission if data.capped else thermal.emission.nothing
    blocks = form.add_blocks(UnitBlocks("thermal_power", thermal.curves, emission, thermal.ranges))
    low, high = data.power_limits("thermal")
    if data.commitment.count and data.held is not None:
        high = np.maximum(power_ceilings(data, data.running(data.held)[:, data.units]), low)
    power = form.add_columns("thermal_power", data.case.thermal, blocks, (low, high))
    _add_ramps(form, data, power)


def _add_ramps(form: FormBuilder, data: CaseArrays, power: Integers) -> None:
    """-ramp_down ≤ P[t] - P[t-1] ≤ ramp_up (equation 13).

    The first hour has this row only if the initial power is known. At a start or a stop that is
    held, its limit takes the ramp's place.
    """
    thermal = data.thermal
    kind = RowKind("ramp", "ramp", [unit.name for unit in data.case.thermal])
    before = np.where(form.each_hour == 0, thermal.initial_power, 0.0)
    before[:, ~data.is_unit_known] = np.nan  # `unit_limits.py` has their rows
    limits = before + np.array(allowed_steps(data, data.running_limits[1][:, data.units]))
    rows = form.add_rows(kind, form.each_hour, np.arange(thermal.count), limits)
    form.add_entries(rows, power, 1)
    form.add_entries(rows[1:], power[:-1], -1)
