"""The side constraints of a case as sparse rows, and bound tightening along them."""

from typing import NamedTuple

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.model.case import Case, has_limited_reserve
from systems.proof.arithmetic import ROUNDOFF, quotient
from systems.proof.boxes import OUTWARDS, size

_STILL = 1e-11  # of a value: tightening ends once it moves none by more


class SideMatrix(NamedTuple):
    """Each row adds up factors times axes of boxes, in some hours. Entries are sorted by row."""

    row: Integers
    axis: Integers
    hour: Integers
    factor: Floats
    limits: Floats  # [end, row]: infinite where there is none

    @property
    def height(self) -> int:
        return self.limits.shape[1]


def side_matrix(case: Case) -> SideMatrix:
    """List the rows of the reserve, and then those of a case's own constraints, each by hour."""
    axes = _axes(case)
    entries: list[tuple[int, int, int, float]] = []
    limits: list[tuple[float, float]] = []
    factors, always_there = _reserve_terms(case)
    for hour, needed in enumerate(np.broadcast_to(case.reserve, case.hours).tolist()):
        if needed:
            entries += [(len(limits), axes[column], hour, x) for column, x in factors.items() if x]
            rounding = 2 * ROUNDOFF * (len(factors) + 2) * always_there
            limits.append((needed - always_there - rounding, np.inf))
    for own in case.constraint:
        first, last = own.periods or (1, case.hours)
        hours = range(first - 1, last)
        # Each row has some hours, with the sign of the sum in each.
        signs = {
            "period": [{hour: 1} for hour in hours],
            "change": [{hour - 1: -1, hour: 1} for hour in hours if hour],
            "total": [dict.fromkeys(hours, 1)],
        }[own.over]
        low = np.broadcast_to(-np.inf if own.min is None else own.min, case.hours)
        high = np.broadcast_to(np.inf if own.max is None else own.max, case.hours)
        terms = [(axes[column], factor) for column, factor in own.sum.items() if factor]
        for row in signs:
            entries += [
                (len(limits), axis, t, row[t] * factor) for t in row for axis, factor in terms
            ]
            limits.append((low[max(row)], high[max(row)]))
    table = np.reshape(entries, (-1, 4)).T
    row_of, axis_of, hour_of = table[:3].astype(int)
    return SideMatrix(row_of, axis_of, hour_of, table[3], np.reshape(limits, (-1, 2)).T)


def stacked(first: SideMatrix, *others: SideMatrix) -> SideMatrix:
    for other in others:
        moved = other._replace(row=other.row + first.height)
        first = SideMatrix._make(
            np.concatenate(pair, axis=-1) for pair in zip(first, moved, strict=True)
        )
    return first


def _reserve_terms(case: Case) -> tuple[dict[str, float], float]:
    """Give the reserve as factors by column, and the upper limits of those that are always on."""
    factors, always_there = dict[str, float](), 0.0
    further = further_axes(case)
    for plant in (each for each in case.hydrothermal if each.gives_reserve):
        if f"reserve_{plant.name}" in further:
            factors[f"reserve_{plant.name}"] = 1.0
            continue
        factors[f"power_{plant.name}"] = -1.0
        if plant.commitment:
            factors[f"on_{plant.name}"] = plant.power_limits[1]
        else:
            always_there += plant.power_limits[1]
    return factors, always_there


def further_axes(case: Case) -> dict[str, float]:
    """Name those that only a case with no tree has, each with the size of its values."""
    limited = (unit for unit in case.thermal if has_limited_reserve(case, unit))
    axes = {f"on_{plant.name}": 1.0 for plant in case.committed}
    return axes | {f"reserve_{unit.name}": unit.power_limits[1] + 1 for unit in limited}


def _axes(case: Case) -> dict[str, int]:
    """Number the columns of schedule.csv as the axes of a box."""
    columns: list[str | None] = [f"power_{name}" for name in case.plant_names]
    for quantity in "discharge", "volume", "spill":
        columns += [f"{quantity}_{plant.name}" for plant in case.hydro]
        columns += [
            f"energy_{each.name}" if quantity == "volume" else None for each in case.battery
        ]
    columns += [None] * (len(case.hydro) + len(case.battery))  # the modes
    columns += further_axes(case)
    columns += [f"flow_{link.name}" for link in case.links]  # which only count the rows
    return {column: axis for axis, column in enumerate(columns) if column}


def widened_rows(side: SideMatrix, root: Floats, tolerance: np.ndarray) -> SideMatrix:
    """Widen the limits by the tolerance, and for all rounding: in `verify`, in A·x and in Aᵀy."""
    terms = np.abs(side.factor) * size(root)[side.axis, side.hour]
    sizes = np.bincount(side.row, terms, side.height) + tolerance
    crowd = np.bincount(side.axis * root.shape[2] + side.hour).max(initial=0)
    operations = np.bincount(side.row, minlength=side.height) + crowd + 8
    error = 2 * ROUNDOFF * (operations * sizes + 4 * np.abs(side.limits))
    return side._replace(limits=side.limits + OUTWARDS * (tolerance + error))


def along_side_rows(side: SideMatrix, box: Floats) -> None:
    """Tighten boxes of [end, axis, hour, node] in place. One that is found empty stays finite."""
    left = np.arange(box.shape[3])
    for _ in range(min(2 * side.height, 4 * box.shape[2] + 100)):
        own = box[..., left]
        before = own[:, side.axis, side.hour]
        low, high = _implied(side, before)
        np.maximum.at(own[0], (side.axis, side.hour), low)
        np.minimum.at(own[1], (side.axis, side.hour), high)
        box[..., left] = own
        after = own[:, side.axis, side.hour]
        has_moved = (size(after - before) > _STILL * (1 + size(before))).any(axis=0)
        if not len(left := left[has_moved & (after[0] <= after[1]).all(axis=0)]):
            return


def _implied(side: SideMatrix, ends: Floats) -> Floats:
    """Find what the other entries of its row leave to each, for ends of [end, entry, node]."""
    factor = side.factor[:, None]
    terms = np.sort(factor * ends, axis=0)
    least, most = sums = np.zeros((2, side.height, terms.shape[2]))
    filled, first = np.unique(side.row, return_index=True)
    sums[:, filled] = np.add.reduceat(terms, first, axis=1)
    # This is how far a term may fall from its most, and how far it may rise from its least.
    room = np.array([most - side.limits[0, :, None], side.limits[1, :, None] - least])[:, side.row]
    is_limited = (room >= 0) & (room < terms[1] - terms[0])
    reach = quotient(np.where(is_limited, room, 0), np.abs(factor), is_limited, np.inf)
    reach = np.where(room < 0, -1 - size(ends), reach)
    down, up = np.where(factor > 0, reach, reach[::-1])
    return np.array([ends[1] - down, ends[0] + up])


def line_rows(case: Case, sums: np.ndarray, hours: np.ndarray) -> tuple[np.ndarray, ...]:
    """A sum has a row in each hour with a term. Gives their sums and hours, and each term's row."""
    cells, row = np.unique(sums.astype(np.int64) * case.hours + hours, return_inverse=True)
    return *np.divmod(cells, case.hours), row
