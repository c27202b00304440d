"""`sths.generate`."""

from sths.arguments import whole_number
from systems.case import Case
from systems.errors import InputError
from systems.synthetic import synthetic_system

_MOST_PLANT_HOURS = 1_000_000


def generate(*, hours: int = 24, hydro: int = 4, thermal: int = 3, seed: int = 0) -> Case:
    """A synthetic case that is sure to be feasible. The same arguments give the same case."""
    hours, hydro = whole_number("--hours", hours, 1), whole_number("--hydro", hydro, 0)
    thermal, seed = whole_number("--thermal", thermal, 1), whole_number("--seed", seed, 0)
    if (size := hours * (hydro + thermal)) > _MOST_PLANT_HOURS:
        raise InputError(f"{size:,} plant-hours is over the limit of {_MOST_PLANT_HOURS:,}")
    return synthetic_system(hours, hydro, thermal, seed)[0]
