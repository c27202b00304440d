"""Numbers as they are printed: the value, and how many decimals it was given with."""

import re
import reprlib

from systems.fields import LARGEST

_NUMERAL = re.compile(r"[+-]?(?=\.?[0-9])[0-9]*(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,4}))?")


def parse_numeral(text: str) -> tuple[float, int]:
    """The value and its decimals; ValueError with the cause for anything else."""
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    match = _NUMERAL.fullmatch(plain)
    if not match:
        hint = ". Use a decimal point and no thousands separator" if "," in text else ""
        raise ValueError(f"{reprlib.repr(text)} is not a number{hint}" if plain else "is empty")
    value = float(plain)
    if abs(value) > LARGEST:
        raise ValueError(f"{reprlib.repr(text)} is too large: the limit is {LARGEST:g}")
    return value, max(0, len(match[1] or "") - int(match[2] or 0))


def last_digit(decimals: int) -> float:
    """One unit of the last of so many decimals."""
    return float(f"1e-{decimals}")


def shortest(value: float) -> str:
    """A float as it was most likely typed."""
    return repr(float(value)).removesuffix(".0")
