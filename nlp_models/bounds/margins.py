"""What comes off a bound, so that neither rounding nor the checker's tolerance makes it false."""

from systems.model.arrays import CaseArrays
from systems.model.curves import cost_ceiling, hourly_cost_scale, steepest_costs
from systems.model.tolerance import TOLERANCE

#: Of the size of its terms: more than a sum of tens of thousands of them loses to rounding.
ROUNDING = 1e-11


def resolution(data: CaseArrays) -> float:
    """A difference of cost too small to matter."""
    return 1e-7 * data.hours * hourly_cost_scale(data)


def margin(data: CaseArrays) -> float:
    """Rounding, and what each unit can save by straying within the tolerance."""
    straying = TOLERANCE * data.hours * float(steepest_costs(data.thermal).sum())
    return resolution(data) + ROUNDING * cost_ceiling(data) + straying
