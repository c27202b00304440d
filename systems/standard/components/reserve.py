"""Spinning reserve."""

import numpy as np

from systems.model import CaseArrays, Integers
from systems.model.spells import power_ceilings, units_before
from systems.standard.builder import FormBuilder
from systems.standard.rows import RowKind


def add_reserve(form: FormBuilder, data: CaseArrays) -> None:
    """Σ (power_max·u - P) + Σ r ≥ reserve[t].

    A unit has a column r if a ramp, or a start or stop limit, may leave it less to give.
    """
    if not data.reserve.any():
        return
    needed = data.reserve[:, None]
    is_plain = data.gives_reserve.copy()
    is_plain[data.stores + data.limited_units] = False
    most = np.zeros(len(is_plain))
    most[: data.hydro.count], most[data.units] = data.hydro.power_max, data.thermal.power_max
    most *= is_plain
    always_on = np.delete(most, data.commitment.plants).sum()
    least = np.where(needed > 0, needed - always_on, -np.inf)
    kind = RowKind("reserve", "reserve_requirement", is_side=True)
    rows = form.add_rows(kind, form.each_hour, 0, (least, np.inf))
    form.add_entries(rows, form.variables["hydro_power"], -1.0 * is_plain[: data.hydro.count])
    form.add_entries(rows, form.variables["thermal_power"], -1.0 * is_plain[data.units])
    if data.commitment.count:
        form.add_entries(rows, form.variables["on"], most[data.commitment.plants])
    if len(data.limited_units):
        form.add_entries(rows, _add_limited_reserves(form, data), 1)


def _add_limited_reserves(form: FormBuilder, data: CaseArrays) -> Integers:
    """P[t] + r[t] ≤ the unit's ceiling, and P[t] + r[t] - P[t-1] ≤ ramp_up.

    Where it is still open who is on, `unit_limits.py` has those rows. Where that is held, r may be
    negative, since a limit of 0 would repeat those on P and leave Ipopt no interior.
    """
    thermal, units = data.thermal, data.limited_units
    running = data.running_limits[1][:, data.units]
    most = (thermal.power_max * running)[:, units]
    least = 0.0 if data.held is None else -most
    plants = [data.case.thermal[unit] for unit in units]
    reserve = form.add_columns("reserve", plants, data.stores + units, (least, most))
    power, is_known = form.variables["thermal_power"][:, units], data.is_unit_known & running
    before = np.where(form.each_hour == 0, thermal.initial_power, 0.0)
    ramped = np.where(units_before(data, running), before + thermal.ramp_up, np.inf)
    for name, limit in ("headroom", power_ceilings(data, running)), ("ramp_headroom", ramped):
        kind = RowKind(name, name, [unit.name for unit in data.case.thermal])
        limit = np.where(is_known, limit, np.inf)[:, units]
        rows = form.add_rows(kind, form.each_hour, units, (-np.inf, limit), 0.0)
        form.add_entries(rows, reserve, 1)
        form.add_entries(rows, power, 1)
    form.add_entries(rows[1:], power[:-1], -1)
    return reserve
