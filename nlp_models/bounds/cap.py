"""A price in place of the cap on emission, which gives a floor under a whole front."""

from typing import NamedTuple


class Line(NamedTuple):
    """Under any cap, no schedule's objective plus `price` times its emission is under `floor`."""

    price: float
    floor: float
