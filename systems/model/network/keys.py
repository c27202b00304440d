"""The keys of `[network]`, and the `bus` of a plant."""

from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from systems.model.validation.fields import Amount, Name, Number, NumberSeries, Positive, one_or
from systems.model.validation.part import Part

#: The largest file of pglib-opf has 78,484 buses and 126,146 lines.
MOST_BUSES, MOST_LINES = 100_000, 200_000
_LEAST_REACTANCE = 1e-12  # by size, since it is divided by
_CANCELLED = 1e-9  # of the sum of their sizes: weights that add up to less add up to 0


class ByBus(dict[str, Any]):
    """A case must have a hash, and a plain dictionary has none."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))


def _as_text(bus: Any) -> Any:
    is_whole = isinstance(bus, Real) and not isinstance(bus, bool) and bus % 1 == 0
    return str(int(bus)) if is_whole else bus


def _with_text_keys(weights: Any) -> Any:
    if not isinstance(weights, Mapping):
        raise ValueError('must be a table of weights by bus, as in { north = 2, "14" = 1 }')
    if not weights:
        raise ValueError("is empty")
    for bus, count in Counter(map(_as_text, weights)).most_common(1):
        if count > 1:
            raise ValueError(f"names the bus {bus!r} twice")
    return {_as_text(bus): weight for bus, weight in weights.items()}


def add_up_to_zero(total: Any, sizes: Any) -> Any:
    return abs(total) <= _CANCELLED * sizes


def _with_a_sum(weights: dict[str, float]) -> dict[str, float]:
    if add_up_to_zero(sum(weights.values()), sum(map(abs, weights.values()))):
        raise ValueError("the weights add up to 0, so they cannot share its power out")
    return weights


Bus = Annotated[Name, BeforeValidator(_as_text)]
_BY_BUS = BeforeValidator(_with_text_keys), AfterValidator(ByBus)
_Shares = Annotated[dict[Name, Number], AfterValidator(_with_a_sum), *_BY_BUS]
#: Where a plant stands: at one bus, or at several by weights.
Site = Annotated[str | dict[str, float], one_or(Bus, _Shares)]


def weights_of(site: str | Mapping[str, float]) -> Mapping[str, float]:
    return {site: 1.0} if isinstance(site, str) else site


def nearest_bus(bus: str, buses: Iterable[str]) -> str:
    """The end of a message. There may be thousands, so the others are not listed."""
    others = {each.casefold(): each for each in buses if each != bus}
    nearest = get_close_matches(bus.casefold(), others, n=1, cutoff=0.5)
    return f". Did you mean {others[nearest[0]]!r}?" if nearest else ""


class _Branch(Part):
    """Its flow is positive from `from_bus` to `to_bus`."""

    name: Name
    from_bus: Bus
    to_bus: Bus

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"goes from the bus {self.from_bus!r} to itself")
        return self


def _reactance(value: float) -> float:
    if abs(value) < _LEAST_REACTANCE:
        size = "is 0" if not value else f"{value:.12g} is too near to 0"
        raise ValueError(f"{size}, and the flow is divided by it. Make its two buses one")
    return value


class Line(_Branch):
    """It carries base_mva·(angle from - angle to - shift) / reactance. `shift` is in degrees."""

    reactance: Annotated[Number, AfterValidator(_reactance)]
    limit: Amount | None = None
    shift: Number = 0.0


class Link(_Branch):
    """Its flow is a decision, up to the `limit` either way."""

    limit: Amount


class Network(Part):
    """A bus has the part of the demand that its weight in `loads` gives it."""

    loads: Annotated[dict[Name, NumberSeries], *_BY_BUS]
    lines: Annotated[tuple[Line, ...], Field(fail_fast=True)] = ()
    links: Annotated[tuple[Link, ...], Field(fail_fast=True)] = ()
    overload_price: Amount | None = None
    base_mva: Positive = 100.0

    def __hash__(self) -> int:
        """It is looked up often, and to hash every line would take longer than to solve flows."""
        return hash((len(self.loads), len(self.lines), self.lines[:1], self.links[:1]))

    @model_validator(mode="before")
    @classmethod
    def _worth_reading(cls, fields: Any) -> Any:
        for key in ("lines", "links") if isinstance(fields, dict) else ():
            if isinstance(fields.get(key), list | tuple):
                require_at_most(len(fields[key]), MOST_LINES, key)
        return fields

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_at_most(len(self.buses), MOST_BUSES, "buses")
        for name, count in Counter(each.name for each in self.lines + self.links).most_common(1):
            if count > 1:
                raise ValueError(f"duplicate name {name!r}; each line and link needs its own")
        return self

    @property
    def buses(self) -> list[str]:
        """In the order in which the lines, the links and then the loads first name them."""
        ends = (bus for each in self.lines + self.links for bus in (each.from_bus, each.to_bus))
        return list(dict.fromkeys([*ends, *self.loads]))


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"has {count:,} {what}, which is more than the limit of {limit:,}")
