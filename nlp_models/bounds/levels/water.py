"""The prices of water for given shares, by a quasi-Newton method on the soft floor of the hours."""

import numpy as np

from nlp_models.bounds.kernel.layout import Records
from nlp_models.bounds.levels.cells import Cells
from nlp_models.bounds.levels.rest import Rest
from systems.model import Floats
from systems.running.importing import scipy_hidden_from_pyomo

_STEPS = 15
_EVALUATION, _SUM = 1e-3, 5e-8  # nominal seconds: of an evaluation, and for each sum in it


def better_prices(
    rest: Rest, rows: Records, cells: Cells, sums: Floats, prices: Floats, heat: float
) -> tuple[Floats, Floats, float]:
    """And the rest's costs at those, and the effort. A step is in the price of keeping water."""
    with scipy_hidden_from_pyomo():
        from scipy.optimize import minimize
    is_water, supply, hours = rows["give"] > 0, (rows["low"] + rows["high"]) / 2, len(sums)

    def moved(step: Floats) -> Floats:
        changed = prices.copy()
        changed[is_water] += np.cumsum(step.reshape(hours, -1)[::-1], axis=0)[::-1].ravel()
        return changed

    def loss(step: Floats) -> tuple[float, Floats]:
        answer = rest.costs(cells, sums.shape[1], trial := moved(step))
        least = (costs := answer.costs + sums).min(axis=1, keepdims=True)
        weights = np.exp((least - costs) / heat)
        totals = weights.sum(axis=1, keepdims=True)
        lacking = (supply - rest.flows(answer, weights / totals, len(rows)))[is_water]
        floor = (least - heat * np.log(totals)).sum() + trial @ supply
        return -floor, -np.cumsum(lacking.reshape(hours, -1), axis=0).ravel()

    options = {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 0}
    with np.errstate(invalid="ignore"):
        found = minimize(
            loss, np.zeros(is_water.sum()), jac=True, method="L-BFGS-B", options=options
        )
    best = moved(found.x) if np.isfinite(found.fun) else prices
    return (
        best,
        rest.costs(cells, sums.shape[1], best).costs,
        found.nfev * (_EVALUATION + _SUM * sums.size),
    )
