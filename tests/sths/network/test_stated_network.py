"""A network as it is stated: its flows, its faults, its tables and its export."""

import math

import numpy as np
import pandas
import pytest

import sths
from systems.library.synthetic import Extras, Trade, synthetic_system
from systems.model import CaseArrays, state_of
from systems.model.network.keys import MOST_BUSES, MOST_LINES
from tests.cases.networked import networked
from tests.cases.networked_on_paper import line, link, triangle
from tests.cases.small import unit
from tests.commands import run

CASE = """format = 1
name = "grid"
demand = [90, 30]
[[thermal]]
name = "cheap"
bus = 1
cost = { constant = 0, linear = 10, quadratic = 0 }
power_limits = [0, 100]
[network]
lines = "lines.csv"
loads = "loads.csv"
"""
LINES = "name,from_bus,to_bus,reactance,limit,shift\nL1,1,2,0.1,,0\nL2,2,3,0.25,1500.5,-2\n"
LOADS = "hour,2,3\n1,1.5,3\n2,-1,4\n"


@pytest.fixture
def loaded(tmp_path):
    def load(lines=LINES, loads=LOADS, case=CASE):
        for name, text in {"lines.csv": lines, "loads.csv": loads, "grid.toml": case}.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return sths.load_case(tmp_path / "grid.toml")

    return load


def dense_flows(case, schedule, power):
    """Kirchhoff's laws, stated again with a dense least-squares solve."""
    number = {bus: at for at, bus in enumerate(case.buses)}
    injections, ends = np.zeros((len(number), case.hours)), np.zeros((len(case.lines), len(number)))
    for name, own in zip(case.plant_names, power.T, strict=True):
        site = case.plant(name).bus
        weights = {site: 1} if isinstance(site, str) else site
        for bus, weight in weights.items():
            injections[number[bus]] += own * weight / sum(weights.values())
    loads = {bus: np.broadcast_to(own, case.hours) for bus, own in case.network.loads.items()}
    for bus, weight in loads.items():
        injections[number[bus]] -= case.demand * weight / sum(loads.values())
    for each, flow in zip(case.links, schedule.link_flow.T, strict=True):
        injections[[number[each.from_bus], number[each.to_bus]]] += np.outer([-1, 1], flow)
    for row, each in zip(ends, case.lines, strict=True):
        row[[number[each.from_bus], number[each.to_bus]]] = 1, -1
    b = np.array([[case.network.base_mva / each.reactance] for each in case.lines])
    shift = np.radians([[each.shift] for each in case.lines])
    angles = np.linalg.lstsq(ends.T @ (b * ends), injections + ends.T @ (b * shift))[0]
    return (b * (ends @ angles - shift)).T


@pytest.mark.parametrize("seed", range(60))
def test_the_flows_are_those_of_a_dense_solve(seed):
    case, witness = networked(seed)
    state = state_of(CaseArrays(case), witness)
    assert state.flow == pytest.approx(dense_flows(case, witness, state.power), abs=1e-5)
    assert sths.verify(case, witness).verdict == "feasible"


def test_a_shift_drives_a_flow_round_a_loop():
    lines = [line("A", "C"), line("A", "C", name="shifted", shift=1)]
    flows = sths.solve(triangle(dear="C", lines=lines)).flows
    round_the_loop = 100 * math.radians(1) / 0.2
    assert flows.iloc[0].tolist() == pytest.approx([1, 45 + round_the_loop, 45 - round_the_loop])


def test_a_stiff_line_beside_weak_ones_still_has_an_exact_flow():
    lines = [line("A", "B", reactance=1e3), line("B", "C", reactance=1e-9)]
    assert sths.solve(triangle(lines=lines)).flows.iloc[0].tolist() == pytest.approx([1, 90, 90])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cheap": None}, "thermal 'cheap': bus: is missing"),
        ({"cheap": "a"}, "no line, link, load or other plant has the bus 'a'. Did you mean 'A'?"),
        ({"cheap": {"A": 1, "B": -1}}, "thermal 'cheap': bus: the weights add up to 0"),
        ({"lines": [line("A", "A")]}, "goes from the bus 'A' to itself"),
        ({"links": [link("B", "B", 5)]}, "goes from the bus 'B' to itself"),
        ({"lines": [line("A", "B", reactance=0)]}, "reactance: is 0"),
        ({"lines": [line("A", "B", -1)]}, "limit"),
        (
            {"lines": [line("A", "B"), line("B", "C"), line("A", "C", reactance=-0.2)]},
            "the reactances of 'AB', 'BC', 'AC' cancel, which makes the network singular",
        ),
        ({"lines": [line("A", "B")]}, "the bus 'C' has a load of 90 MW in hour 1, and no supply"),
        ({"loads": {"A": [1, 2], "C": [1, -2]}}, "the weights add up to 0 in hour 2"),
        ({"loads": {"C": [1, 2, 3]}}, "loads: bus 'C'"),
        ({"loads": {}}, "is empty"),
        ({"links": [link("A", "B", 5, "AB")]}, "duplicate name 'AB'"),
        ({"lines": [line("A", "B")] * (MOST_LINES + 1)}, "more than the limit of 200,000"),
        ({"loads": dict.fromkeys(range(MOST_BUSES), 1)}, "more than the limit of 100,000"),
    ],
)
def test_a_fault_is_named(keys, words):
    with pytest.raises(sths.InputError) as error:
        triangle(**keys)
    assert words in str(error.value)


def test_losses_beside_a_network_are_refused():
    with pytest.raises(sths.InputError, match=r"losses.*network"):
        triangle().replace(losses={"b": [[0, 0], [0, 0]]})


def test_a_bus_that_only_plants_name_gets_a_warning(tmp_path):
    case = triangle()
    case = case.replace(thermal=[*case.thermal, unit("x", bus="c"), unit("y", bus="c")])
    sths.export(case, tmp_path / "case.toml")
    assert "cannot serve any demand. Did you mean 'C'?" in run("solve", tmp_path / "case.toml").err


def test_the_tables_are_read(loaded):
    network = loaded().network
    assert network.loads == {"2": (1.5, -1), "3": (3, 4)}
    assert [tuple(each.model_dump().values()) for each in network.lines] == [
        ("L1", "1", "2", 0.1, None, 0),
        ("L2", "2", "3", 0.25, 1500.5, -2),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Name;From;To;X (p.u.);Rating (MW);Shift\nL1;1;2;0,1;;0\n\nL2;2;3;0,25;1.500,5;-2\n",
        "Table 3. Lines\n\n" + LINES.replace(",", "\t") + "Source: a made-up system\n",
        "to_bus,from_bus,x,rateA,r,shift\n2.0,1.0,0.1,inf,0.01\n3,2,0.25,1500.5,0.02,-2\n",
    ],
)
def test_lines_as_people_save_them(loaded, text):
    assert loaded(lines=text) == loaded()


@pytest.mark.parametrize(
    "text",
    [
        "Hour;Bus 2;Bus 3 (MW)\n2;-1;4\n1;1,5;3\n",
        "Loads of the day:\n\n2,3,remarks\n1.5,3,fine\n-1,4,windy\n",
        "bus,1,2\n2,1.5,-1\n3,3,4\n",
        "My loads\nBus No,town,1,2\n2,Leeds,1.5,-1\n3,York,3,4\n",
    ],
)
def test_loads_as_people_save_them(loaded, text):
    assert loaded(loads=text) == loaded()


def test_one_weight_for_each_bus_holds_throughout(loaded):
    assert loaded(loads="load,bus\n5,2\n7,3\n").network.loads == {"2": 5, "3": 7}


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("lines", LINES.replace("0.25", "0"), "lines.csv: line 3: 'L2': reactance: is 0"),
        ("lines", LINES.replace("L2", "L1"), "line 3: duplicate name 'L1', which line 2 has too"),
        ("lines", LINES.replace("0.25", "n/a"), "line 3, column reactance: 'n/a' is not a number"),
        ("lines", LINES.replace("shift", "status"), "column 'status' is not known"),
        ("lines", LINES.replace("reactance", "x (ohm)"), "says 'ohm', but a reactance is per unit"),
        ("lines", LINES.replace(",0.25,1500.5,-2", ",1500.5"), "line 3: has 4 cells"),
        ("lines", "from_bus,to_bus\n1,2\n", "has no column for reactance"),
        ("loads", LOADS.replace("hour,2,3", "hour,2,2"), "names the bus '2' twice"),
        ("loads", LOADS.replace("-1", ""), "loads.csv: line 3"),
        ("loads", LOADS.replace("hour,2,3", "hour,2,33"), "no supply"),
        ("loads", "bus,Pd,Qd\n2,1,1\n3,1,1\n", "has other columns beside the buses and 'Pd'"),
        ("loads", "bus\n2\n3\n", "has no column of weights"),
    ],
)
def test_a_fault_in_a_table_names_its_place(loaded, key, text, words):
    with pytest.raises(sths.InputError) as error:
        loaded(**{key: text})
    assert words in str(error.value)


def test_data_frames_go_wherever_files_do(loaded, tmp_path):
    case = loaded()
    frames = {key: pandas.read_csv(tmp_path / f"{key}.csv") for key in ("lines", "loads")}
    assert case.replace(network=frames) == case


def test_a_units_bus_is_read_only_beside_a_network():
    table = {"name": ["u"], "bus": [1], "pmin": [0], "pmax": [99], "constant": [0], "linear": [9]}
    keys = {"name": "u", "demand": [9], "thermal": pandas.DataFrame(table | {"quadratic": [0]})}
    assert sths.Case(**keys).thermal[0].bus is None
    assert sths.Case(**keys, network={"loads": {1: 1}}).thermal[0].bus == "1"


def test_a_result_is_not_written_over_the_networks_own_table(loaded, tmp_path):
    (tmp_path / "flows.csv").write_text(LINES)
    loaded(case=CASE.replace("lines.csv", "flows.csv"))
    assert run("solve", tmp_path / "grid.toml", "--out", tmp_path).status == 2
    assert (tmp_path / "flows.csv").read_text() == LINES


@pytest.mark.parametrize("seed", range(15))
def test_a_case_is_exported_whole(seed, tmp_path):
    sths.export(case := networked(seed)[0], tmp_path / "case.toml")
    assert sths.load_case(tmp_path / "case.toml") == case


@pytest.mark.parametrize("suffix", [".toml", ".nl", ".gms"])
def test_odd_names_stay_text(suffix, tmp_path):
    odd = '=1+1 "$x" \\'
    case = triangle(cheap=odd, lines=[line(odd, "C", 60, name="hour"), line("B", "C", name=odd)])
    sths.export(case, tmp_path / f"case{suffix}")
    assert suffix != ".toml" or sths.load_case(tmp_path / "case.toml") == case
    sths.solve(case).save(tmp_path)
    assert list(pandas.read_csv(tmp_path / "flows.csv")) == ["hour", "hour.1", f"'{odd}"]
    assert pandas.read_csv(tmp_path / "prices.csv")[f"power_{odd}"].tolist() == [10, 10]


@pytest.mark.parametrize("seed", range(12))
def test_a_generated_network_is_met_by_the_schedule_that_it_is_built_around(seed):
    more = (Extras("mixed", 1, 2, 0.5), Trade(1, 1)) if seed % 2 else ()
    buses = [1, 2, 3, 30, 118, 500][seed // 2]
    case, witness = synthetic_system(6, 4, 5, seed, *more, commitment=seed % 3 == 0, buses=buses)
    assert (len(case.buses), sths.verify(case, witness).verdict) == (buses, "feasible")


def test_the_command_generates_a_network(tmp_path):
    assert run("generate", "--buses", 118, "--out", tmp_path / "a.toml").status == 0
    assert sths.load_case(tmp_path / "a.toml") == sths.generate(buses=118)
    assert "limit of 100,000" in run("generate", "--buses", 10**6, "--out", tmp_path / "b.toml").err
