"""Numbers as they are printed: the value, and the digits that it was given with."""

import re
import reprlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from systems.model import Floats
from systems.model.fields import LARGEST

_NUMERAL = re.compile(r"[+-]?(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,4}))?")
#: Programs print no fewer, so a shorter number has dropped its zeros.
FEWEST_SIGNIFICANT = 5


class Numeral(NamedTuple):
    """`decimals` is negative for 1.2e3. `significant` leaves out the zeros of 1200 and 1200.0."""

    value: float
    decimals: int
    significant: int
    has_exponent: bool


def parse_numeral(text: str) -> Numeral:
    """ValueError gives the cause for anything that is not a number."""
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    match = _NUMERAL.fullmatch(plain)
    if not match:
        hint = ". Use a decimal point and no thousands separator" if "," in text else ""
        raise ValueError(f"{reprlib.repr(text)} is not a number{hint}" if plain else "is empty")
    value, (whole, fraction, exponent) = float(plain), match.groups("")
    if abs(value) > LARGEST:
        raise ValueError(f"{reprlib.repr(text)} is too large: the limit is {LARGEST:g}")
    digits = (whole + fraction).lstrip("0")
    significant = len(digits.rstrip("0") if fraction in ("", "0") else digits)
    decimals = len(fraction) - int(exponent or 0)
    return Numeral(value, decimals if value else max(decimals, 0), significant, bool(exponent))


def last_digit(decimals: int) -> float:
    """One unit of the last of so many decimals."""
    return float(f"1e{-decimals}")


def last_significant_digits(values: Floats, significant: int) -> Floats:
    """One unit of the last of so many significant digits of each value; 0 for a zero."""
    exponents = [int(f"{value:.15e}".partition("e")[2]) for value in values.flat]
    digits = [last_digit(significant - 1 - exponent) for exponent in exponents]
    return np.reshape(digits, values.shape) * (values != 0)


def coarsest_digit(values: Sequence[float]) -> float:
    """How far any of some printed values may be off, when only the values are left."""
    numerals = [parse_numeral(shortest(value)) for value in values]
    significant = max(FEWEST_SIGNIFICANT, *(numeral.significant for numeral in numerals))
    by_size = last_significant_digits(np.array(values), significant).max()
    return max(last_digit(max(numeral.decimals for numeral in numerals)), float(by_size))


def shortest(value: float) -> str:
    """A float as it was most likely typed."""
    return repr(float(value)).removesuffix(".0")
