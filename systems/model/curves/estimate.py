"""A quadratic that stands in for a hydro curve on a box: all that a relaxation sees of it."""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats

#: Of the size of its terms: more than a sum of tens of thousands of them loses to rounding.
ROUNDING = 1e-11
_NARROWEST_SPAN = 1e-3  # of a box's upper end: dividing by a narrower span would magnify rounding
_OVERSHOOT = 1 + 1e-9  # takes off a little more than the convexity, so that rounding leaves none


class Estimate(NamedTuple):
    """From `low` to `high`, the curve is within `error` of xᵀ·curvature·x + slope·x + constant.

    `x` is the volume, counted from a datum, and the discharge.
    """

    low: Floats
    high: Floats
    curvature: Floats
    slope: Floats
    constant: float
    error: float

    @property
    def spans(self) -> Floats:
        return np.maximum(self.high - self.low, _NARROWEST_SPAN * np.maximum(self.high, 1))

    def bends(self, spans: Floats) -> Floats:
        """The least and the greatest curvature, with each variable measured in its span."""
        return np.linalg.eigvalsh(spans[:, None] * self.curvature * spans).astype(float)

    def concave_over(self) -> "Estimate":
        """A concave quadratic that is nowhere under the curve, and at most `error` over it.

        Multiples of (x - low)·(high - x) are added until it is concave, which only raises it.
        """
        low, high = self.low, self.high
        weights = max(self.bends(self.spans)[-1], 0) * _OVERSHOOT / self.spans**2
        lift = self.error + ROUNDING * (weights @ np.maximum(low**2, high**2))
        return self._replace(
            curvature=self.curvature - np.diag(weights),
            slope=self.slope + weights * (low + high),
            constant=float(self.constant - weights @ (low * high) + lift),
            error=float(2 * lift + weights @ (high - low) ** 2 / 4),
        )
