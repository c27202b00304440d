"""A kind of hydro curve that sths does not have, written as docs/extending.md says.

Power is productivity·Q·(level + rise·V - tailrace·(Q + S)), so spill matters, and no quadratic in
volume and discharge is exact.
"""

from dataclasses import astuple, dataclass

import numpy as np

from systems.model.curves.estimate import Estimate
from systems.model.curves.hydro import CurveKeys, HydroCurve


class HeadKeys(CurveKeys):
    productivity: float
    level: float
    rise: float
    tailrace: float

    def curve(self):
        return Head(*(self.productivity * x for x in (self.level, self.rise, self.tailrace)))


def head_formula(c, v, q, s):
    """Its line in the checker."""
    return c.productivity * q * (c.level + c.rise * v - c.tailrace * (q + s))


@dataclass(frozen=True)
class Head(HydroCurve):
    level: float
    rise: float
    tailrace: float

    def _head(self, volume, discharge, spill):
        return self.level + self.rise * volume - self.tailrace * (discharge + spill)

    def value(self, volume, discharge, spill):
        return discharge * self._head(volume, discharge, spill)

    def slopes(self, volume, discharge, spill):
        by_spill = -self.tailrace * discharge
        return self.rise * discharge, self._head(volume, discharge, spill) + by_spill, by_spill

    def bend(self, box):
        volume, discharge, spill = ((high - low) / 2 for low, high in box)
        return discharge * (self.rise * volume + self.tailrace * (discharge + spill))

    def range(self, box):
        heads = (self._head(box.volume[i], box.discharge[1 - i], box.spill[1 - i]) for i in (0, 1))
        products = [head * discharge for head in heads for discharge in box.discharge]
        return np.min(products, axis=0), np.max(products, axis=0)

    def noise(self, box):
        volume, discharge, spill = (np.maximum(abs(low), abs(high)) for low, high in box)
        return 2e-15 * discharge * self._head(volume, -discharge, -spill)

    def estimate(self, box, datum):
        low, high = np.transpose([np.subtract(box.volume, datum), box.discharge])
        curvature = np.array([[0, self.rise / 2], [self.rise / 2, -self.tailrace]])
        slope = np.array([0, self._head(datum, 0, np.mean(box.spill))])
        error = self.tailrace * np.abs(box.discharge).max() * np.ptp(box.spill) / 2
        return Estimate(low, high, curvature, slope, 0.0, error)

    def row(self):
        return astuple(self)
