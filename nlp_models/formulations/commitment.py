"""Who is on: a binary where that is open, and otherwise a plain 1 or 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from systems.model import CaseArrays

Switch = Callable[[tuple[int, int]], Any]


def switch_of(model: Any, data: CaseArrays, kind: str) -> Switch:
    """Make the function that says whether a hydro plant or a thermal unit is on in an hour."""
    if data.held is not None:
        running = getattr(data.by_kind(data.running(data.held)), kind).tolist()
        return lambda key: int(running[key[0] - 1][key[1] - 1])
    numbers = np.zeros(len(data.gives_reserve), int)
    numbers[data.commitment.plants] = 1 + np.arange(data.commitment.count)
    own = getattr(data.by_kind(numbers), kind).tolist()
    return lambda key: model.on[key[0], own[key[1] - 1]] if own[key[1] - 1] else 1


def is_off(on: Any) -> bool:
    return isinstance(on, int) and not on


def may_be_off(on: Any) -> bool:
    return not (isinstance(on, int) and on)


def while_on(on: Any, value: Any, at_rest: Callable[[], Any]) -> Any:
    """Write what is 0 for a plant that is off, though its formula would then be `at_rest`."""
    if isinstance(on, int):
        return value if on else 0
    return value - at_rest() * (1 - on)
