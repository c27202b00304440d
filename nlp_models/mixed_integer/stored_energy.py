"""A reservoir's water balance, squared: a valid row that ties the products in the heads together.

With the net release N, V[t] + N[t] = V[t-1] + inflow[t]. Squared, that gives N·V, the sum of
the heads' products, from the squares of the volumes. Those nearly cancel from hour to hour, as the
energy in the reservoir does, and so do their errors. This is a reformulation-linearisation
(Sherali and Adams 1999).
"""

import numpy as np

from nlp_models.mixed_integer.curves.expressions import Sheet
from nlp_models.mixed_integer.stores import Turbined
from nlp_models.mixed_integer.variables import Variables
from systems.linear.program import part, scaled
from systems.model import CaseArrays, Floats
from systems.model.curves.polynomial import Polynomial
from systems.model.river import NOWHERE

_SQUARE = Polynomial([0, 0, 1])


def add_squared_balance(
    sheet: Sheet,
    data: CaseArrays,
    variables: Variables,
    turbined: Turbined,
    plant: int,
    allowed: Floats,
) -> None:
    """It needs all that flows in or out to be in a product with the volume, in the same hour.

    The balance itself may be missed by what is `allowed` in each hour.
    """
    first = data.river.released_to[0]
    feeders = np.flatnonzero((first != NOWHERE) & (first % data.hydro.count == plant)).tolist()
    signs = {plant: 1.0} | dict.fromkeys(feeders, -1.0)
    has_products = all(turbined.get((each, plant)) in sheet.products for each in signs)
    if (
        not has_products
        or (first[feeders] != plant).any()
        or data.hydro.has_pump[list(signs)].any()
    ):
        return
    column, volume = variables.expression, variables.expression("volume", plant)
    # Volumes count from the middle of their range, and in units of its half.
    low, high = volume.low.min(), volume.high.max()
    middle, unit = (high + low) / 2, (high - low) / 2
    if unit <= 0:
        return
    net = moved = 0 * volume
    for each, sign in signs.items():
        spill = column("spill", each)
        net += sign / unit * (column("discharge", each) + spill)
        moved += sign / unit**2 * (sheet.products[turbined[each, plant]] + spill * volume)
    level = 1 / unit * (volume - middle)
    supply = (data.river.supply()[:, plant] - middle * (np.arange(data.hours) == 0)) / unit
    square = level.through(_SQUARE)
    after = square + 2 * (moved - middle / unit * net) + net.through(_SQUARE)
    before = square + 2 * np.roll(supply, -1) * level
    room = allowed / unit * (2 * (1 + np.abs(supply)) + allowed / unit)
    rows = sheet.program.require(after.terms, supply**2 - room, supply**2 + room)
    sheet.program.extend(rows[1:], scaled(-1, part(before.terms, np.s_[:-1])))
