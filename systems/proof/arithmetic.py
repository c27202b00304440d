"""The rule that every step of the checker obeys: no operation overflows, or is undefined.

NumPy raises on one that does, and the certificate then proves nothing. So there is never a NaN, and
an infinity is never the result of finite numbers. It is written in the code for what has no limit,
or for what a comparison has shown to be empty. Only rounding and underflow are left to allow for.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from systems.model.aliases import Floats

ROUNDOFF = 2.0**-53  # of its result: the error of one operation
ROUNDING = 2048 * ROUNDOFF  # of the size of its terms: more than any formula of one block loses
#: An underflow loses under 1e-323, and within the stated limits nothing multiplies that by 1e200.
_UNDERFLOW = 1e-100


class Unsound(Exception):
    """The certificate can be read, but is no proof."""


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise Unsound(fault)


@contextmanager
def finite_arithmetic() -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except FloatingPointError as error:
        cause = "its numbers, or the case's, are far beyond those of any real system"
        raise Unsound(f"{cause} ({error})") from None


def formula_error(terms: Floats) -> Floats:
    """The most that a block's formula with terms of that size loses, here and in `verify`."""
    return ROUNDING * terms + _UNDERFLOW


def quotient(top: Any, bottom: Any, is_wanted: Any, otherwise: Any) -> Floats:
    """`numpy.where` would also divide what is not wanted, which may be by 0."""
    return np.where(is_wanted, top / np.where(is_wanted, bottom, 1.0), otherwise)


def finite(values: Any) -> Any:
    """BLAS and LAPACK do not always tell NumPy of an overflow, so their results are looked at."""
    if not np.isfinite(values).all():
        raise FloatingPointError("overflow encountered in linear algebra")
    return values


def product(left: Floats, right: Floats) -> Floats:
    """Of two matrices."""
    with np.errstate(all="ignore"):  # some builds of BLAS flag faults that have not happened
        return finite(left @ right)
