"""Try other readings of an infeasible table, and say which would clear it."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from systems.checking.diagnosis import variants
from systems.checking.diagnosis.earlier_releases import earlier_release_readings
from systems.checking.diagnosis.edits import Edit, Editor
from systems.checking.diagnosis.misprints import water_misprints
from systems.checking.diagnosis.spill import with_fitted_spill
from systems.checking.printed import own_balance, thermal_slip
from systems.checking.verification import verify
from systems.checking.violations import unexplained
from systems.checking.wording import amount_text
from systems.model import Case, CaseArrays, Schedule, check

_EDITS, _VALUES = 6, 3  # how many edits get the full test, and with how many values each


@dataclass(frozen=True)
class Reading:
    """`violations` is how many remain under it, or None if there was nothing to try."""

    name: str
    clears: bool
    violations: int | None
    message: str
    details: dict[str, Any] = field(default_factory=dict)


class Readings:
    """The trials for one infeasible schedule. `tolerance` is that of `verify`."""

    def __init__(self, case: Case, schedule: Schedule, tolerance: float | None = None) -> None:
        self._case, self._data, self._schedule = case, CaseArrays(case), schedule
        self._period = case.period_name
        self._tolerance, self._editor = tolerance, Editor(self._data, schedule)

    def all(self) -> tuple[Reading, ...]:
        water = [self.spill()] if self._case.hydro else []
        if not all(plant.discharge_curve for plant in self._case.hydro):
            water.append(self._start_of_hour())
        return (*water, *self._other_cases(), *self._cells(), *self._water(), *self._slips())

    def _left(self, case: Case, schedule: Schedule) -> int:
        return len(verify(case, schedule, tolerance=self._tolerance).violations)

    def spill(self) -> Reading:
        case = self._case.replace(allow_spill=True)
        fitted = with_fitted_spill(CaseArrays(case), self._schedule)
        left = self._left(case, fitted)
        length = self._data.hydro.volume_per_flow
        totals = (length * (fitted.spill - self._schedule.spill).sum(axis=0)).tolist()
        spill = {plant.name: total for plant, total in zip(case.hydro, totals, strict=True)}
        noise = length * case.hours * fitted.precision.spill / 2 + 1e-6
        shown = [
            f"{amount_text(total)} at {name}" for name, total in spill.items() if total > noise
        ]
        message = f"unprinted spill (best fit: {', '.join(shown) or 'none'})"
        return Reading("spill", not left, left, message, {"total_spill": spill})

    def _start_of_hour(self) -> Reading:
        data, schedule = self._data, self._schedule
        left = len(variants.start_of_hour_violations(data, schedule))
        if not left and not unexplained(data, schedule, check(data, schedule)):
            # Both readings pass the separate tolerances, so passing them is no evidence.
            left = self._left(self._case, schedule)
        message = f"hydro power from start-of-{self._period} volumes"
        return Reading("start_of_hour", not left, left, message)

    def _other_cases(self) -> Iterator[Reading]:
        case, trials = self._case, []
        if any(plant.delay for plant in case.hydro):
            trials.append(("no_delays", "no delays on the river", variants.without_delays(case)))
        for earlier in earlier_release_readings(case):
            message = f"water on its way before {self._period} 1: {earlier.meaning}"
            trials.append((earlier.name, f"{message} ({earlier.name})", earlier.apply(case)))
        for name, other in variants.with_bundled_limits(case):
            trials.append(("other_limits", f"the limits of {name}", other))
        if case.losses:
            trials.append(("no_losses", "no transmission loss", case.replace(losses=None)))
        if case.constraint:
            free = case.replace(constraint=())
            trials.append(("no_constraints", "none of the case's own constraints", free))
        if case.has_reserve:
            trials.append(("no_reserve", "no reserve", case.replace(reserve=0)))
        if case.negative_hydro == "forbid" and any(plant.power for plant in case.hydro):
            zero = case.replace(negative_hydro="zero")
            trials.append(("negative_hydro", "negative hydro power counts as 0", zero))
        for name, message, other in trials:
            left = self._left(other, self._schedule)
            yield Reading(name, not left, left, message)

    def _clearing(self, edits: Iterable[Edit]) -> Iterator[Edit]:
        for edit in heapq.nsmallest(_EDITS, edits, key=self._editor.misfit):
            for candidate in self._editor.as_printed(edit)[:_VALUES]:
                if not self._left(self._case, candidate.schedule):
                    yield candidate
                    break

    def _cells(self) -> Iterator[Reading]:
        edits = list(self._clearing(self._editor.cells(self._tolerance or 0.0)))
        for edit in edits:
            printed = float(getattr(self._schedule, edit.kind)[edit.row, edit.column])
            cell = f"{_column(edit)} in {self._period} {edit.row + 1}"
            message = f"one misprinted cell: {cell} fits as {edit.value:z.9g}, not {printed:z.9g}"
            yield Reading("misprint", True, 0, message, _details(edit) | {"printed": printed})
        if not edits:
            yield Reading("misprint", False, None, f"one misprinted cell{self._why_no_cell()}")

    def _water(self) -> Iterator[Reading]:
        """Several cells at once; a single one is a `misprint`."""
        found = water_misprints(self._data, self._schedule)
        if found and len(found.edits) > 1:
            left, cells = self._left(self._case, found.mended), list(map(_details, found.edits))
            yield Reading("water_misprints", not left, left, found.message, {"cells": cells})

    def _why_no_cell(self) -> str:
        """A discharge out of limits looks like a misprint, unless the water adds up with it."""
        found = verify(self._case, self._schedule, tolerance=self._tolerance).violations
        open_ended = {each.unit for each in found if each.kind == "final_volume"}
        free = np.less(*self._data.hydro.stated.final_volume)
        open_ended |= {plant.name for plant in compress(self._case.hydro, free)}
        cells = [each for each in found if each.kind == "discharge" and each.unit not in open_ended]
        if not cells:
            return " (none fits)"
        worst = max(cells, key=lambda each: each.amount)
        plant = [plant.name for plant in self._case.hydro].index(worst.unit or "")
        value = self._schedule.discharge[worst.hour - 1, plant]
        return (
            f" (none fits: {worst.unit} meets its final volume with the {value:z.9g} "
            f"printed in {self._period} {worst.hour})"
        )

    def _slips(self) -> Iterator[Reading]:
        data, schedule = self._data, self._schedule
        if (edit := next(self._clearing(self._editor.slips()), None)) and edit.slip:
            start, up = edit.slip
            message = (
                f"a slipped column: {_column(edit)} fits one row {'lower' if up else 'higher'} "
                f"from {self._period} {start + 1}, with {edit.value:z.9g} in "
                f"{self._period} {edit.row + 1}"
            )
            details = _details(edit) | {"from_hour": start + 1, "printed_too_high": up}
            yield Reading("slipped_column", True, 0, message, details)
        elif (own := own_balance(data, schedule)) and (slip := thermal_slip(data, schedule, own)):
            details = {"kind": "thermal_power", "unit": slip.unit, "from_hour": slip.hour}
            details["printed_too_high"] = slip.up
            message = f"a slipped column: {slip.message}; other faults remain"
            yield Reading("slipped_column", False, None, message, details)
        else:
            yield Reading("slipped_column", False, None, "a slipped column (none fits)")


def _column(edit: Edit) -> str:
    return f"the {edit.kind.rpartition('_')[2]} of {edit.unit}"


def _details(edit: Edit) -> dict[str, Any]:
    return {"kind": edit.kind, "unit": edit.unit, "hour": edit.row + 1, "value": edit.value}
