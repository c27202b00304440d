"""What the bound has done, kept as a tree of steps until its certificate is written."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nlp_models.bounds.kernel.layout import Trace
from systems.model import Flags, Floats, Integers
from systems.proof.file import MOST_BYTES

#: Steps take about as many bytes as their tables, beside so many each. The rest is for the root.
_STEP_BYTES, _ROOM = 1000, 0.9 * MOST_BYTES


class Shares(NamedTuple):
    """Of a level bound: its `numbers` by their tables, and the axis and mode that it parts."""

    numbers: dict[str, Any]
    tops: Floats  # [cell]
    shares: Floats
    parting: tuple[int, int] | None


@dataclass(slots=True)
class Step:
    """One round on a node. With no `trace`, it has only narrowed its `inherited` options.

    It hands on those in the slots `kept`. What it takes out costs at least the `cutoff`.
    """

    inherited: int
    floor: float
    cutoff: float = math.inf
    prices: Floats | None = None
    trace: Trace | None = None
    kept: Integers | None = None
    shares: Shares | None = None
    children: list["Step"] = field(default_factory=list)
    #: Between two children; and for a cut of the level, which kept options go to the second.
    cut: np.void | None = None
    sides: Flags | None = None

    @property
    def bytes(self) -> int:
        arrays = self.prices, self.kept, *(self.trace or ())
        return _STEP_BYTES + sum(each.nbytes for each in arrays if each is not None)


def chained(steps: list[Step]) -> Step:
    """Each goes on from the one before. Returns the first."""
    for step, child in pairwise(steps):
        step.children = [child]
    return steps[0]


class Ledger:
    """Once it is full, a tree grows on unrecorded, and its certificate proves less than it does."""

    def __init__(self) -> None:
        self.root: Step | None = None
        self.bytes = 0

    @property
    def is_full(self) -> bool:
        return self.bytes > _ROOM

    def add(self, parent: Step, chains: list[list[Step]]) -> None:
        parent.children = [chained(steps) for steps in chains]
        self.bytes += sum(step.bytes for steps in chains for step in steps)
