"""Cases with a network, whose optimum is known on paper."""

from systems.model import Case
from tests.cases.on_paper import Known
from tests.cases.small import levelling_case, plant, unit


def line(start, end, limit=None, reactance=0.1, **more):
    keys = {"from_bus": start, "to_bus": end, "reactance": reactance, "limit": limit}
    return {"name": f"{start}{end}", **keys, **more}


def link(start, end, limit, name="dc"):
    return {"name": name, "from_bus": start, "to_bus": end, "limit": limit}


def triangle(limit=50, cheap="A", dear="B", demand=(90, 30), **network):
    """With a + b = 90, the line AC carries 30 + a/3. So a limit of 50 holds a to 60."""
    lines = [line("A", "B"), line("B", "C"), line("A", "C", limit)]
    thermal = [unit("cheap", 10, bus=cheap), unit("dear", 30, bus=dear)]
    network = {"loads": {"C": 1}, "lines": lines} | network
    return Case(name="triangle", demand=demand, thermal=thermal, network=network)


def _switched():
    rules = {"initial_hours": -1, "start_cost": 7}
    return triangle().replace_plant("dear", power_limits=(40, 100), commitment=rules)


def _river():
    network = {"loads": {"B": 1}, "lines": [line("A", "B", 12)]}
    plants = {"hydro": [plant(bus="A")], "thermal": [unit(quadratic=1, bus="B")]}
    return levelling_case().replace(network=network, **plants)


GRIDS_ON_PAPER = {
    # One more MW at C takes two more from the dear unit, and one less from the cheap one.
    "triangle": Known(triangle(), {"fuel": 1800}, [50, 10]),
    # Each further MW of the cheap unit saves 20, and costs a third of 30.
    "overload": Known(triangle(overload_price=30), {"fuel": 1200, "overloads": 300}, [30, 10]),
    "link": Known(
        triangle(lines=[line("B", "C")], links=[link("C", "A", 40)]), {"fuel": 2200}, [30, 10]
    ),
    # Half of the cheap unit's power takes the line AC.
    "two buses": Known(triangle(30, {"A": 1, "B": 1}, "C"), {"fuel": 1800}, [30, 10]),
    "switched": Known(_switched(), {"fuel": 2000, "starts": 7}, [10, 10]),
    # The line lets only 12 of the 20 units of water go to the peak.
    "river behind a line": Known(_river(), {"fuel": 32**2 + 38**2}, [64, 76]),
}
