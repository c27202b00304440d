"""Cases with commitment or reserve, whose optimum is known on paper."""

from systems.model import Case
from tests.cases.on_paper import Known
from tests.cases.small import levelling_case, unit


def peaker(demand=(80, 130, 80), initial_power=None, period_hours=1, reserve=0, **rules):
    """Beside 100 MW at 1, a unit of 20 to 50 MW at 3. To run it for no need costs 50 an hour."""
    rules = {"initial_hours": -9, "start_cost": 40} | rules
    peak = unit("peak", 3, limits=(20, 50), commitment=rules, initial_power=initial_power)
    peak["cost"]["constant"] = 10
    keys = {"demand": demand, "period_hours": period_hours, "reserve": reserve}
    return Case(name="peaker", thermal=[unit("base", 1), peak], **keys)


_SLOW = unit("slow", 3, ramp_up=20)

COMMITTED = {
    "one peak": Known(peaker(), {"fuel": 360, "starts": 40}, [1, 3, 1]),
    "up time": Known(peaker(min_up=2), {"fuel": 410, "starts": 40}, [1, 3, 1]),
    "half hours": Known(peaker(min_up=1, period_hours=0.5), {"fuel": 205, "starts": 40}),
    "two-hour periods": Known(peaker(min_up=2, period_hours=2), {"fuel": 720, "starts": 40}),
    "a spell cut short": Known(peaker((80, 80, 130), min_up=5), {"fuel": 360, "starts": 40}),
    "down time": Known(peaker((130, 80, 130), min_down=2), {"fuel": 530, "starts": 40}),
    "a spell from before": Known(
        peaker((80, 80, 80), initial_hours=1, min_up=3, stop_cost=7), {"fuel": 340, "stops": 7}
    ),
    # An hour later, the start would be cold.
    "a hot start": Known(
        peaker((80, 130), initial_hours=-3, start_cost=[(0, 5), (4, 100)]),
        {"fuel": 330, "starts": 5},
    ),
    "start limit": Known(peaker((80, 130), start_limit=20), {"fuel": 330, "starts": 40}),
    "stop limit": Known(peaker((80, 80), 40, initial_hours=9, stop_limit=30), {"fuel": 210}),
    "must run": Known(peaker((80, 80), must_run=True), {"fuel": 260, "starts": 40}),
    "reserve": Known(peaker((90,), reserve=20), {"fuel": 140, "starts": 40}, [1]),
    # The slow unit needs 10 MW in the first hour, to be able to give 30 MW in the second.
    "reserve by a ramp": Known(
        Case(name="ramp", demand=(50, 100), reserve=(0, 30), thermal=[unit("base", 1), _SLOW]),
        {"fuel": 170},
        [1, 3],
    ),
    # Its water is enough for one hour only.
    "a hydro plant": Known(
        levelling_case(
            discharge_limits=(15, 30), commitment={"initial_hours": -1, "start_cost": 9}
        ),
        {"fuel": 40**2 + 30**2, "starts": 9},
        [80, 60],
    ),
}
