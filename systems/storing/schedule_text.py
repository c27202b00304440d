"""A schedule as the text of its CSV file."""

import csv
import io

import numpy as np

from systems.model import Schedule


def schedule_to_csv(schedule: Schedule) -> str:
    """The text of schedule.csv. Every number reads back exactly."""
    columns = schedule.columns()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["hour", *columns])
    for hour, row in enumerate(zip(*columns.values(), strict=True), 1):
        writer.writerow([hour, *map(_padded, row)])
    return text.getvalue()


def _padded(value: float) -> str:
    """At least 9 decimals, so that 12.5 is never taken for a rounded number."""
    if isinstance(value, np.integer):  # whether a plant is on
        return str(value)
    whole, _, decimals = np.format_float_positional(value + 0.0).partition(".")
    return f"{whole}.{decimals:0<9}"
