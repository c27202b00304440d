"""What the tables of all reports share."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def money(cost: float | None) -> str:
    return "" if cost is None else f"{cost:,.2f}"


def floored(bound: float | None) -> str:
    """A lower bound to the cent: rounding it up would claim too much."""
    return money(None if bound is None else math.floor(100 * bound) / 100)
