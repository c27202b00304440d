"""Spatial branch and bound: best bound first while there is room, with reliability branching."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from nlp_models.lagrangian.kernel.layout import BRANCH, COUNT, PLANT_AXES, TOTAL_POWER, Records
from nlp_models.lagrangian.nodes import NO_BRANCHES, NO_SOLUTION, Node, NodeSolver
from nlp_models.lagrangian.proof_log import ProofLog, ProofStep, chained
from nlp_models.lagrangian.pseudocosts import Pseudocosts, distances

_NODE_BYTES = 1500  # beside its arrays


def branches_of(candidates: Records, is_up: np.ndarray | bool) -> Records:
    """Take the down or the up branch of each candidate."""
    branches = np.empty(len(candidates), BRANCH)
    for name in "point", "hour", "axis":
        branches[name] = candidates[name]
    branches["is_up"] = is_up
    return branches


class Child(NamedTuple):
    """What some `branches` have left of a node, and the rounds on it, if they are logged."""

    node: Node | None
    branches: Records
    steps: list[ProofStep]


class Tree:
    """Every schedule in the nodes that were added costs at least `bound`.

    A node with little relaxation error goes to `round_node`, which may find a schedule.
    """

    def __init__(
        self,
        solver: NodeSolver,
        pseudocosts: Pseudocosts,
        cutoff: float,
        round_node: Callable[[Node], None],
        log: ProofLog | None = None,
    ) -> None:
        self.solver, self.settings = solver, solver.settings
        self.pseudocosts = pseudocosts
        self.cutoff = cutoff
        self._round_node = round_node
        self._log = log
        self.open: list[tuple[float, int, Node]] = []
        self._numbers = count()
        #: The least bound of a node that has no error left to branch on.
        self.lowest_leaf = math.inf
        #: Once the open nodes take more `bytes` than there is `room`, new ones go on the `stack`,
        #: and are searched depth first.
        self.bytes, self.room = 0, math.inf
        self.stack: list[Node] = []
        #: See `Refinement`. A tree that sets this has no valid `bound`.
        self.keep = math.inf
        #: So many nodes go by before the valve-point count is tried again, and the next such wait.
        self.count_wait, self._next_count_wait = 0.0, 1.0

    @property
    def bound(self) -> float:
        lowest = self.open[0][0] if self.open else math.inf
        return min(lowest, self.lowest_leaf, self.cutoff, *(node.bound for node in self.stack))

    @property
    def empty(self) -> bool:
        return not self.open and not self.stack

    def solve_root(self) -> Node | None:
        """Solve the root, and add it."""
        steps: list[ProofStep] = []
        root = self.solver.root(self.cutoff, steps)
        if self._log:
            self._log.root = chained(steps)
        if root:
            self.add(replace(root, step=steps[-1] if self._log else None))
        return root

    def add(self, node: Node) -> None:
        heapq.heappush(self.open, (self._priority(node), next(self._numbers), node))
        self.bytes += _NODE_BYTES + node.bytes

    def pop(self) -> Node:
        node = heapq.heappop(self.open)[-1]
        self.bytes -= _NODE_BYTES + node.bytes
        return node

    def _priority(self, node: Node) -> float:
        """The node with the least is processed first. With any other rule, `bound` is not valid."""
        return node.bound

    def step(self) -> None:
        """Process one node."""
        node = self.stack.pop() if self.stack else self.pop()
        found = self._children(node) if node.bound < self.cutoff else []
        is_logged = self._add_to_log(node, found)
        children = [
            replace(child, step=steps[-1] if is_logged else None) if self._log else child
            for child, _, steps in found
            if child
        ]
        for child in sorted(children, key=lambda child: -child.bound):
            child = self._after_rounding(child)
            self.stack.append(child) if self.bytes > self.room else self.add(child)

    def _add_to_log(self, node: Node, children: list[Child]) -> bool:
        if not (self._log and node.step and children and self._log.has_room_under(node.step)):
            return False
        for branch in children[0].branches:
            node.step.branch = branch
            if branch["axis"] == TOTAL_POWER:
                units = node.disjuncts.boxes[:, PLANT_AXES * self.solver.model.scales["plants"] :]
                node.step.goes_up = units["at"].cumsum(axis=1)[:, -1] > branch["point"]
        self._log.add(node.step, [child.steps for child in children])
        return True

    def _after_rounding(self, node: Node) -> Node:
        """Have a node rounded if its error is small enough, and then drop its solution."""
        error = node.candidates["error"].sum()
        reference = min(self.cutoff - node.bound, self.solver.size / 100, node.rounded_error)
        if error <= self.settings.rounding_error * reference:
            self._round_node(node)
            return replace(node, solution=NO_SOLUTION, rounded_error=error)
        return replace(node, solution=NO_SOLUTION)

    def _solve(self, node: Node, branches: Records = NO_BRANCHES, as_root: bool = False) -> Child:
        steps: list[ProofStep] = []
        logged = steps if self._log else None
        solved = self.solver.solve(
            node, branches, self.cutoff, keep=self.keep, as_root=as_root, steps=logged
        )
        return Child(solved, branches, steps)

    def _children(self, node: Node) -> list[Child]:
        """Branch, or else solve the node again for a lower cutoff or at a finer scale."""
        scale = self.solver.scale(node, self.cutoff)
        if self.cutoff - node.bound < self.settings.stale_gap * (node.cutoff - node.bound):
            return [self._solve(node, as_root=self.empty)]
        if len(node.candidates):
            return self._best_branching(node)
        if scale > self.solver.resolution:
            child, branches, steps = self._solve(node)
            finer = scale / self.settings.leaf_refinement
            return [Child(child and replace(child, scale=min(child.scale, finer)), branches, steps)]
        self.lowest_leaf = min(self.lowest_leaf, node.bound)
        return []

    def _best_branching(self, node: Node) -> list[Child]:
        """Try a fractional count too. That is slow, so each time it loses, it waits for longer."""
        best = self._branch_on_candidates(node)
        self.count_wait -= 1
        is_fractional = abs(node.count - round(node.count)) > self.settings.integrality
        if self.count_wait > 0 or not is_fractional or not any(child.node for child in best):
            return best
        on_count = [self._branch_on_count(node, is_up) for is_up in (False, True)]
        if self._score(node, on_count) > self._score(node, best):
            return on_count
        self._next_count_wait *= self.settings.count_backoff
        self.count_wait = self._next_count_wait
        return best

    def _branch_on_count(self, node: Node, is_up: bool) -> Child:
        point = math.floor(node.count) + 0.5
        child = self._solve(self.solver.with_count(node, point, is_up), as_root=True)
        return child._replace(branches=np.array([(point, 0, COUNT, is_up)], BRANCH))

    def _branch_on_candidates(self, node: Node) -> list[Child]:
        """Choose by pseudocosts, with strong branching where those are not yet reliable.

        This is reliability branching (Achterberg, Koch and Martin 2005).
        """
        settings, candidates, most = self.settings, node.candidates, self._most_gain(node)
        expected, trials = self.pseudocosts.expected(candidates, distances(candidates))
        scores = (np.minimum(expected, most) + settings.least_gain * most).prod(axis=1)
        order = np.lexsort((-candidates["error"], -scores))
        tried: dict[int, list[Child]] = {}
        best, best_score = int(order[0]), -1.0
        for index in order[: settings.strong_branching].tolist():
            is_reliable = trials[index] >= settings.reliability
            if is_reliable and scores[index] <= best_score:
                break
            children = tried[index] = self._try_candidate(node, index)
            if (score := self._score(node, children)) > best_score:
                best, best_score = index, score
            if is_reliable or not any(child.node for child in children) or self.solver.halt[0]:
                break
        if self._is_stalled(node, best, tried[best]):
            best = int(candidates["error"].argmax())
        return tried.get(best) or self._try_candidate(node, best)

    def _is_stalled(self, node: Node, index: int, children: list[Child]) -> bool:
        """Say whether a branching is on a small error, and gains nothing.

        One trial without gain can give the axis with the largest error a pseudocost of 0, which
        would keep it from ever being tried again.
        """
        errors, settings = node.candidates["error"], self.settings
        has_gained = max(self._gains(node, children)) >= settings.least_gain * self._most_gain(node)
        return not has_gained and errors[index] < settings.small_error * errors.max()

    def _try_candidate(self, node: Node, index: int) -> list[Child]:
        """Solve both children, and add their gains to the pseudocosts."""
        own = node.candidates[index : index + 1]
        children = [self._solve(node, branches_of(own, is_up)) for is_up in (False, True)]
        self.pseudocosts.update(own[0], distances(own)[0], self._gains(node, children))
        return children

    def _most_gain(self, node: Node) -> float:
        return min(self.cutoff - node.bound, self.settings.most_gain * self.solver.size)

    def _gains(self, node: Node, children: list[Child]) -> list[float]:
        most = self._most_gain(node)
        return [min(child.bound - node.bound, most) if child else most for child, _, _ in children]

    def _score(self, node: Node, children: list[Child]) -> float:
        """The product rule favours a branching that raises the bounds of both its children."""
        least = self.settings.least_gain * self._most_gain(node)
        return math.prod(gain + least for gain in self._gains(node, children))
