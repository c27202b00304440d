"""MATPOWER's case files, which are parsed and never run."""

from pathlib import Path

import pytest

import sths
from tests.commands import run

PGLIB = Path(__file__).parent / "pglib"
FILE = """function mpc = three
%THREE  A case with what real files have.  It's got 'quotes' and ] in a comment.
mpc.version = '2';
mpc.baseMVA = 50;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
\t20\t1\t-10\t5\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9; % a negative load
\t3, 1, 9.5e1, 5, 5, 9, 1, 1, 0, ...
   230, 1, 1.1, 0.9
\t4\t4\t500\t0\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1 100 0;
  20 0 0 9 -9 1 100 0 100 0;
  3 0 0 9 -9 1 100 1 80 5;
  4 0 0 9 -9 1 100 1 80 0;
];
mpc.branch = [
  1 20 0.01 0.1 0 0 0 0 0 0 1 -360 360;
  20 3 0.01 0.2 0 40 0 0 0.5 3 1 -360 360;
  1 3 0.01 0.1 0 10 0 0 0 0 0 -360 360;
  3 4 0.01 0.1 0 10 0 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 900 0 3 0.01 10 7 0 0 0;
  2 0 0 2 1 0 0 0 0 0;
  1 0 0 3 10 300 50 1500 70 2300;
  2 0 0 2 1 0 0 0 0 0;
];
mpc.dcline = [1 3 1 0 0 0 0 1 1 -5 15 0 0 0 0 0 0];
mpc.bus_name = {
  'Bus ''one'' % }';
  'b; ]'; "c"; 'd'
};
mpc.reserves.cost = [1; 2];
"""


@pytest.fixture
def written(tmp_path):
    def write(text=FILE):
        (tmp_path / "three.m").write_text(text, encoding="utf-8", newline="")
        return tmp_path / "three.m"

    return write


@pytest.mark.parametrize(
    ("name", "cost"),
    [("case5_pjm", 17_479.90), ("case24_ieee_rts", 61_001.24), ("case300_ieee", 517_585.53)],
)
def test_the_cost_is_pypowers_and_is_certified(name, cost, tmp_path):
    path, file = PGLIB / f"pglib_opf_{name}.m", tmp_path / "a.cert"
    output = run("solve", path, "--certificate", file, "--json")
    assert (output.json["cost"], output.json["gap"] < 1e-5) == (pytest.approx(cost, 1e-6), True)
    assert 0.99999 * cost < sths.check_bound(path, file).lower_bound < cost + 0.005
    assert "limits on angle differences are ignored" in output.err
    sths.export(path, tmp_path / "case.toml")
    assert sths.load_case(tmp_path / "case.toml") == sths.load_case(path)


def test_so_are_the_prices_of_the_five_buses():
    result = sths.solve(PGLIB / "pglib_opf_case5_pjm.m")
    prices = result.prices.iloc[0, 2:].to_dict()
    theirs = enumerate([16.977, 26.385, 30, 39.943, 10], start=1)
    assert list(prices.items()) == [(f"power_{n}", pytest.approx(x, abs=1e-3)) for n, x in theirs]
    assert [each.name for each in result.binding_lines] == ["L6"]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_it_is_translated_exactly(written, ending):
    case = sths.load_case(written(FILE.replace("\n", ending)))
    assert (case.demand, case.network.loads) == ((90,), {"20": -10, "3": 100})
    assert [tuple(each.model_dump().values()) for each in case.lines] == [
        ("L1", "1", "20", 0.1, None, 0),
        ("L2", "20", "3", 0.1, 40, 3),
    ]
    assert (case.network.base_mva, case.plant_names) == (50, ["g1", "g3"])
    assert case.thermal[1].cost_points == ((5, 150), (10, 300), (50, 1500), (70, 2300), (80, 2700))
    # The cheap unit sends 30 MW by the lines, which the negative load fills, and 15 by the link.
    assert sths.solve(case).cost == pytest.approx(0.01 * 45**2 + 450 + 7 + 30 * 45, rel=1e-5)


def test_a_table_that_is_left_out_is_noted(written):
    assert "line 38: mpc.reserves.cost is ignored" in run("solve", written()).err


def test_a_dispatchable_load_with_one_price_is_a_market(written):
    text = FILE.replace("20 0 0 9 -9 1 100 0 100 0", "20 0 0 9 -9 1 100 1 0 -20")
    (market,) = sths.load_case(written(text)).market
    assert (market.name, market.bus, market.price, market.power_limits) == ("g2", "20", 1, (-20, 0))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mpc.version", "system('touch ran'); mpc.version", "line 3: \"system('touch ran')"),
        ("mpc.reserves.cost = [1; 2]", "mpc.bus(:, 3) = 2 * mpc.bus(:, 3)", "is never run"),
        ("9.5e1", "190 / 2", "bus row 3: holds a formula"),
        ("9.5e1", "PD", "line 11, bus row 3: Pd: 'PD' is not a number"),
        ("mpc.reserves.cost", "mpc.A", "mpc.A adds constraints of the user's own"),
        ("mpc.reserves.cost", "mpc.baseMVA", "is set again, after line 4"),
        ("mpc.gencost", "mpc.other", "has no costs"),
        ("15 0 0 0 0 0 0]", "15 0 0 0 0 1 0]", "dcline row 1: a DC line with losses"),
        ("2 900 0 3 0.01 10 7 0 0 0", "2 0 0 5 1 0 0 10 7 0", "a polynomial of degree 4"),
        ("1 100 1 100 0;", "1 100 1 100 -9;", "gen row 1: a negative Pmin"),
        ("20 3 0.01 0.2", "20 33 0.01 0.2", "branch row 2: mpc.bus has no bus 33"),
        ("20 3 0.01 0.2", "20 3 0.2", "has 12 columns, but other rows have 13"),
        ("20 3 0.01 0.2", "20 3 0.01 0", "reactance: is 0"),
        ("0.9;\n];\nmpc.gen =", "0.9;\nmpc.gen =", "the bracket of mpc.bus is not closed"),
    ],
)
def test_what_cannot_be_translated_is_refused_by_name(written, old, new, words):
    assert old in FILE
    output = run("solve", written(FILE.replace(old, new)))
    assert (output.status, "three.m" in output.err) == (2, True)
    assert words in output.err


def test_a_file_that_is_cut_short_anywhere_is_refused_or_read_without_a_traceback(written):
    cut = (written(FILE[:end]) for end in range(0, len(FILE), 13))
    assert {run("export", own, "--out", own.with_suffix(".toml")).status for own in cut} == {0, 2}
