"""How closely a table's numbers are known, from the way that they are printed.

One number does not show it: 1630 may be 1630.00 with its zeros dropped. The others of its kind do.
They have the most decimals that any of them has, or else the most significant digits, and each
number gets the coarser of the two.
"""

from typing import NamedTuple

import numpy as np

from systems.model import Floats
from systems.reading.numerals import (
    FEWEST_SIGNIFICANT,
    Numeral,
    last_digit,
    last_significant_digits,
)

#: So many different fractions in a column do not all end early by chance.
_TELLING = 4
_FEWEST_IN_MANTISSA = 3


class Digits(NamedTuple):
    """One unit of the last digit of each number, and that in words."""

    units: Floats
    words: str


def shows_no_rounding(numerals: list[Numeral]) -> bool:
    """Whole numbers that are too short to have been cut to their significant digits."""
    longest = 10 ** (FEWEST_SIGNIFICANT - 1)
    return all(not (n.decimals or n.has_exponent) and abs(n.value) < longest for n in numerals)


def finest_digit(numerals: list[Numeral]) -> float:
    """One unit of the most decimals that any has, or 0 for whole numbers."""
    most = max((numeral.decimals for numeral in numerals), default=0)
    return last_digit(most) if most > 0 else 0.0


def digits_of(columns: dict[str, list[Numeral]]) -> Digits:
    """[column, row], for the columns of one kind. A column may be coarser than the rest."""
    units, words = _digits([numeral for column in columns.values() for numeral in column])
    units = units.reshape(len(columns), -1)
    for shared, (name, column) in zip(units, columns.items(), strict=True):
        fractions = {numeral.value for numeral in column if numeral.value % 1}
        if len(fractions) >= _TELLING and ((own := _digits(column)).units > shared).any():
            shared[:] = np.maximum(shared, own.units)
            words += f", but {name} to {own.words}"
    return Digits(units, words)


def _digits(numerals: list[Numeral]) -> Digits:
    decimals = max(numeral.decimals for numeral in numerals)
    significant = max(numeral.significant for numeral in numerals)
    if _in_full_with_exponents(numerals):
        units = [last_digit(each.decimals if each.value else decimals) for each in numerals]
        return Digits(np.array(units), "the last digit before each exponent")
    significant, finest = max(significant, FEWEST_SIGNIFICANT), finest_digit(numerals)
    by_size = last_significant_digits(np.array([each.value for each in numerals]), significant)
    if finest and by_size.max() <= finest:
        words = f"{decimals} decimal{'s' * (decimals > 1)}"
    else:
        words = f"{significant} significant digits"
    return Digits(np.maximum(by_size, finest), words)


def _in_full_with_exponents(numerals: list[Numeral]) -> bool:
    """As %.2e prints, or MATLAB under a common factor: no zeros are dropped."""
    numerals = [numeral for numeral in numerals if numeral.value]
    if not numerals or not all(numeral.has_exponent for numeral in numerals):
        return False
    _, decimals, significant, _ = map(set, zip(*numerals, strict=True))
    return max(significant) >= _FEWEST_IN_MANTISSA and 1 in (len(decimals), len(significant))
