"""The Brazilian examples, on a small system in the layout of the data. All figures are made up."""

import runpy
from pathlib import Path

import pytest

import sths

EXAMPLES = Path(__file__).parents[1] / "examples"

PLANTS, CURVES = "SPTpy/input/SIN/powerPlants - SIN.csv", "bruc/input/SIN/HPF data - SIN.csv"
DAY = "SPTpy/input/SIN/case 1/{} - SIN - case 1.csv".format
LOAD, INFLOWS, CUTS = DAY("gross load"), DAY("inflows"), DAY("cost-to-go function")
STARTS, STATES = DAY("initial reservoir volumes"), DAY("initialStateOfThermalPowerPlants")
NETWORK = "SPTpy/input/SIN/network - SIN.csv"
TURBINES = "SPTpy/input/SIN/dataOfGeneratingUnits - SIN.csv"
RELEASES = DAY("previous water discharges of hydro plants")
FOREBAY = [f"Forebay level as function of reservoir volume coefficient F{n}" for n in range(5)]
TAILRACE = [
    f"Tailrace level as function of total outflow: T{power} of polymial {number}"
    for number in (1, 2)
    for power in range(5)
]

# AÇUDE has no turbines and VELHA no head curve. The other three left out are so by name.
TABLES = {
    PLANTS: """<BEGIN>;;;
<Hydro plants>;;;
ID;Name;Name of downriver reservoir;Water travelling time (h);Maximum spillage (m3/s);\
Downriver plant of transfer discharge;ID DECOMP;Name DECOMP;Installed capacity (MW);\
Maximum turbine discharge (m3/s);Comments
1;SÃO BRÁS;AÇUDE;1;1;0;901;SAO BRAS;100;200;
2;AÇUDE;VELHA;0.5;1;0;902;ACUDE;0;0;
3;VELHA;SERRA ALTA;0.5;1;0;903;VELHA;5;10;
4;SERRA ALTA;JORDÃO;1;1;FOZ;904;SERRA ALTA;300;400;
5;JORDÃO;FOZ;0.5;1;SERRA;905;JORDAO;0;0;
6;SERRA;FOZ;0;1;0;906;SERRA;50;60;
7;PIMENTAL;0;0;1;FOZ;907;PIMENTAL;20;30;
8;FOZ;ILHA DOS POMBOS;2;1;0;908;FOZ;70;800;
9;ILHA DOS POMBOS;0;0;1;0;909;ILHA POMBOS;10;20;
10;PARAIBUNA; FOZ;1;1;0;910;PARAIBUNA;15;25;
</Hydro plants>;;;
<Thermal plants>;;;
ID;Name;Minimum power output (MW);Maximum power output (MW);Unitary linear cost ($/MW);\
Ramp-up limit (MW/h);Ramp-down limit (MW/h);Minimum up-time (h);Minimum down-time (h);Bus id
0;CARVÃO;40;90;1;20;30;8;4;1
1;GAS;25;70;1;35;65;0;1.5;3
</Thermal plants>;;;
<Deficit cost>;;;
Deficit cost  in ($/(MWh/h));;;
5000;;;
</Deficit cost>;;;
</END>;;;
""",
    CURVES: f"""<BEGIN>;;;
ID;Name;Average productivity ((MW/(m3/s))/m);\
Head loss (1 if percentage of net head or 2 if given in meters);Head loss;\
{";".join(FOREBAY + TAILRACE)};Maximum spillage (m3/s)
904;OTHER NAME;0.008;1;2.5;300;0;0;0;0;200;0.02;-1.00E-05;0;0;9;9;9;9;9;5000
901;SÃO BRÁS;0.009;2;1.5;500;0.1;0;-1E-9;0;440;0.001;0;0;0;9;9;9;9;9;700
902;AÇUDE;0.009;2;0;90;0;0;0;0;0;0;0;0;0;0;0;0;0;0;100
906;SERRA;0.009;2;0;90;0;0;0;0;0;0;0;0;0;0;0;0;0;0;100
907;PIMENTAL;0.009;2;0;90;0;0;0;0;0;0;0;0;0;0;0;0;0;0;100
908;FOZ;0.009;2;0;90;0;0;0;0;10;-0.001;0;0;0;0;0;0;0;0;100
909;ILHA DOS POMBOS;0.009;2;0;90;0;0;0;0;0;0;0;0;0;0;0;0;0;0;100
910;PARAIBUNA;0.009;2;0;90;0;0;0;0;0;0;0;0;0;0;0;0;0;0;100
</END>;;;
""",
    LOAD: "<BEGIN>\nBus/Hour;0;1;2;\nA;100.02;200;150;\nB;50.02;60.26;70;\n</END>\n",
    DAY("renewable generation"): "<BEGIN>\nBus/Hour;0;1;2;\nA;1;2;3;\nB;10;20;30;\n</END>\n",
    INFLOWS: """SÃO BRÁS;10;11;12
AÇUDE;1;1;1
VELHA;2;2;2
SERRA ALTA;20;20;20
JORDÃO;4;4;4
SERRA;30;30;30
PIMENTAL;8;8;8
FOZ;40;40;40
ILHA DOS POMBOS;16;16;16
PARAIBUNA;50;50;50
""",
    STARTS: """<BEGIN>
ID;Name;Initial reservoir volume (hm3)
0;SÃO BRÁS;150.123456;
3;SERRA ALTA;95;
5;SERRA;210;
7;FOZ;150;
9;PARAIBUNA;150;
</END>
""",
    DAY("reset bounds on reservoir volumes"): """<BEGIN>
ID;Name;New maximum reservoir volume (hm3);New minimum reservoir volume (hm3)
0;SÃO BRÁS;200;100;
3;SERRA ALTA;200;100;
5;SERRA;200;100;
7;FOZ;200;100;
9;PARAIBUNA;200;100;
</END>
""",
    RELEASES: """<BEGIN>
ID;Name;Discharges in (m3/s) from -5 until - 1
0;SÃO BRÁS;1;2;3;4;5;
3;SERRA ALTA;6;7;8;9;10;
5;SERRA;1;1;1;1;1;
7;FOZ;1;1;1;1;1;
9;PARAIBUNA;1;1;1;1;1;
</END>
""",
    CUTS: """<BEGIN>;Coefficients ($/hm3) and RHS ($);;
cut (j);SERRA ALTA;SERRA;SAO BRAS;FOZ;PARAIBUNA;RHS ($);
1;-30;-10;1000.02;0;7;99;
2;10;50;2000.5;0;7;99;
</END>;;;
""",
    STATES: """<BEGIN>
<Thermal plants>
ID;Name;Generation in time t = -1 in MW;State in t = -1. Either 1, if up, or 0, if down;\
Number of hours (> 0) in the state of t = -1
1;GAS;0;0;7
0;CARVÃO;90.00000000000001;1;2
</Thermal plants>
</END>
""",
    DAY("reset generation costs of thermal units"): """<BEGIN>
ID;Name;New generation cost ($/(MWh/h)
0;CARVÃO;111.5;
1;GAS;222;
</END>
""",
    NETWORK: """<BEGIN>
<Buses>
ID;Name;Island
1;A;North
2;B;South
3;C;North
</Buses>
<AC Transmission lines>;;  ;
From (ID);From (Name);To (ID);To (Name);Line rating (MW);Reactance (%) - 100-MVA base
1;A;3;C;200;3.0195
3;C;1;A;99999;0.001
</AC Transmission lines>
<DC Links>
From (ID);From (Name);To (ID);To (Name);Rating (MW)
3;C;2;B;60
</DC Links>
</END>
""",
    TURBINES: """<BEGIN>
<Hydro generating units>
ID;Hydro plant name;Bus ID;Maximum generation (MW);Turbine or Pump?
1;SÃO BRÁS;1;30.1;Turbine
2;SÃO BRÁS;1;30.2;Turbine
3;SÃO BRÁS;3;40;Turbine
4;SERRA ALTA;3;300;Turbine
5;SERRA ALTA;1;0;Turbine
6;SERRA;2;50;Turbine
7;SERRA;1;20;Pump
8;FOZ;3;70;Turbine
9;PARAIBUNA;1;15;Turbine
</Hydro generating units>
</END>
""",
}


def write(folder, tables=TABLES, encoding="cp1252"):
    for name, text in tables.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding=encoding, newline="\r\n")


def convert(*folders, example="brazil.py"):
    out = folders[0] / "case.toml"
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXAMPLES)
        runpy.run_path(str(EXAMPLES / example))["main"]([*map(str, folders), "--out", str(out)])
    return sths.load_case(out)


def refusal(folder, capsys, example="brazil.py"):
    with pytest.raises(SystemExit) as stop:
        convert(folder, example=example)
    assert stop.value.code == 2
    assert not (folder / "case.toml").exists()
    (line,) = capsys.readouterr().err.splitlines()
    return line


@pytest.fixture
def case(tmp_path):
    write(tmp_path)
    return convert(tmp_path)


def of_hydro(case, key):
    return [getattr(plant, key) for plant in case.hydro]


def test_buses_are_summed(case):
    assert case.demand == (150, 260.3, 220)
    assert [plant.available for plant in case.renewable] == [(11, 22, 33)]
    assert (case.period_hours, case.allow_spill, case.negative_hydro) == (0.5, True, "forbid")
    assert (case.units.volume, case.units.flow, case.units.money) == ("hm3", "m3/s", "R$")


def test_plants_left_out_hand_on_their_inflow_and_travel_time(case):
    assert of_hydro(case, "name") == ["SÃO BRÁS", "SERRA ALTA", "SERRA", "FOZ", "PARAIBUNA"]
    assert of_hydro(case, "inflow") == [(10, 11, 12), 20 + 1 + 2, 30 + 4, 40 + 8, 50]
    assert of_hydro(case, "downstream") == ["SERRA ALTA", "SERRA", "FOZ", None, None]
    assert of_hydro(case, "delay") == [2, 1.5, 0, 0, 0]
    assert of_hydro(case, "earlier_releases") == [(2, 3, 4, 5), (8, 9, 10), None, None, None]


def test_heads_are_matched_by_number(case):
    in_metres, in_per_cent, flat, *_ = of_hydro(case, "head")
    assert (in_metres.productivity, in_metres.loss) == (0.009, 1.5)
    assert (in_metres.forebay, in_metres.tailrace) == ((500, 0.1, 0, -1e-9), (440, 0.001))
    assert (in_per_cent.productivity, in_per_cent.loss) == (0.0078, 0)
    assert flat.tailrace == (0,)
    assert (case.hydro[0].power_limits, case.hydro[0].discharge_limits) == ((0, 100), (0, 200))


def test_spill_stops_where_the_tailrace_has_fallen(case):
    # SERRA ALTA's peaks at 1,000 m³/s and is 0.2 m lower at 1,141.4. FOZ's falls from the start.
    assert of_hydro(case, "max_spill") == [700, 1140 - 400, 100, 0, 100]


def test_volume_limits_hold_the_initial_volume(case):
    assert of_hydro(case, "initial_volume")[:3] == [150.1235, 95, 210]
    assert of_hydro(case, "volume_limits")[:3] == [(100, 200), (95, 200), (100, 210)]
    assert set(of_hydro(case, "final_volume")) == {None}


def test_water_is_worth_the_mean_of_the_cuts_and_at_least_nothing(case):
    assert of_hydro(case, "water_value") == [1500.3, 0, 20, 0, 7]


def test_only_a_unit_that_starts_on_keeps_its_minimum(case):
    keys = "name", "power_limits", "ramp_up", "ramp_down", "initial_power"
    assert [(*(getattr(unit, key) for key in keys), unit.cost.linear) for unit in case.thermal] == [
        ("CARVÃO", (40, 90), 20, 30, 90, 111.5),
        ("GAS", (0, 70), 35, 65, 0, 222),
        ("unserved load", (0, 260.3), None, None, None, 5000),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_two_folders_of_unicode_give_the_same_case(case, tmp_path, encoding):
    write(tmp_path, encoding=encoding)
    assert convert(tmp_path / "SPTpy", tmp_path / "bruc") == case


def test_a_missing_file_is_named(tmp_path, capsys):
    write(tmp_path)
    (tmp_path / CURVES).unlink()
    assert f"{tmp_path / CURVES}: cannot be read" in refusal(tmp_path, capsys)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (CURVES, ";Head loss;", ";Loss;", ", line 2: the column 'Head loss' is missing"),
        (CUTS, ";SERRA;", ";SIERRA;", ", line 2: the column 'SERRA' is missing"),
        (LOAD, "60.26", "60,26", ", line 4: column 3: '60,26' is not a number"),
        (STARTS, ";95;", ";nan;", ", line 4: column 'Initial reservoir volume...': 'nan' is not"),
        (STATES, "GAS;0;0", "GAS;0;2", ", line 4: column 'State in t = -1...': 2 is none of"),
        (INFLOWS, "VELHA", "NOVA", ", line 3: no plant is named 'NOVA'"),
        (PLANTS, "BRÁS;AÇUDE", "BRÁS;NOVA", ", line 4: column 'Name of downriver...': no plant"),
        (PLANTS, "VELHA;SERRA ALTA", "VELHA;AÇUDE", ", line 5: the river below 'AÇUDE' runs in"),
        (STARTS, "5;SERRA;210;\n", "", ": has no row for the plant 'SERRA'"),
        (STARTS, "7;FOZ", "7;SERRA", ", line 6: 'SERRA' is already on line 5"),
        (INFLOWS, "10;11;12", "10;11", ", line 1: has 2 values for 3 periods"),
        (RELEASES, "1;2;3;4;5", "3;4;5", ", line 3: has 3 releases, but 2 h of travel need 4"),
        (INFLOWS, ";", ",", ": has no columns separated by ';'"),
        (LOAD, "</END>\n", "", ": no line has </END>"),
    ],
)
def test_a_bad_table_gives_its_name_the_place_and_the_cause(
    tmp_path, capsys, name, old, new, message
):
    write(tmp_path, TABLES | {name: TABLES[name].replace(old, new)})
    assert f"{tmp_path / name}{message}" in refusal(tmp_path, capsys)


def test_figures_that_make_no_case_name_the_plant(tmp_path, capsys):
    write(tmp_path, TABLES | {PLANTS: TABLES[PLANTS].replace("CARVÃO;40", "CARVÃO;400")})
    assert "'CARVÃO': power_limits" in refusal(tmp_path, capsys)


@pytest.fixture
def grid(tmp_path):
    write(tmp_path)
    return convert(tmp_path, example="brazil_grid.py")


def test_the_grid_has_its_lines_links_and_loads(grid):
    keys = "name", "from_bus", "to_bus", "limit"
    assert [tuple(getattr(each, key) for key in keys) for each in grid.lines + grid.links] == [
        ("L1", "1", "3", 200),
        ("L2", "3", "1", None),
        ("D1", "3", "2", 60),
    ]
    assert [line.reactance for line in grid.lines] == [0.030195, 1e-5]
    assert grid.network.loads == {"1": (100.02, 200, 150), "2": (50.02, 60.26, 70)}
    assert (grid.demand, grid.network.overload_price) == ((150.04, 260.26, 220), 5000)


def test_the_grids_plants_stand_at_their_buses(grid):
    assert of_hydro(grid, "bus") == [{"1": 60.3, "3": 40}, "3", "2", "3", "1"]
    assert grid.hydro[-1].downstream == "FOZ"
    renewables = [(plant.bus, plant.available) for plant in grid.renewable]
    assert renewables == [("1", (1, 2, 3)), ("2", (10, 20, 30))]
    unserved = [(market.bus, market.power_limits, market.price) for market in grid.market]
    assert unserved == [("1", (0, 200), 5000), ("2", (0, 70), 5000)]


def test_the_grids_units_are_committed(grid):
    units = [(unit.bus, unit.power_limits, unit.initial_power) for unit in grid.thermal]
    assert units == [("1", (40, 90), 90), ("3", (25, 70), None)]
    keys = "min_up", "min_down", "initial_hours", "start_limit", "stop_limit"
    rules = [tuple(getattr(unit.commitment, key) for key in keys) for unit in grid.thermal]
    assert rules == [(8, 4, 2, 40, 40), (0, 1.5, -7, 25, 32.5)]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (LOAD, "\nB;", "\nZ;", ", line 4: no bus is named 'Z' in network - SIN.csv"),
        (LOAD, "\nB;", "\nA;", ", line 4: 'A' is already on line 3"),
        (NETWORK, ";200;", ";high;", ", line 10: column 'Line rating...': 'high' is not a number"),
        (TURBINES, "8;FOZ", "8;VELHA", ": has no turbine for the plant 'FOZ'"),
    ],
)
def test_a_bad_table_of_the_grid_is_named(tmp_path, capsys, name, old, new, message):
    write(tmp_path, TABLES | {name: TABLES[name].replace(old, new)})
    assert f"{tmp_path / name}{message}" in refusal(tmp_path, capsys, "brazil_grid.py")
