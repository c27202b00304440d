"""What comes off a bound, so that neither rounding nor the checker's tolerance makes it false."""

import numpy as np

from nlp_models.lagrangian.projection import Shifts
from systems.model import CaseArrays

#: Of the size of its terms: more than a sum of tens of thousands of them loses to rounding.
ROUNDING = 1e-11
SUMS = 1e-13  # and more than one of hundreds does
RESOLUTION = 1e-7  # of the cost of a usual horizon: a hundredth of the default gap
_CAUTION = 0.01  # resolutions, beside all that is counted


def resolution(data: CaseArrays) -> float:
    """A difference of cost that is too small to matter."""
    return RESOLUTION * data.hours * data.hourly_cost


def margin(shifts: Shifts) -> float:
    """Add up rounding, and the most that projecting a schedule onto its limits adds to its cost."""
    data, form = shifts.data, shifts.form
    slopes = data.hours * float(form.units.cost.steepest.sum())
    slopes += sum(float(sources.cost.weight.sum()) for sources in form.sources)
    by_curves = shifts.of_units * slopes
    by_columns = float((np.abs(form.columns.cost) * shifts.of_variables).sum())
    rounding = ROUNDING * data.plants_ceiling
    if "overload" in form.columns.quantities:
        rounding += 10 * SUMS * data.overload_price * float(form.limits("overload")[1].sum())
    return _CAUTION * resolution(data) + rounding + by_curves + by_columns
