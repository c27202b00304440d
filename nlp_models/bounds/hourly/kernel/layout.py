"""The arrays that the compiled code reads and fills."""

from typing import NamedTuple

import numpy as np

from systems.aliases import Flags, Floats, Integers

# A plant's response to prices. FLOOR is proved; VALUE is smoothed. The six from VV on are minus
# the second derivatives of VALUE by the prices of volume, discharge and power. SHARES has an entry
# per mode.
VALUE, FLOOR, VOLUME, DISCHARGE, POWER, VV, VQ, QQ, VP, QP, PP, SHARES = range(12)
PLANT = np.dtype(
    [(name, float) for name in ("v2", "q2", "vq", "v", "q", "constant", "power_max")]
    + [("downstream", np.int64), ("delay", np.int64)]
)


class River(NamedTuple):
    """A plant runs in a mode: one range of discharge, either generating or flushing."""

    plants: np.ndarray  # records: a concave formula, `power_max`, `downstream` and `delay`
    modes: Floats  # [plant, mode]: lowest and highest discharge, and 1 if it generates
    volume: Floats  # [hour, plant]: lowest and highest, from the datum of the boxes
    most_spill: Floats  # [hour, plant]
    inflow: Floats  # [hour, plant], with the initial volume in the first hour
    imbalance: Floats  # [plant]: how far the water balance of an accepted schedule may be off
    pull: Floats  # [plant, mode]: how strongly volume and discharge are drawn to their anchors


class Curves(NamedTuple):
    """Convex cost curves, laid end to end, as points."""

    power: Floats
    cost: Floats
    slope: Floats  # to the next point
    give: Floats  # MW per $/MW where the points only stand in for a smooth curve, else 0


class Options(NamedTuple):
    """The ways to run each hour: those of an hour start at `first[hour]`.

    An option costs `cost`, plus its curve's cost for what hydro leaves of `need`.
    """

    first: Integers
    level: Integers  # [option]: rises with thermal output; equal where only the modes differ
    curve: Integers  # [option]: its first point, and the one after its last
    need: Floats
    cost: Floats
    weight: Floats  # [option, plant]: the part of a MW of hydro power that is delivered
    modes: Integers  # [option, plant]: a bit for each mode that it may use


class State(NamedTuple):
    """What is open to choose, and the last response to the water prices."""

    alive: Flags  # [option]
    modes: Integers  # [hour, plant]: a bit for each mode that is allowed
    anchor: Floats  # [hour, plant, mode]: volume, discharge; one more mode holds spill
    latest: Floats  # the same, as last chosen
    price: Floats  # [option]: of power
    value: Floats
    floor: Floats
    share: Floats
    stiffness: Floats  # [option]: the fall in price per MW less of need
    response: Floats  # [option, plant, VALUE to SHARES]
