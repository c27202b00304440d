"""The rules of commitment and reserve, in the forms that compiled code reads."""

from typing import Any

import numpy as np

from systems.model import CaseArrays, Floats, Integers
from systems.model.tolerance import outer_ends
from systems.model.validation.series import PLANT_LISTS
from systems.running.compilation import records
from systems.standard.form import StandardForm, standard_form


def switching_fields(
    data: CaseArrays, when_on: CaseArrays, places: Integers, windows: np.ndarray
) -> dict[str, Any]:
    """Give those fields of a `System`. `when_on` is the case with every plant held on.

    `places` are the rows in `windows` of the columns of its standard form.
    """
    rules, thermal, hours = data.commitment, data.thermal, data.hours
    form = standard_form(when_on)
    capacity = np.concatenate([when_on.power_limits(kind) for kind in PLANT_LISTS], axis=2)
    on_places = places[form.columns.quantities.get("on", slice(0))]
    spills = data.hydro.count * data.case.allow_spill
    fields = {
        "column": rules.plants,
        "first_gene": hours * (data.stores + spills + np.arange(rules.count)),
        "first_value": hours * on_places,
        "up_periods": rules.up_periods,
        "down_periods": rules.down_periods,
        "stop_cost": data.case.weights.cost * rules.stop_cost,
        "stop_limit": _of_rules(data, thermal.stop_limit, np.inf),
        "ramp_down": _of_rules(data, thermal.ramp_down, np.inf),
    }
    average = _of_rules(
        data, thermal.curves.value(thermal.power_max) / np.maximum(thermal.power_max, 1), -np.inf
    )
    initially_on = np.ones(len(data.gives_reserve), bool)
    initially_on[rules.plants] = rules.was_on
    return {
        "rules": records(fields),
        "rule_hours": _rule_hours(
            data, windows[on_places], _own_windows(data, form, places, windows)
        ),
        "priority": np.argsort(average, kind="stable")[(rules.plants < data.stores).sum() :],
        "initially_on": initially_on,
        "gives_reserve": data.gives_reserve,
        "capacity": records({"low": capacity[0], "high": capacity[1]}),
        "reserve": data.reserve,
        "needs_reserve": data.case.has_reserve,
    }


def _of_rules(data: CaseArrays, by_unit: Any, of_hydro: Any) -> Floats:
    """Pick the values of the plants that have a commitment."""
    values = np.zeros(data.units.stop)
    values[: data.hydro.count], values[data.units] = of_hydro, by_unit
    return values[data.commitment.plants]


def _own_windows(
    data: CaseArrays, form: StandardForm, places: Integers, windows: np.ndarray
) -> Floats:
    """[end, rule, hour]: those of a plant's discharge, or of a unit's power, while it is on."""
    flows, powers = (
        places[form.columns.quantities[name]] for name in ("discharge", "thermal_power")
    )
    own = windows[_of_rules(data, powers, flows).astype(int)]
    least = _of_rules(data, outer_ends(data.thermal.ranges)[0], outer_ends(data.hydro.ranges)[0])
    return np.array([np.maximum(own["low"], least[:, None]), own["high"]])


def _rule_hours(data: CaseArrays, on_windows: np.ndarray, own_windows: Floats) -> np.ndarray:
    """Whether a plant `must` and `may` be on, its window, and its `start_costs`."""
    must, may = data.running_limits[..., data.commitment.plants].swapaxes(1, 2)
    first, after = data.case.weights.cost * data.commitment.start_costs().swapaxes(1, 2)
    fields = {
        "must": may & (must | (on_windows["low"] > 1e-6)),
        "may": may & (on_windows["high"] > 1 - 1e-6),
        "low": own_windows[0],
        "high": own_windows[1],
    }
    return records(fields | {"first": first, "after": after})
