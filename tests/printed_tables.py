"""Schedules as a paper would print them."""

from dataclasses import replace

import numpy as np

from systems.library.bundled import DATA, load_case
from systems.model import Schedule
from systems.model.schedule import Precision
from systems.reading.schedules.schedule_file import read_schedule

WITHIN_ROUNDING = {
    "chen2017-table2": "h4t3",
    "chen2017-table4": "h4t3-loss",
    "chen2022-table7": "h4t1",
    "chen2022-table8": "h4t3",
}
INFEASIBLE = {
    "chen2022-table9": "h4t3-loss",
    "chen2022-tables10-11": "h4t10",
    "hoseynpour2017-table1": "h4t1",
    "hoseynpour2017-table3": "h4t1-valve",
    "hoseynpour2017-table5": "h4t3",
    "hoseynpour2017-table7": "h4t3-loss",
    "malik2015-table3": "h4t1-valve-zones",
    "malik2015-tables5-6": "h4t3",
}


def path_of(name):
    return DATA / "schedules" / f"{name}.csv"


def published(name):
    case = load_case((WITHIN_ROUNDING | INFEASIBLE)[name])
    return case, read_schedule(case, path_of(name))


def rounded(schedule, decimals=3):
    tables = schedule.discharge, schedule.spill, schedule.thermal_power
    precision = Precision(*[10.0**-decimals] * 3)
    return Schedule(schedule.case, *(np.round(table, decimals) for table in tables), precision)


def with_cell(schedule, kind, row, column, change):
    table = getattr(schedule, kind).copy()
    table[row, column] += change
    return replace(schedule, **{kind: table})
