"""A few misprinted discharges, one to a reservoir, that would explain all of a table's water."""

from dataclasses import dataclass

import numpy as np

from systems.checking.diagnosis.edits import Edit
from systems.checking.printed import printed_column
from systems.checking.violations import list_violations, tolerances
from systems.model import CaseArrays, Schedule, check, rounding_spread


@dataclass(frozen=True)
class Misprints:
    """`mended` is the table with the `edits` made."""

    printed: Schedule
    mended: Schedule
    edits: tuple[Edit, ...]

    @property
    def message(self) -> str:
        period = self.printed.case.period_name
        cells = (
            f"{edit.unit} in {period} {edit.row + 1} fits as {edit.value:z.9g}, not "
            f"{self.printed.discharge[edit.row, edit.column]:z.9g}"
            for edit in self.edits
        )
        count = f"{len(self.edits)} misprinted discharge{'s' * (len(self.edits) > 1)}"
        return f"{count} would explain its water: {', and '.join(cells)}"


def water_misprints(data: CaseArrays, schedule: Schedule) -> Misprints | None:
    """Any hour can close a final volume. An edit counts only if the printed powers bear it out."""
    mended, edits = schedule, list[Edit]()
    for plant in data.river.order.tolist():
        if not _is_sound(data, mended, plant):
            candidates = (_closing(data, mended, plant, hour) for hour in range(data.hours))
            fitting = [edit for edit in candidates if _is_sound(data, edit.schedule, plant)]
            if len(fitting) != 1:
                return None
            mended, edits = fitting[0].schedule, edits + fitting
    return Misprints(schedule, mended, tuple(edits)) if edits else None


def _closing(data: CaseArrays, schedule: Schedule, plant: int, hour: int) -> Edit:
    """The discharge that meets the final volume, to the digits that the table prints."""
    edit = Edit(schedule, "discharge", plant, hour)
    left = data.hydro.left_over(check(data, schedule).state.volume)[plant]
    left /= data.hydro.volume_per_flow
    digit = max(float(schedule.last_digits("discharge")[hour, plant]), 1e-9)
    return edit.holding(round(round((edit.value + left) / digit) * digit, 9))


def _is_sound(data: CaseArrays, schedule: Schedule, plant: int) -> bool:
    """Whether a plant keeps its limits, and its printed powers follow from its water."""
    data = data.holding(schedule.on)
    result, name = check(data, schedule), data.case.hydro[plant].name
    spread = rounding_spread(data, schedule, result.state)
    violations = list_violations(data, result, tolerances(data, spread))
    if any(each.unit == name for each in violations):
        return False
    if (column := printed_column(schedule, f"power_{name}")) is None:
        return True
    off = np.abs(column[0] - result.state.hydro_power[:, plant])
    return bool((off <= spread.hydro_power[:, plant] + column[1]).all())
