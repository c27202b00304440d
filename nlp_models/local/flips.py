"""Trying the choices that no multiplier points to: the mode of a plant, and the side of a zone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from nlp_models.formulations.choices import FLUSH, GENERATE, PUMP, Choices
from nlp_models.local.launcher import Finish, Launcher, Start
from systems.model import CaseArrays, Schedule
from systems.running.incumbent import rank

_PAIRED = 12  # only the most promising single flips are tried in pairs
_SAMPLES = 9  # of each range of discharge: enough to tell a flush from the peak of power
_ON_EDGE = 1e-4  # Ipopt stops about this near to a limit that binds
_GAIN = 1e-8  # relative: a smaller one is within Ipopt's tolerance
FLIPS_SHARE = 0.3  # of a run's progress bar


@dataclass(frozen=True)
class Flip:
    """Move one decision to `value`, and maybe set the mode of its plant."""

    hour: int
    column: int  # of the discharges followed by the thermal powers
    value: float
    mode: float | None = None


def improve_by_flips(launcher: Launcher, most_starts: int) -> list[Finish]:
    """Take the best single flip, or else pair, until none helps. Returns the steps taken."""
    run = launcher.run
    steps: list[Finish] = []
    left = most_starts

    def attempt(best: Schedule, moves: Sequence[Sequence[Flip]]) -> dict[int, Finish]:
        nonlocal left
        starts = [flipped(run.request.data.holding(best.on), best, move) for move in moves[:left]]
        left -= len(starts)
        number = {id(start): index for index, start in enumerate(starts)}
        finishes = {number[id(finish.start)]: finish for finish in launcher.launch(starts)}
        run.report(1 - FLIPS_SHARE * left / most_starts)
        return dict(sorted(finishes.items(), key=lambda item: rank(item[1].verdict)))

    while run.incumbent.schedule and run.incumbent.verdict and left and not run.should_stop():
        best, (infeasible, score) = run.incumbent.schedule, rank(run.incumbent.verdict)
        to_beat = (infeasible, score - _GAIN * abs(score))
        flips = [
            flip
            for find in (flush_flips, pump_flips, zone_flips)
            for flip in find(run.request.data, best)
        ]
        finishes = attempt(best, [[flip] for flip in flips])
        if rank(run.incumbent.verdict) >= to_beat:
            promising = [flips[index] for index in finishes][:_PAIRED]
            finishes = attempt(best, list(combinations(promising, 2)))
        if rank(run.incumbent.verdict) >= to_beat:
            break
        steps.append(next(iter(finishes.values())))
    return steps


def flush_flips(data: CaseArrays, schedule: Schedule) -> Iterator[Flip]:
    """To the allowed discharge with the least power, or from a flush to that with the most."""
    hydro, modes = data.hydro, Choices.of(data, schedule).modes
    volume = data.river.volumes(schedule.discharge + schedule.spill)
    for plant in np.flatnonzero(data.can_flush).tolist():
        options = np.concatenate([np.linspace(*ends, _SAMPLES) for ends in hydro.ranges[plant]])
        power = hydro.curves[plant].value(volume[:, [plant]], options, schedule.spill[:, [plant]])
        for hour, now in enumerate(modes[:, plant]):
            if now == GENERATE:
                yield Flip(hour, plant, options[power[hour].argmin()], FLUSH)
            elif now == FLUSH:
                yield Flip(hour, plant, options[power[hour].argmax()], GENERATE)


def pump_flips(data: CaseArrays, schedule: Schedule) -> Iterator[Flip]:
    """From pumping to the least discharge that generates, or from any other mode to rest."""
    modes = Choices.of(data, schedule).modes
    for plant in np.flatnonzero(data.hydro.has_pump & (data.hydro.discharge_max > 0)).tolist():
        for hour, now in enumerate(modes[:, plant]):
            turned = (data.hydro.discharge_min[plant], GENERATE) if now == PUMP else (0.0, PUMP)
            yield Flip(hour, plant, *turned)


def zone_flips(data: CaseArrays, schedule: Schedule) -> Iterator[Flip]:
    """Across each zone that a decision leans on."""
    values = np.hstack([schedule.discharge, schedule.thermal_power])
    for column, ranges in enumerate(data.hydro.ranges + data.thermal.ranges):
        for (_, low), (high, _) in pairwise(ranges):
            for edge, opposite in (low, high), (high, low):
                for hour in np.flatnonzero(np.abs(values[:, column] - edge) < _ON_EDGE).tolist():
                    yield Flip(hour, column, opposite)


def flipped(data: CaseArrays, schedule: Schedule, flips: Sequence[Flip]) -> Start:
    """The start that differs from `schedule` by `flips` alone."""
    values = np.hstack([schedule.discharge, schedule.thermal_power])
    modes = Choices.of(data, schedule).modes
    for flip in flips:
        values[flip.hour, flip.column] = flip.value
        if flip.mode is not None:
            modes[flip.hour, flip.column] = flip.mode
    discharge, power = np.hsplit(values, [data.hydro.count])
    moved = replace(schedule, discharge=discharge, thermal_power=power)
    return Start(moved, replace(Choices.of(data, moved), modes=modes), mend_only=True)
