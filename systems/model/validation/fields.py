"""The kinds of value that a case is made of, each with its own checks."""

import unicodedata
from functools import cache
from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StrictStr, TypeAdapter, WrapValidator

LARGEST = 1e12  # small enough that no product in the model can overflow


def shortest(value: float) -> str:
    """A float as it was most likely typed."""
    return repr(float(value)).removesuffix(".0")


def _whole(value: float) -> float:
    return int(value) if value.is_integer() else value


def one_or(one: Any, many: Any) -> WrapValidator:
    """Check a value as the one that it looks like, so that a fault has a single cause."""

    def validate(value: Any, _: Any) -> Any:
        return _adapter(one if isinstance(value, Real | str) else many).validate_python(value)

    return WrapValidator(validate)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind, config={"allow_inf_nan": False})


def series_between(least: float, most: float) -> Any:
    """The type of a series whose values keep to those limits."""

    def within(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"must be from {least:g} to {most:g}, but is {value:.12g}")
        return value

    one = Annotated[Number, AfterValidator(within)]
    many = Annotated[tuple[one, ...], Field(fail_fast=True)]
    return Annotated[float | tuple[float, ...], one_or(one, many)]


def _pair(value: Any, names: str = "low, high") -> Any:
    if isinstance(value, str | dict | set) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError(f"must be a pair of numbers, [{names}]")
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
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Hours = Annotated[int | float, one_or(Amount, Amount), AfterValidator(_whole)]
SignedLimits = Annotated[tuple[Number, Number], BeforeValidator(_pair), AfterValidator(_ordered)]
NumberOrRange = Annotated[float | tuple[float, float], one_or(Number, SignedLimits)]
#: One value for every period, or a value for each.
NumberSeries = Annotated[float | tuple[float, ...], one_or(Number, Numbers)]
AmountSeries = Annotated[float | tuple[float, ...], one_or(Amount, Amounts)]
Limits = Annotated[tuple[Amount, Amount], BeforeValidator(_pair), AfterValidator(_ordered)]
CostPoint = Annotated[
    tuple[Amount, Number], BeforeValidator(lambda x: _pair(x, "MW, cost per hour"))
]
_Step = Annotated[tuple[Amount, Amount], BeforeValidator(lambda x: _pair(x, "hours off, cost"))]
NumberOrSteps = Annotated[
    float | tuple[tuple[float, float], ...], one_or(Amount, tuple[_Step, ...])
]
Name = Annotated[StrictStr, AfterValidator(_name)]
Text = Annotated[StrictStr, AfterValidator(_printable)]
