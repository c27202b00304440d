"""The six units and the loss coefficients of Gaing 2003, as tables and as the keys they give."""

import io
import re

import openpyxl

from systems.model import Case
from systems.reading.cases.case_file import read_case
from systems.reading.tables.cells import is_number

UNITS = [
    line.split(",")
    for line in """\
Unit,Pmin,Pmax,constant,linear,quadratic,P0,UR,DR,Prohibited zones
1,100,500,240,7.0,0.0070,440,80,120,[210 240][350 380]
2,50,200,200,10.0,0.0095,170,50,90,[90 110][140 160]
3,80,300,220,8.5,0.0090,200,65,100,[150 170][210 240]
4,50,150,200,11.0,0.0090,150,50,90,[80 90][110 120]
5,50,200,220,10.5,0.0080,190,50,90,[90 110][140 150]
6,50,120,190,12.0,0.0075,110,50,90,[75 85][100 105]""".splitlines()
]
#: To be multiplied by 1e-5.
MATRIX = [
    line.split()
    for line in """\
1.7 1.2 0.7 -0.1 -0.5 -0.2
1.2 1.4 0.9 0.1 -0.6 -0.1
0.7 0.9 3.1 0.0 -1.0 -0.6
-0.1 0.1 0.0 2.4 -0.6 -0.8
-0.5 -0.6 -1.0 -0.6 12.9 -0.2
-0.2 -0.1 -0.6 -0.8 -0.2 15.0""".splitlines()
]


def _unit(number, low, high, constant, linear, quadratic, initial, up, down, zones):
    return {
        "name": f"t{number}",
        "cost": {
            "constant": float(constant),
            "linear": float(linear),
            "quadratic": float(quadratic),
        },
        "power_limits": [float(low), float(high)],
        "prohibited_power": [[*map(float, zone.split())] for zone in zones[1:-1].split("][")],
        "ramp_up": float(up),
        "ramp_down": float(down),
        "initial_power": float(initial),
    }


THERMAL = Case(name="six", demand=1263, thermal=[_unit(*row) for row in UNITS[1:]]).thermal


def case_with(folder, keys, **files):
    """Each file is saved as NAME.csv, whatever it holds."""
    for name, content in files.items():
        content = content.encode() if isinstance(content, str) else content
        (folder / f"{name}.csv").write_bytes(content)
    (folder / "case.toml").write_text(f'format = 1\nname = "six"\n{keys}', encoding="utf-8")
    return read_case(folder / "case.toml")


def other_warnings(caplog):
    """Than those that name a title, a note or a sheet that is passed over."""
    return [m for m in caplog.messages if not re.search("is passed over$|: only sheet", m)]


def sheets(*tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in tables:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([float(x) if is_number(x) else x or None for x in row])
    book.save(content := io.BytesIO())
    return content.getvalue()
