"""The numbers that steer the successive linear programs, and that say which cases get them."""

from dataclasses import dataclass

from systems.model import CaseArrays, Flags
from systems.model.case import is_mixed_integer


@dataclass(frozen=True)
class SuccessiveSettings:
    #: A network with fewer plant-hours goes straight to a tree, unless its case is convex.
    least_plant_hours: int = 500
    #: No tree follows with more plant-hours, with more factors in the rows of the monitored lines,
    #: or with commitment and more hydro plant-hours.
    most_plant_hours: int = 10_000
    most_factors: int = 500_000
    most_hydro_hours: int = 2000
    #: The gap to which costs are refined. A run that asks for less gets a tenth of its own.
    cost_gap: float = 1e-5
    #: The first steps have no trust region, since the lines that join move everything.
    free_steps: int = 3
    #: The most steps with the choices relaxed, and with them held, unless lines still join.
    relaxed_steps: int = 10
    held_steps: int = 8
    #: They end sooner once the tangents' error is worth less than this part of the objective.
    error: float = 2e-5
    #: Of a plant's greatest discharge: the first radius, and the least in a dive.
    radius: float = 0.3
    dive_radius: float = 0.05
    #: The radius of the first closing step, what each is of the last, and how many there may be.
    closing_radius: float = 1e-2
    closing_factor: float = 0.1
    closing_steps: int = 8
    #: Slack that stays is made so many times as dear, up to so many times.
    dearer: float = 100.0
    dearer_tries: int = 2
    #: The bound is taken at the mean multipliers of so many of the last relaxed steps.
    averaged: int = 4
    #: Of a time limit: where the first pass ends its relaxed steps, hurries its dive, and closes.
    shares: tuple[float, float, float] = 0.45, 0.65, 0.8
    #: Work units: after which a dive is hurried, and that each of `rounds` gives further passes.
    dive_work: float = 150.0
    round_work: float = 1.0
    #: After so many passes in a row that gain nothing, there is no other.
    idle_passes: int = 3

    def takes(self, data: CaseArrays) -> bool:
        if self._has_many_heads(data):
            return True
        return bool(data.network) and (
            data.plant_hours >= self.least_plant_hours or _is_convex(data)
        )

    def allows_tree(self, data: CaseArrays, monitored: Flags) -> bool:
        """Whether branch and bound could still make headway after the linear programs."""
        is_small = data.plant_hours <= self.most_plant_hours and not self._has_many_heads(data)
        return is_small and monitored.any(axis=0).sum() * data.plant_hours <= self.most_factors

    def _has_many_heads(self, data: CaseArrays) -> bool:
        is_large = data.hydro.count * data.hours > self.most_hydro_hours
        return is_large and is_mixed_integer(data.case) and not data.case.losses


def _is_convex(data: CaseArrays) -> bool:
    is_plain = not (data.stores or data.capped or is_mixed_integer(data.case))
    is_smooth = not data.has_zones_or_arches and bool(data.thermal.curves.segments.is_convex.all())
    return is_plain and is_smooth
