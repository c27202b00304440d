"""The smooth model, with the distance from a given schedule in place of the cost."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nlp_models.formulations import constraints as shared
from nlp_models.formulations import rows, smooth
from nlp_models.formulations.choices import Choices
from nlp_models.formulations.rows import Model
from nlp_models.ipopt import open_solver
from nlp_models.local.descent import start_values
from nlp_models.local.ends import EndPoint, end_schedule, wasted
from nlp_models.local.monitoring import MonitoringSolver
from nlp_models.local.tuning import real_plant_options
from systems.model import DECISIONS, TOLERANCE, CaseArrays, Floats, Schedule
from systems.model.schedule import DECIDED_FOR, DECIDED_POWERS

_CHOICES = (
    "generating",
    "pumping",
    "discharge_low",
    "discharge_high",
    "power_low",
    "power_high",
    "may_charge",
    "may_discharge",
)
#: Missing the demand by the narrowest unit's range costs as much as this many whole ranges.
_SLACK_PRICE = 1e3
#: The weight of the squared changes, which picks the evenest of equally near schedules.
_EVENNESS = 0.05
_OPTIONS: dict[str, Any] = {"tol": 1e-9, "mu_strategy": "adaptive"}
#: Ipopt gets so many iterations, or on a large case one for so many plant-hours.
_ITERATIONS, _PLANT_HOURS_EACH = 200, 50


class Projection:
    """Minimises the sum of the changes, each as a share of its decision's range.

    Absolute changes, unlike squares, leave alone the numbers that need not move.
    """

    def __init__(self, data: CaseArrays, target: Schedule, ipopt: str) -> None:
        self._data, self._scales = data, _scales(data)
        # Beyond a limit, every allowed value is further off by the same amount.
        self._target = {
            "discharge": np.clip(
                target.discharge, data.hydro.least_discharge, data.hydro.discharge_max
            ),
            "spill": np.clip(target.spill, 0, data.hydro.spill_max),
        }
        for name in *DECIDED_POWERS, "link_flow":
            self._target[name] = np.clip(
                getattr(target, name), *data.power_limits(DECIDED_FOR[name])
            )
        options = _OPTIONS | real_plant_options(data)
        options["max_iter"] = max(_ITERATIONS, data.plant_hours // _PLANT_HOURS_EACH)
        self._solver = MonitoringSolver(
            data, lambda own: open_solver(self._model(own), ipopt, options=options), only_hard=True
        )
        self._solver.expect(target)

    def distance(self, schedule: Schedule) -> float:
        shares = (abs(getattr(schedule, n) - self._target[n]) / self._scales[n] for n in DECISIONS)
        return float(sum((share + _EVENNESS * share**2).sum() for share in shares))

    def solve(self, start: Schedule, choices: Choices) -> EndPoint | None:
        """Where Ipopt stops under `choices`, feasible or not; None if it diverges."""
        every = choices.parameters(self._data)
        parameters = {name: every[name] for name in _CHOICES}
        outcome = self._solver.solve(start_values(self._data, start, with_deficit=True), parameters)
        if outcome.failure:
            raise RuntimeError(outcome.failure)
        if (end := end_schedule(self._data, outcome)) is None:
            return None
        return EndPoint(end, outcome.converged, waste=wasted(self._data, outcome, end))

    def _model(self, data: CaseArrays) -> Model:
        model = shared.variables(data)
        rows.add_water_balance(model, data)
        smooth.add_hydro_power(model, data)
        smooth.add_zones(model)
        smooth.add_batteries(model, data)
        smooth.add_slack(model)
        model.slack_limit.value = 1 + float(data.served.max())
        rows.add_power_balance(model, data, lambda t: model.shortfall[t] - model.excess[t])
        rows.add_ramp_limits(model, data)
        rows.add_plant_rules(model, data)
        slack = sum(model.shortfall.values()) + sum(model.excess.values())
        slack += smooth.add_elastic_rows(model, data)
        price = _SLACK_PRICE / float(min(self._scales["thermal_power"], default=1.0))
        moving = [name for name in DECISIONS if name != "spill" or data.case.allow_spill]
        changes = sum(self._add_changes(model, name) for name in moving)
        model.distance = pyo.Objective(expr=changes + price * slack)
        return model

    def _add_changes(self, model: Model, name: str) -> Any:
        """Write each decision as its target plus a rise less a fall, and return their price."""
        decision, target, scale = model.component(name), self._target[name], self._scales[name]
        rise, fall = (pyo.Var(decision.index_set(), bounds=(0, None), initialize=0) for _ in "rf")
        model.add_component(f"{name}_rise", rise)
        model.add_component(f"{name}_fall", fall)

        def change(_: Model, hour: int, plant: int) -> Any:
            step = float(scale[plant - 1]) * (rise[hour, plant] - fall[hour, plant])
            return decision[hour, plant] - step == float(target[hour - 1, plant - 1])

        model.add_component(f"{name}_change", pyo.Constraint(decision.index_set(), rule=change))
        return sum(share + _EVENNESS * share**2 for share in (*rise.values(), *fall.values()))


def _scales(data: CaseArrays) -> dict[str, Floats]:
    """Each decision's range, or 1 where it has none. Spill is measured like discharge."""
    water = data.hydro.discharge_max - data.hydro.least_discharge
    units, batteries, markets = (
        np.ptp(data.power_limits(kind), axis=0)[0] for kind in ("thermal", "battery", "market")
    )
    # A market's limits may be far wider than any trade, which would make its changes free.
    markets = np.minimum(markets, 2 * data.served.max())
    widths: tuple[Floats, ...] = (
        water,
        water,
        units,
        data.renewable.available.max(axis=0),
        batteries,
        markets,
    )
    widths += (np.minimum(np.ptp(data.link_limits, axis=0)[0], 2 * data.served.max()),)
    return {
        name: np.where(width > TOLERANCE, width, 1.0)
        for name, width in zip(DECISIONS, widths, strict=True)
    }
