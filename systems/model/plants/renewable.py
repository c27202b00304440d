"""Wind and sun, whose power is known or follows a law."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from systems.model.aliases import Floats
from systems.model.curves.laws import Law, LognormalSun, Samples, WeibullWind
from systems.model.network.keys import Site
from systems.model.validation.fields import AmountSeries, Name, NumberSeries, series_between
from systems.model.validation.part import Part
from systems.model.validation.series import Horizon, hourly

_LAWS = "samples", "weibull", "lognormal"
MOST_SAMPLED = 5_000_000  # samples times periods
#: These lie far beyond any real law, and keep its formulas precise.
_Shape, _Size = series_between(0.01, 1000), series_between(1e-6, 1e12)
_Mu, _Sigma = series_between(-1000, 50), series_between(0, 10)
_LEAST_RISE = 1.001  # from the cut-in speed to the rated one


class Weibull(Part):
    """The law of the wind's speed, and the speeds of a turbine's straight power curve."""

    shape: _Shape  # type: ignore[valid-type]
    scale: _Size  # type: ignore[valid-type]
    cut_in: AmountSeries
    rated_speed: _Size  # type: ignore[valid-type]
    cut_out: AmountSeries


class Lognormal(Part):
    """The law of the irradiance, and the two irradiances of a panel's power curve."""

    mu: _Mu  # type: ignore[valid-type]
    sigma: _Sigma  # type: ignore[valid-type]
    standard_irradiance: _Size  # type: ignore[valid-type]
    knee_irradiance: AmountSeries


class Uncertainty(Part):
    """The prices of each MWh by which the real power is expected to miss the schedule."""

    shortfall_price: AmountSeries
    surplus_price: AmountSeries
    samples: Annotated[tuple[AmountSeries, ...], Field(fail_fast=True)] | None = None
    weibull: Weibull | None = None
    lognormal: Lognormal | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (laws := self._given(*_LAWS)):
            raise ValueError("has no law. Give one of `samples`, `weibull` and `lognormal`")
        if len(laws) > 1:
            raise ValueError(f"has more than one law: {' and '.join(laws)}. Keep one")
        if self.samples == ():
            raise ValueError("samples: is empty")
        return self

    def law(self, rated: Floats) -> Law:
        """In each period, given the rated power in it."""
        if keys := self.weibull or self.lognormal:
            numbers = np.c_[rated, hourly(len(rated), dict(keys).values())]
            return WeibullWind(numbers) if self.weibull else LognormalSun(numbers)
        return Samples(hourly(len(rated), self.samples or ()))


class RenewablePlant(Part):
    """Wind or sun: up to the `available` power, at a `price` per MWh used."""

    name: Name
    available: AmountSeries
    price: NumberSeries = 0.0
    curtailable: StrictBool = True
    curtailment_price: NumberSeries = 0.0
    uncertainty: Uncertainty | None = None
    bus: Site | None = None

    def check_periods(self, horizon: Horizon) -> None:
        """Raise ValueError for series of the right length that do not fit each other."""
        if self.uncertainty and self.uncertainty.samples:
            self._check_samples(self.uncertainty.samples, horizon)
        if self.uncertainty and self.uncertainty.weibull:
            _check_speeds(self.uncertainty.weibull, horizon)

    def _check_samples(self, samples: Sequence[AmountSeries], horizon: Horizon) -> None:
        if len(samples) * horizon.hours > MOST_SAMPLED:
            raise ValueError(
                f"uncertainty.samples: {len(samples):,} samples of {horizon.hours:,} "
                f"{horizon.period}s are more than the limit of {MOST_SAMPLED:,} values"
            )
        values, rated = hourly(horizon.hours, samples), hourly(horizon.hours, [self.available])
        for hour, sample in np.argwhere(values > rated)[:1]:
            raise ValueError(
                f"uncertainty.samples: sample {sample + 1} is {values[hour, sample]:.12g} MW in "
                f"{horizon.period} {hour + 1}, over the rated power of {rated[hour, 0]:.12g} MW "
                "in `available`"
            )


def _check_speeds(law: Weibull, horizon: Horizon) -> None:
    speeds = law.cut_in, law.rated_speed, law.cut_out
    cut_in, rated, cut_out = table = hourly(horizon.hours, speeds).T
    for hour in np.flatnonzero((rated < _LEAST_RISE * cut_in) | (cut_out < rated))[:1]:
        given = ", ".join(f"{speed:.12g}" for speed in table[:, hour])
        near = ". The first two must differ by 0.1%" * bool(
            cut_in[hour] < rated[hour] < cut_out[hour]
        )
        raise ValueError(
            "uncertainty.weibull: the speeds are out of order: cut_in < rated_speed <= cut_out "
            f"must hold, but they are {given}{horizon.when(hour, speeds)}{near}"
        )


class RenewableArrays:
    """A column per plant and a row per hour. Prices are those of one MW for a whole period."""

    def __init__(self, plants: Sequence[RenewablePlant], horizon: Horizon) -> None:
        self.count = len(plants)
        self.available = hourly(horizon.hours, (plant.available for plant in plants))
        self.least = self.available * [not plant.curtailable for plant in plants]
        self.power_limits = self.least, self.available
        self.price = horizon.per_period(plant.price for plant in plants)
        self.curtailment_price = horizon.per_period(plant.curtailment_price for plant in plants)
        risks = [plant.uncertainty for plant in plants]
        self.shortfall_price = horizon.per_period(r.shortfall_price if r else 0.0 for r in risks)
        self.surplus_price = horizon.per_period(r.surplus_price if r else 0.0 for r in risks)
        #: Those of the uncertain plants, by their places.
        self.laws = {n: risk.law(self.available[:, n]) for n, risk in enumerate(risks) if risk}

    @property
    def steepest(self) -> Floats:
        """No cost changes faster with the power."""
        stated = np.abs(self.price) + np.abs(self.curtailment_price)
        return stated + self.shortfall_price + self.surplus_price
