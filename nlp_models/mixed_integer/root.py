"""The root: a bound from multipliers alone, and a commitment that need not be whole."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from nlp_models.mixed_integer.refining import cutting_planes
from nlp_models.mixed_integer.relaxation import Relaxation
from systems.linear.highs import Watcher
from systems.model import Floats

_MOST_HOURS = 1000  # for the dynamic program, whose memory grows as their square
_MOST_HYDRO_HOURS = 100  # they are in the master problem, whose every step they slow
_MOST_ROUNDS = 4


@dataclass(frozen=True)
class Root:
    """The `bound` is on the relaxation. It is infinite if that is proved infeasible."""

    bound: float = -math.inf
    #: None where no certificate can hold them.
    multipliers: Floats | None = None
    #: [hour, committed plant]
    commitment: Floats | None = None
    #: [hour, plant]: that of its solution, if it has one.
    power: Floats | None = None
    #: Whether a further round of cuts follows.
    is_rough: bool = False
    #: [hour, line], for a case with a network.
    line_multipliers: Floats | None = None


def roots(
    relaxation: Relaxation, watcher: Watcher, gap: float, is_large: bool, is_certifying: bool
) -> Iterator[Root]:
    """Yield it after each round of cuts, and then likewise with all further valid rows."""
    data = relaxation.data
    # The dynamic program prices no emission, and a certificate needs the point of the losses.
    # Its master has no powers from which to tell that a line is broken.
    can_generate = (
        data.thermal.count > 0
        and data.hours <= _MOST_HOURS
        and data.hydro.count * data.hours <= _MOST_HYDRO_HOURS
        and not (data.capped or data.case.losses or data.case.lines)
    )
    if is_large and can_generate:
        yield _lagrangian_root(relaxation, watcher, gap, None)
        return
    root = Root()
    for root in _linear_roots(relaxation, watcher, gap):
        yield root
    if is_certifying and can_generate and root.multipliers is not None:
        start = root.multipliers[: len(relaxation.shared)]
        if (dual := _lagrangian_root(relaxation, watcher, gap, start)).bound > root.bound:
            yield (root := replace(dual, commitment=root.commitment))
    if root.multipliers is not None and relaxation.strengthen(watcher.should_stop):
        for root in _linear_roots(relaxation, watcher, gap):
            yield replace(root, multipliers=None)


def _linear_roots(relaxation: Relaxation, watcher: Watcher, gap: float) -> Iterator[Root]:
    variables = relaxation.variables
    for point in cutting_planes(relaxation, watcher, gap):
        duals = point.matrix.usable(point.duals)
        on, power = point.values[variables["on"]], variables.powers(point.values)
        bound = point.matrix.dual_bound(duals)
        yield Root(bound, duals, on, power, point.is_cut_off, point.line_multipliers)


def _lagrangian_root(
    relaxation: Relaxation, watcher: Watcher, gap: float, start: Floats | None
) -> Root:
    """From some multipliers of the shared rows, and after each round of cuts on the stores."""
    from nlp_models.mixed_integer.column_generation import ColumnGeneration  # numba is slow to load

    best = Root()
    for _ in range(_MOST_ROUNDS):
        generation = ColumnGeneration(relaxation, watcher)
        generation.maximise(start, gap)
        if generation.bound > relaxation.ceiling:
            return Root(math.inf)
        if generation.bound > best.bound:
            best = Root(generation.bound, generation.multipliers, generation.commitment())
        allowed = gap * abs(generation.bound)
        if watcher.should_stop() or not relaxation.cut(generation.faults(), allowed):
            break
        start = generation.multipliers[: len(relaxation.shared)]
    return best
