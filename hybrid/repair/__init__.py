"""The nearest exactly feasible schedule."""

from dataclasses import replace

from systems.checking.joint import nearest_within_rounding
from systems.checking.violations import unexplained
from systems.model import CaseArrays, Schedule, check, moved_to
from systems.running.semaphores import prepare_for_pyomo
from systems.standard.scaling import scaled_case


def within_rounding(data: CaseArrays, schedule: Schedule) -> Schedule | None:
    """The feasible schedule whose largest change, in last digits, is least and at most one."""
    if unexplained(data, schedule, check(data, schedule)):
        return None
    nearest = nearest_within_rounding(data, schedule)
    return nearest.schedule if nearest.feasible else None


def nearest_feasible(data: CaseArrays, schedule: Schedule, ipopt: str) -> Schedule | None:
    """The nearest feasible schedule that a search finds, however far off it lies.

    It has as few plants switched on or off as will do.
    """
    prepare_for_pyomo()
    from hybrid.repair.search import RepairSearch  # Pyomo is slow to load, and rounding needs none

    if not data.commitment.count:
        return RepairSearch(data, schedule, ipopt).run()
    from hybrid.repair.commitment import nearest_commitments

    scaled, tried = CaseArrays(scaled_case(data.case)), set()
    for on in nearest_commitments(scaled, moved_to(scaled.case, schedule)):
        switched = replace(schedule, on=on.astype(float))
        if on.tobytes() not in tried and (found := RepairSearch(data, switched, ipopt).run()):
            return found
        tried.add(on.tobytes())
    return None
