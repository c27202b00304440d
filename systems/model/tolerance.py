"""How far the checker lets a constraint be missed, and the values that limits and zones leave."""

import math
from collections.abc import Sequence

import numpy as np

from systems.model.aliases import Bounds, Floats, Range

TOLERANCE = 1e-6
#: Of its upper limit: what a volume or the emission may miss by if that is more. In m³ or in grams,
#: 1e-6 is lost to rounding.
RELATIVE_TOLERANCE = 1e-12
#: No exponent within a unit's limits may be greater. Far beyond them, it is cut to this.
MOST_EXPONENT = 300.0


def allowed_ranges(
    limits: Range, zones: Sequence[Range], tolerance: float = TOLERANCE
) -> list[Range]:
    """The closed ranges that remain of `limits` once the open `zones` are taken out.

    Every value that the checker accepts is within its tolerance of one of them. So where two edges
    overlap by so little that the checker passes a value between them, that value is a range.
    """
    low, high = limits
    spans = []
    for start, end in sorted(zones):
        if start >= high:
            break
        if end > max(low, start):
            spans.append((low, start))
            low = end
    spans.append((low, high))
    return [
        (start, end) if start <= end else ((start + end) / 2,) * 2
        for start, end in spans
        if start - end <= 2 * (tolerance + math.ulp(start))
    ]


def outer_ends(ranges: Sequence[Sequence[Range]]) -> Floats:
    """[end, plant]: where its first allowed range starts, and its last ends."""
    return np.reshape([(own[0][0], own[-1][1]) for own in ranges], (-1, 2)).T


def nearest_range(values: Floats, ranges: Sequence[Sequence[Range]]) -> Bounds:
    """The ends of the allowed range nearest to each value, with plants along the last axis."""
    low, high = np.empty_like(values), np.empty_like(values)
    for plant, options in enumerate(ranges):
        starts, ends = np.array(options).T
        nearest = np.searchsorted((ends[:-1] + starts[1:]) / 2, values[..., plant])
        low[..., plant], high[..., plant] = starts[nearest], ends[nearest]
    return low, high
