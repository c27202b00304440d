"""Walking a certificate's tree. Whatever leaves the walk counts with its floor, so none is lost."""

from collections.abc import Callable

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.arithmetic import require
from systems.proof.boxes import Options, halves, joined, runs, starts
from systems.proof.certificate import Tables
from systems.proof.levels import Level
from systems.proof.limits import MOST_OPTIONS
from systems.proof.narrowing import narrowed
from systems.proof.pricing import Priced
from systems.proof.problem import Problem

_BATCH = 300_000  # axes of options that are worked on at once. A node is never parted for that.


class Walk:
    """`report` hears what part of the work is done."""

    def __init__(self, problem: Problem, tables: Tables, report: Callable[[float], None]) -> None:
        self.problem, self.tables, self._report, self._done = problem, tables, report, 0
        #: The first child and the first option of each node, and the first shave of each option.
        self._child, self._row = 1 + starts(tables.node_children), starts(tables.node_options)
        self._shave = starts(tables.option_shaves)
        self._floors, self._bound = np.full(len(self._row), -np.inf), np.inf

    def bound(self, enough: float) -> float:
        """No schedule has a lower objective. It proves no more than `enough`."""
        self._bound = enough
        hours, batch = np.arange(self.problem.hours), 1 + _BATCH // self.problem.root.shape[1]
        waiting = [self._placed(0 * hours, hours, hours, self.problem.root)]
        while waiting:
            options = waiting.pop()
            while waiting and len(options.node) < batch:
                options = joined([options, waiting.pop()])
            is_due = options.node <= self._last_due(options, batch)
            later = [options.take(~is_due), *self._visit(options.take(is_due))]
            waiting += [each for each in later if len(each.node)]
        return float(self._bound)

    def _last_due(self, options: Options, batch: int) -> int:
        """The nodes up to this one have about so many options, once those are cut."""
        nodes = np.unique(options.node)
        return nodes[starts(self.tables.node_options[nodes]) < batch][-1]

    def _visit(self, options: Options) -> list[Options]:
        """Returns the options of the nodes' children."""
        rows = int(self.tables.node_options[np.unique(options.node)].sum())
        options = narrowed(self.problem, self._refined(options, rows))
        children = self._children(self._sifted(options)) if len(options.node) else []
        self._tick(rows)
        return children

    def _placed(self, node: Integers, hour: Integers, number: Integers, box: Floats) -> Options:
        require(number < self.tables.node_options[node], "a node lacks one of its options")
        return Options(node, hour, self._row[node] + number, box)

    def _refined(self, options: Options, rows: int) -> Options:
        """An option that is cut gives way to its two halves."""
        tables = self.tables
        whole: list[Options] = []
        too_many = f"an hour has over {MOST_OPTIONS} options"
        while len(options.node):
            require((rows := rows - len(options.node)) >= 0, "an option is used twice")
            require(len(whole) < MOST_OPTIONS, too_many)
            is_cut = tables.option_axis[options.row] >= 0
            whole.append(options.take(~is_cut))
            node, hour, row, box = options.take(is_cut)
            parts = halves(box, tables.option_axis[row], tables.option_cut[row])
            first = tables.option_parts[row]
            options = joined([self._placed(node, hour, first + n, parts[n]) for n in range(2)])
        options = joined(whole)
        counts = np.unique(options.node * self.problem.hours + options.hour, return_counts=True)[1]
        require(counts <= MOST_OPTIONS, too_many)
        return options

    def _sifted(self, options: Options) -> Options:
        """Raise the floors of their nodes, and count what ends here. Returns what goes on."""
        priced, tables, node = Priced(self.problem, self.tables, options), self.tables, options.node
        self._floors[priced.nodes] = np.maximum(self._floors[priced.nodes], priced.totals)
        for number in np.flatnonzero(np.isin(tables.level_node, priced.nodes)).tolist():
            level = Level(self.problem, tables, number, options, priced)
            self._floors[level.node] = max(self._floors[level.node], level.floor(self._tick))
        ends = (tables.node_children[node] == 0) | (tables.option_next[options.row] < 0)
        ends |= self._floors[node] >= self._bound  # nothing below such a node can lower the bound
        self._count(priced.floors[ends], node[ends])
        self._shave_ends(options, priced, tables.option_shaves[options.row] * ~ends)
        return options.take(~ends)

    def _shave_ends(self, options: Options, priced: Priced, counts: Integers) -> None:
        tables, (shave, each) = self.tables, runs(self._shave[options.row], counts)
        axis, cut = tables.shave_axis[shave], tables.shave_cut[shave]
        far = np.full(len(cut), np.inf)
        below, above = np.array([-far, cut]), np.array([cut, far])
        gone, kept = np.where(tables.shave_upper[shave], [above, below], [below, above])
        self._count(priced.of_parts(each, axis, gone), options.node[each])
        np.maximum.at(options.box[0], (axis, each), kept[0])
        np.minimum.at(options.box[1], (axis, each), kept[1])

    def _count(self, floors: Floats, node: Integers) -> None:
        """Of parts of those nodes, which leave the walk."""
        self._bound = np.maximum(floors, self._floors[node]).min(initial=self._bound)

    def _children(self, options: Options) -> list[Options]:
        """Each gets every option, but for those of the hour that a branch parts between two."""
        tables, node, children = self.tables, options.node, []
        count, axis, cut = tables.node_children[node], tables.node_axis[node], tables.node_cut[node]
        is_parted = (count == 2) & (tables.node_hour[node] == options.hour)
        is_cut, side = is_parted & (axis >= 0), tables.option_side[options.row]
        for number, part in enumerate(halves(options.box[..., is_cut], axis[is_cut], cut[is_cut])):
            own = options._replace(box=options.box.copy())
            own.box[..., is_cut] = part
            is_taken = (number < count) & (~is_parted | is_cut | (side == number))
            parent, hour, row, box = own.take(is_taken)
            child = self._child[parent] + number
            self._floors[child] = self._floors[parent]
            children.append(self._placed(child, hour, tables.option_next[row], box))
        return children

    def _tick(self, work: int) -> None:
        self._done += work
        self._report(self._done / (len(self.tables.option_price) + len(self.tables.cell_share)))
