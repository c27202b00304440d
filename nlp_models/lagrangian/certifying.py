"""Writing a proof log down as a certificate, in the units of the case as stated."""

import math
from collections.abc import Iterable

import numpy as np

from nlp_models.lagrangian.kernel import layout
from nlp_models.lagrangian.kernel.layout import (
    BRANCH,
    ENTRY,
    FIXING,
    NOT_BISECTED,
    Records,
    RoundLog,
)
from nlp_models.lagrangian.proof_log import ProofStep
from nlp_models.lagrangian.relaxation import Relaxation
from systems.model import Case, CaseArrays, Floats
from systems.model.case import units_of
from systems.proof.certificate import LARGEST, TABLES, Certificate, Claim, Terms, bare, sizes

Tables = dict[str, np.ndarray]
_NO_BRANCH = np.array((0, 0, layout.TOTAL_POWER, 0), BRANCH)[()]


def certify(case: Case, relaxation: Relaxation, root: ProofStep, bound: float) -> Certificate:
    """Certify a bound, or as much of it as the steps hold. An infinite one says infeasible."""
    less = relaxation.margin
    enough = 2 * relaxation.data.cost_ceiling - less if bound == math.inf else bound
    steps, reached = _needed(root, enough, less)
    claim: Claim = "infeasible" if bound == math.inf and reached == enough else reached
    if claim == -math.inf:
        return bare(case, None)
    header, tables = bare(case, claim, _terms(relaxation.data))
    for name, table in _Writer(relaxation, steps, sizes(case)["lossy"]).tables().items():
        # A wild multiplier proves nothing, but must not spoil the rest.
        tame = np.where(np.abs(table) < np.float64(LARGEST), table, 0)
        tables[name] = tame.astype(TABLES[name].dtype, copy=False)
    return Certificate(header, tables)


def _terms(data: CaseArrays) -> Terms:
    """Each monitored line is a sum of its own."""
    line, hour = np.nonzero(data.monitored.T)
    return Terms(np.unique(line, return_inverse=True)[1], hour, line, np.ones(len(line)))


def _needed(root: ProofStep, enough: float, less: float) -> tuple[list[ProofStep], float]:
    """List the steps breadth first, down to those that prove enough, and give the bound reached."""
    steps, needed = [root], []
    reached = enough
    for step in steps:
        is_leaf = not step.children or step.bound - less >= enough
        reached = min(reached, (step.bound if is_leaf else step.cutoff) - less)
        steps += [] if is_leaf else step.children
        needed.append(_as_leaf(step) if is_leaf else _as_parent(step))
    return needed, reached


def _as_leaf(step: ProofStep) -> ProofStep:
    log = step.log._replace(fixings=step.log.fixings[:0]) if step.log else None
    if decomposition := step.decomposition:
        log = _plain_log(step.inherited, decomposition.bisection)
    return ProofStep(
        step.inherited, step.bound, step.cutoff, step.multipliers, log, decomposition=decomposition
    )


def _as_parent(step: ProofStep) -> ProofStep:
    """A node of the decomposition hands all its disjuncts on, and its own bound is not needed."""
    if step.kept is not None:
        return step
    kept = np.arange(step.inherited)
    return ProofStep(
        step.inherited, step.bound, kept=kept, children=step.children, branch=step.branch
    )


def _plain_log(count: int, bisection: tuple[int, int] | None = None) -> RoundLog:
    """Log so many disjuncts with no multipliers, each bisected past that mode if there is one."""
    entries = np.zeros(3 * count if bisection else count, ENTRY)
    entries["axis"] = NOT_BISECTED
    if bisection:
        entries["axis"][:count] = bisection[0]
        entries["point"][:count] = bisection[1] + 0.5
        entries["halves"][:count] = range(count, 3 * count, 2)
    return RoundLog(entries, np.zeros((0, 0)), np.zeros(0, FIXING), np.zeros(0, np.int64))


def _joined(parts: Iterable[Records | np.void], dtype: np.dtype) -> Records:
    """Concatenate records. NumPy's own way is slow, as it compares the fields of every part."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), dtype)


def _drop_far_limits(relaxation: Relaxation, y: Floats) -> None:
    """Clear the multipliers, by [step, row], of the limits that no schedule can reach.

    That raises the bound, but for hydro power, whose pieces can pass their limits. Its part of such
    a multiplier moves to the rows of those limits.
    """
    far = np.where(np.where(y > 0, *relaxation.has_limit), 0.0, y)
    y[far != 0] = 0.0
    terms, links = relaxation.model.terms, relaxation.model.links
    terms = terms[terms["output"] == layout.POWER]
    limits = links[terms["hour"], terms["block"], layout.POWER, 0]
    np.add.at(y.T, limits, (far[:, terms["row"]] * terms["factor"]).T)


def _units(data: CaseArrays) -> Floats:
    """Give each store's units of flow and of stock. A battery's are never scaled."""
    return np.where(np.arange(data.stores) < data.hydro.count, np.c_[[*units_of(data.case)]], 1.0)


class _Writer:
    def __init__(self, relaxation: Relaxation, steps: list[ProofStep], lossy: int) -> None:
        self._relaxation, self._steps = relaxation, steps
        #: The columns of a tangent. A loss matrix that cancels itself has them, but the steps none.
        self._lossy = lossy
        self._logs = [step.log or _plain_log(step.inherited) for step in steps]
        self._counts = np.array([len(log.entries) for log in self._logs])
        self._firsts = np.cumsum(self._counts) - self._counts

    def tables(self) -> Tables:
        tree = self._nodes() | self._multipliers() | self._disjuncts() | self._fixings()
        return tree | self._decompositions()

    def _as_stated(self, name: str, records: Records) -> Tables:
        """Convert axes and points to a certificate's. The axes -1 and -2 stay as they are."""
        relaxation = self._relaxation
        blocks, plants = relaxation.model.blocks, relaxation.data.stores
        flow, volume = _units(relaxation.data)
        axes = np.r_[np.zeros(relaxation.root.boxes.shape[1], int), -2, -1]
        unit, datum = np.ones(len(axes)), np.zeros(len(axes))
        axes[blocks["power_axis"]] = range(len(blocks))
        first = blocks["axis"][:plants]
        own = {layout.FLOW: flow, layout.VOLUME: volume, layout.SPILL: flow, layout.MODE: 1.0}
        for number, (axis, size) in enumerate(own.items()):
            axes[first + axis] = len(blocks) + number * plants + np.arange(plants)
            unit[first + axis] = size
        datum[first + layout.VOLUME] = blocks["datum"][:plants]
        on = records["axis"]
        points = (records["point"] + datum[on]) * unit[on]
        return {f"{name}_axis": axes[on], f"{name}_point": points}

    def _nodes(self) -> Tables:
        steps = self._steps
        branches = _joined((_NO_BRANCH if s.branch is None else s.branch for s in steps), BRANCH)
        return self._as_stated("node", branches) | {
            "node_children": np.array([len(step.children) for step in steps]),
            "node_disjuncts": self._counts,
            "node_hour": branches["hour"],
        }

    def _multipliers(self) -> Tables:
        """Put each step's multipliers in the order of a certificate's rows."""
        relaxation = self._relaxation
        data, links = relaxation.data, relaxation.model.links[..., 0]
        y = np.zeros((len(self._steps), len(relaxation.rows.multipliers) + 1))  # NO_ROW has 0
        for own, step in zip(y, self._steps, strict=True):
            own[:-1] = 0.0 if step.multipliers is None else step.multipliers
        plants, units = links[:, : data.stores], links[:, data.units]
        on_count = y[:, [relaxation.count_row]]
        _drop_far_limits(relaxation, y[:, :-1])
        parts = [
            (y[:, plants[..., layout.STOCK]] / _units(data)[1]).reshape(len(y), -1),
            y[:, plants[..., layout.POWER].ravel()],
            y[:, units[..., layout.OUTFLOW].ravel()],
            y[:, [units[0, 0, layout.STOCK] if data.capped else layout.NO_ROW]],
            on_count,
            y[:, relaxation.side_rows],
        ]
        return {"multipliers": np.hstack(parts), "unit_counted": relaxation.is_counted}

    def _disjuncts(self) -> Tables:
        entries = _joined((log.entries for log in self._logs), ENTRY)
        following, sides = np.full(len(entries), -1, np.int32), np.zeros(len(entries), np.int32)
        tangents = np.zeros((len(entries), self._lossy), np.float32)
        for first, step, log in zip(self._firsts, self._steps, self._logs, strict=True):
            if log.tangents.size:
                tangents[first : first + len(log.entries)] = log.tangents
            if step.kept is not None:
                following[first + step.kept] = np.arange(len(step.kept))
                sides[first + step.kept] = 0 if step.goes_up is None else step.goes_up
        is_bisected = entries["axis"] != NOT_BISECTED
        tangents[is_bisected] = 0
        return self._as_stated("disjunct", entries) | {
            "disjunct_halves": entries["halves"],
            "disjunct_multiplier": np.where(is_bisected, 0, entries["multiplier"]),
            "disjunct_tangent": tangents,
            "disjunct_next": following,
            "disjunct_side": sides,
        }

    def _fixings(self) -> Tables:
        fixings = _joined((log.fixings for log in self._logs), FIXING)
        firsts = np.repeat(self._firsts, [len(log.fixings) for log in self._logs])
        owners = fixings["slot"] + firsts
        fixings = fixings[np.argsort(owners, kind="stable")]
        return self._as_stated("fixing", fixings) | {
            "fixing_upper": fixings["is_upper"],
            "disjunct_fixings": np.bincount(owners, minlength=self._counts.sum()),
        }

    def _decompositions(self) -> Tables:
        found = {node: s.decomposition for node, s in enumerate(self._steps) if s.decomposition}
        if not found:
            return {}
        numbers, tops, multipliers, _ = zip(*found.values(), strict=True)
        return {name: np.array([each[name] for each in numbers]) for name in numbers[0]} | {
            "grid_node": np.array(list(found)),
            "cell_top": np.concatenate(tops),
            "cell_multiplier": np.concatenate(multipliers),
        }
