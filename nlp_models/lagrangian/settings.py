"""The numbers that steer the branch and bound. No value of them can make a bound false.

Most count in a node's *scale*, which is an estimate of how far its dual bound may still rise.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundSettings:
    # These steer the rounds on one node.

    #: The most rounds of a node, and of the root. A round solves the master and evaluates the dual.
    node_rounds: int = 3
    root_rounds: int = 12
    #: The most interior-point iterations in a round.
    iterations: int = 20
    root_iterations: int = 100
    #: The largest scale, as a part of the cost. In under a day, errors cannot even out and gaps are
    #: wider, so it grows towards the second value.
    widest_scale: float = 0.001
    widest_scale_in_few_hours: float = 0.05
    #: A child's scale is so many times its parent's errors, but falls by no more than this factor.
    scale_per_error: float = 3.0
    steepest_scale_fall: float = 10.0
    #: In scales: the duality gap from which the master starts, and that at which it ends.
    initial_gap: float = 1.5
    precision: float = 0.05
    #: In precisions: the least violation for which a row joins the master, and the least
    #: relaxation error that gives a branching candidate.
    least_violation: float = 0.2
    least_candidate_error: float = 0.1
    #: In scales: a node gets another round if its bound lies so far from its master's value, and
    #: the root also if its bound has just risen by so much.
    unconverged: float = 0.2
    still_rising: float = 0.1

    # These steer the disjuncts of an hour.

    #: The most that an hour may have. A certificate holds 256, and a round can triple them.
    most_disjuncts: int = 50
    #: How many of them the restricted master takes at first.
    restricted_disjuncts: int = 6
    #: In scales: a disjunct is bisected for such an error, over the root of the number of hours, if
    #: its bound lies within such a band over the least.
    bisection_error: float = 0.04
    bisection_band: float = 0.5
    #: In scales: after such a fall of the bound, the master takes so many times more disjuncts; and
    #: after the greater fall, the round is undone.
    fall_to_widen: float = 3.0
    widening: int = 3
    fall_to_undo: float = 30.0

    # These steer the tree.

    #: The most candidates that strong branching tries at a node.
    strong_branching: int = 4
    #: The trials after which a pseudocost stands in for strong branching.
    reliability: int = 2
    #: Of the gap: added to both gains of a candidate, so that one of 0 does not hide the other.
    least_gain: float = 0.002
    #: Of the cost: the most that a pruned child counts as gaining.
    most_gain: float = 0.01
    #: Of a node's largest error: a branching on a smaller one is kept only if it gains.
    small_error: float = 0.1
    #: A node is solved again before branching, once the cutoff has shrunk its gap to this part.
    stale_gap: float = 0.5
    #: Each time that the valve-point count loses a trial, it waits for so many times more nodes.
    count_backoff: float = 16.0
    #: A node with no candidate is solved again at a scale that is so many times finer.
    leaf_refinement: int = 3
    #: A node is rounded if its errors are this part of its gap, and of the last rounded ancestor's.
    rounding_error: float = 0.1

    # These steer a dive.

    #: Each step fixes one in so many of the discrete choices that are left.
    dive_steps: int = 6
    #: A dive ends once a choice has come back so often, and once more for each block.
    dive_repeats: int = 10
    #: A choice counts as made if its lesser weight, or its part of the worst error, is under this.
    integrality: float = 0.01

    # These steer the decomposition for ramps.

    #: About how many cells the widest unit has on the first grid.
    first_cells: int = 64
    #: In the cost of a cell's width on an arch: the first temperature, and the last on each grid.
    first_temperature: float = 1.0
    last_temperature: float = 0.3
    #: The temperature falls by this factor after so many sweeps.
    cooling: float = 0.7
    sweeps_per_temperature: int = 5
    #: Branching on a mode counts at this part of its gain, since it leaves two nodes to refine.
    mode_branching: float = 0.6
