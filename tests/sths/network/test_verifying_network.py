"""Verdicts, repairs and pictures of schedules on a network."""

import numpy as np
import pandas
import pytest

import sths
from systems.model import schedule_of
from systems.storing.schedule_text import schedule_to_csv
from tests.cases.networked import networked
from tests.cases.networked_on_paper import GRIDS_ON_PAPER, triangle
from tests.commands import run

TABLE = "hour,power_cheap,power_dear\n1,{},{}\n2,30.000,0.000\n"
LINKED = GRIDS_ON_PAPER["link"].case


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "given.csv").write_text(text)
        return tmp_path / "given.csv"

    return write


def found(report):
    return [(each.kind, each.unit, each.hour, round(each.amount, 6)) for each in report.violations]


def test_an_overload_is_named_with_its_period_and_mended(table, tmp_path):
    given = table(TABLE.format("75.000", "15.000"))
    assert found(sths.verify(triangle(), given)) == [("line", "AC", 1, 5)]
    sths.export(triangle(), case := tmp_path / "case.toml")
    output = run("verify", case, given, "--explain", "--report", tmp_path / "note.md")
    said = "line AC is overloaded in hour 1"
    assert (output.status, said in output.out) == (1, True)
    assert said in (tmp_path / "note.md").read_text()
    assert run("repair", case, given, "--out", tmp_path).status == 0
    assert pandas.read_csv(tmp_path / "flows.csv")["AC"].tolist() == pytest.approx([50, 20])


def test_an_overload_with_a_price_is_a_cost(table):
    report = sths.verify(triangle(overload_price=2), table(TABLE.format("75.000", "15.000")))
    assert (report.verdict, report.costs) == (
        "feasible",
        pytest.approx({"fuel": 1500, "overloads": 10}),
    )


@pytest.mark.parametrize(
    ("limit", "verdict"), [(49.99, "feasible_within_rounding"), (49.96, "infeasible")]
)
def test_rounding_is_spent_only_once(limit, verdict, table):
    """Alone, the last digits would move the flow by more than within the balance."""
    given = table("hour,power_cheap,power_dear\n1,60.0,30.0\n2,30.0,0.0\n")
    assert sths.verify(triangle(limit), given).verdict == verdict


def test_a_link_has_a_limit_and_each_island_a_balance(table):
    text = "hour,power_cheap,power_dear,flow_dc\n1,45.00,45.00,-45.00\n2,30.00,0.00,-20.00\n"
    assert sorted(found(sths.verify(LINKED, table(text)))) == [
        ("line", "dc", 1, 5),
        ("power_balance", "A", 2, 10),
        ("power_balance", "B", 2, 10),
    ]
    assert (
        pytest.approx(np.array([[-40, -30]]), abs=1e-4)
        == sths.repair(LINKED, table(text)).schedule.link_flow.T
    )


def test_a_schedule_without_the_flow_of_a_link_is_refused(table):
    with pytest.raises(sths.InputError, match="flow_dc"):
        sths.verify(LINKED, table(TABLE.format(40, 50)))


@pytest.mark.parametrize("seed", range(30))
def test_a_rounded_table_is_feasible_within_rounding_and_so_is_its_cost(seed, table):
    case, witness = networked(seed)
    exact = sths.verify(case, path := table(schedule_to_csv(witness)))
    pandas.read_csv(path).to_csv(path, index=False, float_format="%.3f")
    report = sths.verify(case, path, claimed_cost=exact.cost)
    assert (exact.verdict, report.verdict != "infeasible", report.claim_holds) == (
        "feasible",
        True,
        True,
    )


@pytest.mark.parametrize("seed", range(24))
def test_a_disturbed_schedule_is_explained_and_repaired(seed):
    (case, witness), rng = networked(seed), np.random.default_rng(seed)
    tables = [own + rng.normal(0, 2, own.shape) * (at > 1) for at, own in enumerate(witness.tables)]
    given = schedule_of(case, *tables, on=witness.on)
    assert sths.verify(case, given).causes
    assert sths.explain(case, given).readings
    assert sths.verify(case, sths.repair(case, given).schedule).verdict == "feasible"


def titles(figure):
    return {axes.get_title("left"): axes for axes in figure.axes}


def test_a_plot_shows_the_lines_and_the_prices():
    panels = titles(sths.plot(triangle(), sths.solve(triangle())))
    (image,) = panels["Most loaded of 3 lines"].images
    assert image.get_array().tolist() == [pytest.approx([1, 0.4])]
    assert [each.get_text() for each in panels["Prices by bus"].get_legend().get_texts()] == [
        *"ABC"
    ]


def test_a_plot_marks_an_overload_and_then_has_no_prices(table):
    panels = titles(sths.plot(triangle(), table(TABLE.format("75.000", "15.000"))))
    (crosses,) = panels["Most loaded of 3 lines"].collections
    assert (crosses.get_offsets().tolist(), "Prices by bus" in panels) == ([[1, 0]], False)


def test_a_plot_of_thousands_of_buses_names_only_a_few_lines(tmp_path):
    case = sths.generate(hours=3, hydro=0, thermal=20, buses=2000)
    case = case.replace(thermal=[unit.replace(valve=None) for unit in case.thermal])
    panels = titles(sths.plot(case, sths.solve(case), tmp_path / "a.png"))
    assert len(panels[f"Most loaded of {len(case.lines):,} lines"].get_yticks()) == 15
    assert any(title.startswith("Prices at 2,000 buses") for title in panels)
