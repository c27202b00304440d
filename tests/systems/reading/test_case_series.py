import re

import pytest

from systems.errors import InputError
from systems.library.bundled import load_case
from systems.reading.cases.case_file import read_case
from systems.reading.cases.series_table import SeriesTable
from systems.storing.case_text import case_to_toml
from tests.table_forms import FORMS, joined

CASE = load_case("h4t1")
SERIES = zip(CASE.demand, *(plant.inflow for plant in CASE.hydro), strict=True)
ROWS = [["hour", "Load (MW)", "inflow_h1", "h2", "Inflow 3", "I4"]] + [
    [str(hour), *(f"{value:.2f}" for value in row)] for hour, row in enumerate(SERIES, 1)
]


@pytest.fixture
def read(tmp_path):
    def read(content, demand='"hourly.csv"'):
        text = re.sub(r"inflow = \[.*", 'inflow = "hourly.csv"', case_to_toml(CASE))
        text = re.sub(r"demand = \[.*", f"demand = {demand}", text)
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        content = content.encode() if isinstance(content, str) else content
        (tmp_path / "hourly.csv").write_bytes(content)
        return read_case(tmp_path / "case.toml")

    return read


@pytest.mark.parametrize(
    "form", ["tabs", "german", "windows", "backwards", "clock", "across", "totals", "workbook"]
)
def test_demand_and_inflows_from_a_table_beside_the_case(read, form):
    assert read(FORMS[form](ROWS)) == CASE


def test_a_named_column(read):
    source = '{ file = "hourly.csv", column = "winter" }'
    assert read(joined(ROWS).replace("Load", "Winter"), source) == CASE


@pytest.mark.parametrize(
    ("old", "new", "demand", "words"),
    [
        ("1390.00", "", '"hourly.csv"', r"demand: .*hourly.csv: line 3, column Load.*is empty"),
        ("\n5,", "\n#5,", '"hourly.csv"', "hour 5 is missing"),
        ("h2", "lake", '"hourly.csv"', "'h2': inflow: .*no columns for 'inflow_h2'"),
        ("h2", "demand", '"hourly.csv"', "has 2 columns for 'demand'"),
        ("", "", '"absent.csv"', "absent.csv: cannot be read"),
        ("", "", '"../hourly.csv"', "must be in the folder of the case file"),
        ("", "", '{ path = "hourly.csv" }', "demand: must be a list"),
    ],
)
def test_faults(read, old, new, demand, words):
    with pytest.raises(InputError, match=f"case.toml: .*{words}"):
        read(joined(ROWS).replace(old, new, 1), demand)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("hour;demand\n1;950\n2;1.370\n", r"line 3.*could be 1\.370 or 1370"),
        ("demand\n950\n960\n\n970\n", "line 5: follows a gap"),
        ("demand\n950\n960\nn/a\n970\n", "line 4, column demand: 'n/a' is not a number"),
        ("demand\n950\n960\nwind\n970\n", "line 5: begins a table of another length"),
        ("Stunde,demand\n2,950\n1,960\n", "hours out of order"),
    ],
)
def test_a_doubtful_series_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("hour,Load (GW)", "GW"),
        ("hour,demand [kWh]", "kWh"),
        ("hour,Load (p.u.)", "p.u"),
        ("hour,Load (% of peak)", "%"),
        ("hour,Load\n(h),(GW)", "GW"),
        ("hour,Load (MW)", None),
        ("hour,Load", None),
    ],
)
def test_a_demand_in_another_unit_is_warned_of(tmp_path, caplog, header, unit):
    (path := tmp_path / "load.csv").write_text(f"{header}\n1,1.2\n2,1.4\n", encoding="utf-8")
    assert SeriesTable(path, 1).series("demand", "", "", []) == [1.2, 1.4]
    assert re.findall(r"load.csv: column .* says '(.*)', but is read as MW", caplog.text) == (
        [unit] if unit else []
    )


def test_a_case_in_windows_1252(tmp_path):
    case = CASE.replace(description="Río, 10³ m³")
    (tmp_path / "case.toml").write_text(case_to_toml(case), encoding="cp1252", newline="\r")
    assert read_case(tmp_path / "case.toml") == case
