"""What a valid case says, but is unlikely to mean."""

from collections.abc import Iterator

import numpy as np

from systems.model.arrays import CaseArrays
from systems.model.case import Case
from systems.model.curves.polynomial import Polynomial
from systems.model.network.keys import nearest_bus
from systems.model.physics import transmission_loss
from systems.model.validation.series import PLANT_LISTS

_MOST_FALL = 0.25  # m: the fits of real tailraces dip by up to this much
_USUAL_BASE = 100  # MVA
_MOST_LOST = 0.3  # of the power: no real network loses more


def doubts(data: CaseArrays) -> Iterator[str]:
    """Each begins with its key."""
    yield from _falling_tailraces(data)
    if doubt := per_unit_doubt(data):
        yield doubt
    yield from _buses_apart(data.case)


def _buses_apart(case: Case) -> Iterator[str]:
    """Plants may trade among themselves at a bus of their own, but a misprint is more likely."""
    known = case.network.buses if case.network else []
    for bus in case.buses[len(known) :]:
        yield (
            f"network: no line, link or load has the bus {bus!r}, so its plants cannot serve any "
            f"demand{nearest_bus(bus, known)}"
        )


def _falling_tailraces(data: CaseArrays) -> Iterator[str]:
    for number, plant in enumerate(data.case.hydro):
        if not plant.head:
            continue
        _, (low, high), (_, spill) = data.hydro_limits
        outflows = low[number], high[number] + spill[number]
        fall, where = Polynomial(plant.head.tailrace).deepest_fall(*outflows)
        if fall > _MOST_FALL:
            key = "max_spill" if where > high[number] else "discharge_limits"
            yield (
                f"hydro {plant.name!r}: head.tailrace: falls by {fall:.3g} m up to the allowed "
                f"outflow of {where:,.6g}, and a solver would make power out of that. If the fit "
                f"does not hold so far, limit `{key}`"
            )


def per_unit_doubt(data: CaseArrays) -> str | None:
    """Losses that are absurd for powers in MW, and ordinary per unit."""
    if not (losses := data.case.losses) or losses.base_mva:
        return None
    middle = np.hstack([data.power_limits(kind).mean(axis=(0, 1)) for kind in PLANT_LISTS])
    data.by_kind(middle).renewable[:] = data.renewable.available.mean(axis=0)
    lost, made = float(transmission_loss(data.losses, middle[None])[0]), middle.sum()
    if not _MOST_LOST * made < lost < _USUAL_BASE * _MOST_LOST * made:
        return None
    return (
        f"losses.b: with every plant at half its range, {lost:,.0f} of {made:,.0f} MW are lost. "
        f"If the coefficients are per unit, add `base_mva = {_USUAL_BASE}` to [losses]"
    )
