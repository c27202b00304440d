"""What differs between a schedule and its repair."""

from dataclasses import dataclass

import numpy as np

from systems.checking.joint import NOISE
from systems.model import DECISIONS, Schedule
from systems.model.schedule import plants_of

#: An interior-point solver leaves changes this small on decisions that did not need to move.
_RESIDUE = 1e-6


@dataclass(frozen=True)
class Move:
    """`change` is in the decision's units; `digits` is its size in last printed digits, if any."""

    kind: str
    unit: str
    hour: int
    before: float
    after: float
    change: float
    digits: float | None


def list_moves(original: Schedule, repaired: Schedule) -> tuple[Move, ...]:
    """Every decision that moved, the largest change first."""
    case, moves = repaired.case, []
    for kind in DECISIONS:
        names = plants_of(case, kind)
        old, new = getattr(original, kind), getattr(repaired, kind)
        digit = original.last_digits(kind)
        least = np.where(digit > _RESIDUE / 10, np.minimum(_RESIDUE, 1e-3 * digit), _RESIDUE)
        for hour, column in np.argwhere(np.abs(new - old) > least).tolist():
            before, after, unit = (float(table[hour, column]) for table in (old, new, digit))
            digits = abs(after - before) / unit if unit >= NOISE else None
            moves.append(Move(kind, names[column], hour + 1, before, after, after - before, digits))
    for hour, column in np.argwhere(original.on != repaired.on).tolist():
        before, after = float(original.on[hour, column]), float(repaired.on[hour, column])
        moves.append(
            Move("on", case.committed[column].name, hour + 1, before, after, after - before, None)
        )
    return tuple(sorted(moves, key=lambda move: -abs(move.change)))
