"""`sths.generate`."""

from sths.arguments import whole_number
from systems.errors import InputError
from systems.library.synthetic import synthetic_system
from systems.model import Case
from systems.model.case_rules import require_size


def generate(*, hours: int = 24, hydro: int = 4, thermal: int = 3, seed: int = 0) -> Case:
    """A synthetic case that is sure to be feasible. The same arguments give the same case."""
    hours, hydro = whole_number("--hours", hours, 1), whole_number("--hydro", hydro, 0)
    thermal, seed = whole_number("--thermal", thermal, 1), whole_number("--seed", seed, 0)
    try:
        require_size(hours, hydro + thermal)
    except ValueError as error:
        raise InputError(str(error)) from None
    return synthetic_system(hours, hydro, thermal, seed)[0]
