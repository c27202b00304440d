"""The numbers that steer the search for a commitment."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CommitmentSettings:
    #: From so many units times hours, the root is solved by column generation.
    generation_from: int = 2500
    #: A program with more variables gets no search of its whole tree, whose root would take minutes.
    most_variables: int = 120_000
    #: The gap to which the root is solved, unless the run asks for less.
    root_gap: float = 1e-4
    #: The nodes of the first search of the whole tree, and by how much each search has more.
    first_nodes: int = 100
    node_growth: float = 1.5
    #: A search ends once its own gap is under this part of the run's, since the rest needs refining.
    refine_share: float = 0.25
    #: The solutions of a search at which the relaxation is refined.
    refined_solutions: int = 2
    #: A neighbourhood has so many nodes, and at first so many plant-hours in which to switch.
    neighbourhood_nodes: int = 50
    neighbourhood_size: int = 200
    #: Where the threads do not go by the clock, a round has so many, once so much work is done.
    neighbourhoods: int = 2
    neighbourhoods_after: float = 1.0
    #: The hours by which the first searches may move a start or a stop of the root.
    reaches: tuple[int, ...] = 0, 1, 3
    #: The work units of each of `rounds`, for a run that has no time limit.
    round_work: float = 2.0
