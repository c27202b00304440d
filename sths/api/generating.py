"""`sths.generate`."""

from numbers import Real

from sths.api.arguments import whole_number
from systems.errors import InputError, suggestion
from systems.library.synthetic import Extras, Trade, synthetic_system
from systems.library.synthetic_kinds import PLANT_KINDS
from systems.model import Case
from systems.model.network.keys import MOST_BUSES
from systems.model.validation.case_rules import require_size

_PERIODS = 1e-3, 1e4  # hours: from seconds to a year


def generate(
    *,
    hours: int = 24,
    hydro: int = 4,
    thermal: int = 3,
    seed: int = 0,
    plants: str = "quadratic",
    pumps: int = 0,
    renewable: int = 0,
    period_hours: float = 1.0,
    markets: int = 0,
    batteries: int = 0,
    uncertain: int = 0,
    fuels: int = 0,
    commitment: bool = False,
    buses: int = 0,
) -> Case:
    """A synthetic case that is sure to be feasible. The same arguments give the same case."""
    hours, hydro = whole_number("--hours", hours, 1), whole_number("--hydro", hydro, 0)
    thermal, seed = whole_number("--thermal", thermal, 1), whole_number("--seed", seed, 0)
    pumps, renewable = whole_number("--pumps", pumps, 0), whole_number("--renewable", renewable, 0)
    buses = whole_number("--buses", buses, 0)
    if buses > MOST_BUSES:
        raise InputError(f"--buses: {buses:,} is more than the limit of {MOST_BUSES:,}")
    if plants not in list(PLANT_KINDS):
        raise InputError(
            f"--plants: unknown kind {plants!r}. {suggestion(str(plants), PLANT_KINDS)}"
        )
    counts = zip(Trade._fields, (markets, batteries, uncertain, fuels), strict=True)
    trade = Trade(*(whole_number(f"--{name}", count, 0) for name, count in counts))
    _require_among("--pumps", pumps, hydro, "hydro plants")
    _require_among("--uncertain", trade.uncertain, renewable, "renewable plants")
    _require_among("--fuels", trade.fuels, thermal, "thermal units")
    if not (isinstance(period_hours, Real) and _PERIODS[0] <= period_hours <= _PERIODS[1]):
        allowed = f"{_PERIODS[0]:g} to {_PERIODS[1]:g}"
        raise InputError(f"--period-hours: must be a number from {allowed}, not {period_hours!r}")
    try:
        require_size(hours, hydro + thermal + renewable + trade.markets + trade.batteries)
    except ValueError as error:
        raise InputError(str(error)) from None
    extras = Extras(plants, pumps, renewable, float(period_hours))
    return synthetic_system(
        hours, hydro, thermal, seed, extras, trade, commitment=bool(commitment), buses=buses
    )[0]


def _require_among(option: str, count: int, most: int, plants: str) -> None:
    if count > most:
        raise InputError(f"{option}: {count} is more than the {most} {plants}")
