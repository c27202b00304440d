"""Rules that tie the values of a case together. Each raises ValueError with place and cause."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from systems.errors import suggestion
from systems.model.tolerance import Range, allowed_ranges

if TYPE_CHECKING:
    from systems.model.case import Case, HydroPlant, Losses


def check_format(number: object) -> None:
    if type(number) is int and number > 1:
        raise ValueError(
            f"format: {number} is newer than this version of sths, which reads format 1. "
            "Upgrade sths to read it"
        )
    if type(number) is not int or number != 1:
        raise ValueError(f"format: must be the whole number 1, not {number!r}")


def check_zones(key: str, limits: Range, zones: Sequence[Range]) -> None:
    if not allowed_ranges(limits, zones):
        raise ValueError(f"{key}: leaves no allowed value from {limits[0]:g} to {limits[1]:g}")


def check_link(plant: "HydroPlant") -> None:
    if plant.downstream is None:
        if plant.delay or plant.earlier_releases:
            key = "delay" if plant.delay else "earlier_releases"
            raise ValueError(f"{key}: needs `downstream`, the plant that the water reaches")
    elif "delay" not in plant.model_fields_set:
        raise ValueError("delay: is missing; `downstream` needs the travel time in hours (0 up)")
    elif plant.earlier_releases is not None:
        _check_length("earlier_releases", plant.earlier_releases, plant.delay, "hour of delay")


def check_loss_shapes(losses: "Losses") -> None:
    count = len(losses.units)
    if (name := _repeated(losses.units)) is not None:
        raise ValueError(f"units: {name!r} is listed twice")
    _check_length("b", losses.b, count, "name in units")
    for number, row in enumerate(losses.b, 1):
        _check_length(f"b, row {number}", row, count, "name in units")
    _check_length("b0", losses.b0, count, "name in units")


def check_case(case: "Case") -> None:
    if not case.demand:
        raise ValueError("demand: is empty; it needs a value for each hour")
    if not case.thermal:
        raise ValueError("thermal: at least one thermal unit is needed")
    names = [plant.name for plant in case.hydro] + [unit.name for unit in case.thermal]
    if (name := _repeated(names)) is not None:
        raise ValueError(
            f"name: duplicate name {name!r}; each hydro and thermal plant needs its own"
        )
    for plant in case.hydro:
        _check_length(f"hydro {plant.name!r}: inflow", plant.inflow, case.hours, "hour of demand")
    _check_river({plant.name: plant.downstream for plant in case.hydro})
    for name in sorted(set(case.losses.units if case.losses else ()) - set(names)):
        raise ValueError(f"losses.units: no plant is named {name!r}. {suggestion(name, names)}")


def _check_river(below: dict[str, str | None]) -> None:
    for name, target in below.items():
        if target is not None and target not in below:
            hint = suggestion(target, below)
            raise ValueError(
                f"hydro {name!r}: downstream: no hydro plant is named {target!r}. {hint}"
            )
    drained: set[str] = set()
    for source in below:
        path: dict[str, int] = {}
        here: str | None = source
        while here is not None and here not in drained:
            if here in path:
                loop = " -> ".join([*list(path)[path[here] :], here])
                raise ValueError(f"hydro {here!r}: downstream: the river loops: {loop}")
            path[here] = len(path)
            here = below[here]
        drained.update(path)


def _check_length(place: str, values: Sequence[object], wanted: int, each: str) -> None:
    if len(values) != wanted:
        raise ValueError(f"{place}: has {len(values)} values but needs {wanted}, one per {each}")


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)
