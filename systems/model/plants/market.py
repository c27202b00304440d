"""Markets, which buy and sell power at known prices."""

from collections.abc import Sequence

import numpy as np

from systems.model.aliases import Floats
from systems.model.network.keys import Site
from systems.model.validation.fields import Name, NumberSeries, SignedLimits
from systems.model.validation.part import Part
from systems.model.validation.series import Horizon, hourly


class Market(Part):
    """Positive power is bought at `price`, and negative power is sold at `sell_price`."""

    name: Name
    price: NumberSeries
    sell_price: NumberSeries | None = None
    power_limits: SignedLimits
    bus: Site | None = None

    @property
    def selling(self) -> NumberSeries:
        """The price of a sale, stated or not."""
        return self.price if self.sell_price is None else self.sell_price

    def check_periods(self, horizon: Horizon) -> None:
        """Raise ValueError for series of the right length that do not fit each other."""
        prices = self.price, self.selling
        buying, selling = hourly(horizon.hours, prices).T
        for hour in np.flatnonzero(selling > buying)[:1]:
            raise ValueError(
                f"sell_price: {selling[hour]:.12g} is over the buying `price` of "
                f"{buying[hour]:.12g}{horizon.when(hour, prices)}, but may be at most that"
            )


class MarketArrays:
    """A column per market and a row per hour. Prices are those of one MW for a whole period."""

    def __init__(self, markets: Sequence[Market], horizon: Horizon) -> None:
        self.count = len(markets)
        low = hourly(horizon.hours, (market.power_limits[0] for market in markets))
        high = hourly(horizon.hours, (market.power_limits[1] for market in markets))
        self.power_limits = low, high
        self.price = horizon.per_period(market.price for market in markets)
        self.sell_price = horizon.per_period(market.selling for market in markets)

    @property
    def steepest(self) -> Floats:
        """No cost changes faster with the power."""
        return np.maximum(np.abs(self.price), np.abs(self.sell_price))
