"""How closely a table's numbers are known, from the way that they are printed.

One number does not show it: 1630 may be 1630.00 with its zeros dropped. The others of its kind do.
They have the most decimals that any of them has, or else the most significant digits, and each
number gets the coarser of the two.
"""

import numpy as np

from systems.model import Floats
from systems.reading.tables.numerals import Numeral, last_digit

#: Programs print no fewer, so a shorter number has dropped its zeros.
_FEWEST_SIGNIFICANT = 5
#: So many different fractions in a column do not all end early by chance.
_TELLING = 4
_FEWEST_IN_MANTISSA = 3
Columns = dict[str, list[Numeral]]
#: One unit of the last digit of each number, and that in words.
Digits = tuple[Floats, str]


def last_digits(columns: Columns, kinds: dict[str, list[str]]) -> tuple[dict[str, Floats], str]:
    """Of each kind of decision, by row and column. Short whole numbers show no rounding."""
    own = {kind: {n: columns[n] for n in names if n in columns} for kind, names in kinds.items()}
    every = (numeral for group in own.values() for column in group.values() for numeral in column)
    longest = 10 ** (_FEWEST_SIGNIFICANT - 1)
    if all(not (n.decimals or n.has_exponent) and abs(n.value) < longest for n in every):
        return {}, "whole numbers throughout, which are exact"
    units, words = {}, []
    for kind in filter(own.get, kinds):
        found, said = _of_one_kind(own[kind])
        units[kind] = np.zeros((found.shape[1], len(kinds[kind])))
        units[kind][:, [name in columns for name in kinds[kind]]] = found.T
        words.append(f"{kind.replace('_', ' ')} to {said}")
    return units, "; ".join(words)


def finest_digit(numerals: list[Numeral]) -> float:
    """One unit of the most decimals that any has, or 0 for whole numbers."""
    most = max((numeral.decimals for numeral in numerals), default=0)
    return last_digit(most) if most > 0 else 0.0


def _of_one_kind(columns: Columns) -> Digits:
    """By column and row. A column may be coarser than the rest."""
    units, words = _digits([numeral for column in columns.values() for numeral in column])
    units = units.reshape(len(columns), -1)
    for shared, (name, column) in zip(units, columns.items(), strict=True):
        fractions = {numeral.value for numeral in column if numeral.value % 1}
        if len(fractions) >= _TELLING and ((own := _digits(column))[0] > shared).any():
            shared[:] = np.maximum(shared, own[0])
            words += f", but {name} to {own[1]}"
    return units, words


def _digits(numerals: list[Numeral]) -> Digits:
    decimals, finest = max(numeral.decimals for numeral in numerals), finest_digit(numerals)
    if _in_full_with_exponents(numerals):
        units = [last_digit(each.decimals if each.value else decimals) for each in numerals]
        return np.array(units), "the last digit before each exponent"
    by_size, words = significant_digits(numerals)
    if finest and by_size.max() <= finest:
        words = f"{decimals} decimal{'s' * (decimals > 1)}"
    return np.maximum(by_size, finest), words


def significant_digits(numerals: list[Numeral]) -> Digits:
    """If each had as many as the longest has. A zero has none."""
    count = max(_FEWEST_SIGNIFICANT, *(numeral.significant for numeral in numerals))
    places = (count - 1 - int(f"{numeral.value:.15e}".partition("e")[2]) for numeral in numerals)
    units = [last_digit(at) * bool(each.value) for at, each in zip(places, numerals, strict=True)]
    return np.array(units), f"{count} significant digits"


def _in_full_with_exponents(numerals: list[Numeral]) -> bool:
    """As %.2e prints, or MATLAB under a common factor: no zeros are dropped."""
    numerals = [numeral for numeral in numerals if numeral.value]
    if not numerals or not all(numeral.has_exponent for numeral in numerals):
        return False
    _, decimals, significant, _ = map(set, zip(*numerals, strict=True))
    return max(significant) >= _FEWEST_IN_MANTISSA and 1 in (len(decimals), len(significant))
