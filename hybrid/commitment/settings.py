"""The numbers that steer the search for a commitment."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CommitmentSettings:
    #: From so many units times hours, the root is solved by column generation.
    generation_from: int = 2500
    #: The gap to which the root is solved. A run that asks for less gets down to a tenth of it.
    root_gap: float = 1e-4
    #: The least gap to which the first commitment is searched, so that it comes soon.
    first_gap: float = 5e-4
    #: With fewer variables, HiGHS's own heuristics take longer than they save in a neighbourhood.
    few_variables: int = 3000
    #: With more variables, a round of the root's cuts takes seconds, so a schedule comes first.
    many_variables: int = 25_000
    #: With more variables, the whole tree is not searched, since its root would take minutes.
    most_variables: int = 120_000
    #: Where threads do not go by the clock: the nodes of the first search of the whole tree, and
    #: how many times as many each later one has.
    first_nodes: int = 200
    node_growth: float = 1.5
    #: That search ends once its own gap is under this part of the run's. The rest needs refining.
    refine_share: float = 0.25
    #: At how many of its solutions the relaxation is refined.
    refined_solutions: int = 2
    #: The hours by which the first searches may move a start or a stop of the root.
    reaches: tuple[int, ...] = 0, 1, 3
    #: A neighbourhood has so many nodes, and at first so many plant-hours in which to switch.
    neighbourhood_nodes: int = 50
    neighbourhood_size: int = 200
    #: Where threads do not go by the clock: the neighbourhoods of a round.
    neighbourhoods: int = 2
    #: Work units, or seconds. A tree that takes less gets no neighbourhoods beside it.
    long_search: float = 0.5
    #: The work units that each of `rounds` gives a run with no time limit.
    round_work: float = 2.0
