"""Names for the types that every package passes around."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
#: Low and high.
Range = tuple[float, float]
Bounds = tuple[Floats, Floats]
#: Whether long work should end now.
StopTest = Callable[[], bool]
