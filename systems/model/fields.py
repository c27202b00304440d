"""The kinds of value that a case is made of, each with its own checks."""

import unicodedata
from numbers import Integral
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StrictStr

LARGEST = 1e12  # small enough that no product in the model can overflow


def _whole(value: Any) -> Any:
    """Let NumPy integers and 2.0 pass for whole numbers."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return int(value) if whole and not isinstance(value, bool) else value


def _pair(value: Any) -> Any:
    if isinstance(value, str | dict | set) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError("must be a pair of numbers, [low, high]")
    return value


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"is reversed: {pair[0]:.12g} is above {pair[1]:.12g}; write [low, high]")
    return pair


def _printable(text: str, allowed: str = "\n\r\t") -> str:
    for character in sorted(set(text) - set(allowed)):
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp"):
            raise ValueError(f"holds the control character {character!r}")
    return text


def _name(text: str) -> str:
    if not text or text != text.strip():
        raise ValueError("must not be empty, or begin or end with a space")
    if len(text) > 200:
        raise ValueError("is longer than 200 characters")
    return _printable(text, allowed="")


Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Numbers = Annotated[tuple[Number, ...], Field(fail_fast=True)]
Amounts = Annotated[tuple[Amount, ...], Field(fail_fast=True)]
Hours = Annotated[int, Field(strict=True, ge=0, le=int(LARGEST)), BeforeValidator(_whole)]
Limits = Annotated[tuple[Amount, Amount], BeforeValidator(_pair), AfterValidator(_ordered)]
Name = Annotated[StrictStr, AfterValidator(_name)]
Text = Annotated[StrictStr, AfterValidator(_printable)]
