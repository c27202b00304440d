"""Walking a certificate's tree. Whatever leaves the walk counts with its floor, so none is lost."""

from collections.abc import Callable

import numpy as np

from systems.model.aliases import Floats, Integers
from systems.proof.balance import tangent
from systems.proof.boxes import Options, halves, joined, least_product, runs
from systems.proof.certificate import Tables, require
from systems.proof.estimates import unit_terms
from systems.proof.levels import Level, level_floors
from systems.proof.narrowing import narrowed
from systems.proof.pricing import Paid, all_floors, block_floors, row_prices, sum_down
from systems.proof.problem import VOLUME, Problem, size

_BATCH = 200_000  # axes of options that are worked on at once
_MOST_OPTIONS = 500  # of an hour of a node, which bounds the pairs that ramps join


def ceiling(problem: Problem) -> float:
    """More than the objective of any schedule."""
    blocks = np.arange(problem.plants, problem.blocks)
    power, block = problem.root[:, blocks].reshape(2, -1), np.repeat(blocks, problem.hours)
    moved = size(problem.root[:, problem.axes[VOLUME, : problem.plants], -1] - problem.start)
    return 1.01 * (
        unit_terms(problem, block, power, problem.emission_weight).sum()
        + np.abs(problem.worth) @ moved
    )


def _starts(counts: Integers) -> Integers:
    return np.cumsum(counts, dtype=np.int64) - counts


class Walk:
    """`report` hears what part of the work is done."""

    def __init__(self, problem: Problem, tables: Tables, report: Callable[[float], None]) -> None:
        self.problem, self.tables, self._report, self._done = problem, tables, report, 0
        self._child, self._row = 1 + _starts(tables.node_children), _starts(tables.node_options)
        self._shave, nodes = _starts(tables.option_shaves), len(self._row)
        is_tree = (self._child > range(nodes)).all() and tables.node_children.sum() + 1 == nodes
        require(is_tree, "its branches do not make one whole tree")
        self._floors, self.bound = np.full(nodes, -np.inf), np.inf

    def finish(self) -> float:
        """No schedule has a lower objective."""
        hours, axes = np.arange(self.problem.hours), self.problem.root.shape[1]
        waiting = [self._placed(0 * hours, hours, hours, self.problem.root)]
        while waiting:
            options = waiting.pop()
            while waiting and axes * len(options.node) < _BATCH:
                options = joined([options, waiting.pop()])
            is_early = (
                options.node < np.median(options.node) if len(options.node) else options.node > 0
            )
            if axes * len(options.node) > 2 * _BATCH and is_early.any():
                waiting += [options.take(~is_early), options.take(is_early)]
            elif len(options.node):
                waiting += self._visit(options)
        return float(self.bound)

    def _placed(self, node: Integers, hour: Integers, number: Integers, box: Floats) -> Options:
        require(number < self.tables.node_options[node], "a node lacks one of its options")
        return Options(node, hour, self._row[node] + number, box)

    def _tick(self, work: int) -> None:
        self._done += work
        self._report(self._done / (len(self.tables.option_price) + len(self.tables.cell_share)))

    def _count(self, floors: Floats, node: Integers) -> None:
        """Of parts of those nodes. A floor that is NaN says nothing."""
        self.bound = np.fmax(floors, self._floors[node]).min(initial=self.bound)

    def _visit(self, options: Options) -> list[Options]:
        """Returns the options of the children."""
        work = int(self.tables.node_options[np.unique(options.node)].sum())
        options = narrowed(self.problem, self._refined(options, work))
        children = self._children(self._sifted(options)) if len(options.node) else []
        self._tick(work)
        return children

    def _refined(self, options: Options, rows: int) -> Options:
        tables, done = self.tables, []
        while len(options.node):
            is_cut = tables.option_axis[options.row] >= 0
            done.append(options.take(~is_cut))
            node, hour, row, box = options.take(is_cut)
            parts = enumerate(halves(box, tables.option_axis[row], tables.option_cut[row]))
            rows -= len(options.node)
            require(rows >= 0, "an option is used twice")
            options = joined(
                [
                    self._placed(node, hour, tables.option_parts[row] + side, part)
                    for side, part in parts
                ]
            )
        options = joined(done)
        counts = np.unique(options.node * self.problem.hours + options.hour, return_counts=True)[1]
        require(counts <= _MOST_OPTIONS, f"an hour has over {_MOST_OPTIONS} options")
        return options

    def _sifted(self, options: Options) -> Options:
        """Raise the floors of their nodes, and count what ends here. Returns what goes on."""
        problem, tables, row = self.problem, self.tables, options.row
        nodes, node = np.unique(options.node, return_inverse=True)
        stored = tables.water_prices, tables.limit_prices, tables.ramp_prices
        paid, rows = row_prices(
            problem,
            *(each[nodes].transpose(2, 0, 1) for each in stored),
            tables.emission_prices[nodes],
        )
        power, own, price = (
            options.box[:, : problem.blocks],
            paid.of(node, options.hour),
            tables.option_price[row],
        )
        at = (
            tables.option_tangent[row].T.astype(float)
            if tables.option_tangent.size
            else 0 * power[0]
        )
        weight, need = tangent(problem, options.hour, power, at, problem.b)
        terms = all_floors(problem, np.arange(problem.blocks), options.box, own, price * weight)
        floors = sum_down(problem, np.r_[terms, [least_product(price, need)]])
        lowest = np.full((problem.hours, len(nodes)), np.inf)
        np.minimum.at(lowest, (options.hour, node), floors)
        totals = sum_down(problem, np.r_[lowest, [rows]])
        self._floors[nodes] = np.fmax(self._floors[nodes], totals)
        for number in np.flatnonzero(np.isin(tables.level_node, nodes)):
            self._try_levels(number, options, paid, rows, nodes)
        is_leaf, is_dropped = tables.node_children[options.node] == 0, tables.option_next[row] < 0
        self._count(self._floors[options.node[is_leaf]], options.node[is_leaf])
        # The floor of the schedules that use this option.
        floors = sum_down(problem, np.array([totals[node], -lowest[options.hour, node], floors]))
        self._count(floors[is_dropped], options.node[is_dropped])
        goes_on = ~is_leaf & ~is_dropped
        shave, each = runs(self._shave[row], tables.option_shaves[row] * goes_on)
        axis, cut, is_upper = (
            tables.shave_axis[shave],
            tables.shave_cut[shave],
            tables.shave_upper[shave] > 0,
        )
        block = np.where(
            axis < problem.blocks, axis, (axis - problem.blocks) % max(problem.plants, 1)
        )
        shaved = np.where(is_upper, *halves(options.box.take(each, 2), axis, cut)[::-1])
        dearer = block_floors(
            problem, block, shaved, own.prices[:, block, each], price[each] * weight[block, each]
        )
        self._count(
            sum_down(problem, np.array([floors[each], -terms[block, each], dearer])),
            options.node[each],
        )
        np.maximum.at(options.box[0], (axis, each), np.where(is_upper, -np.inf, cut))
        np.minimum.at(options.box[1], (axis, each), np.where(is_upper, cut, np.inf))
        return options.take(goes_on)

    def _try_levels(
        self, number: int, options: Options, paid: Paid, rows: Floats, nodes: Integers
    ) -> None:
        tables, node = self.tables, self.tables.level_node[number]
        cells, place = (
            tables.level_cells.reshape(len(tables.level_node), -1),
            np.searchsorted(nodes, node),
        )
        ends = cells[:number].sum() + np.cumsum([0, *cells[number]])
        own = (getattr(tables, f"level_{name}")[number] for name in Level._fields[:-2])
        level = Level(
            *own, *(np.split(each, ends)[1:-1] for each in (tables.cell_top, tables.cell_share))
        )
        paid = Paid(*(each[..., place, :] for each in paid))
        floors = level_floors(
            self.problem, level, options.take(options.node == node), paid, self._tick
        )
        self._floors[node] = np.fmax(
            self._floors[node], sum_down(self.problem, np.r_[floors, rows[place]])
        )

    def _children(self, options: Options) -> list[Options]:
        """Each gets every option, but for those of the hour that a branch parts between two."""
        tables, node, children = self.tables, options.node, []
        is_parted = (tables.node_children[node] == 2) & (tables.node_hour[node] == options.hour)
        is_cut, side = is_parted & (tables.node_axis[node] >= 0), tables.option_side[options.row]
        parts = halves(
            options.box[..., is_cut], tables.node_axis[node[is_cut]], tables.node_cut[node[is_cut]]
        )
        for number, part in enumerate(parts):
            box = options.box.copy()
            box[..., is_cut] = part
            is_taken = (number < tables.node_children[node]) & (
                ~is_parted | is_cut | (side == number)
            )
            parent, hour, row, box = options._replace(box=box).take(is_taken)
            self._floors[self._child[parent] + number] = self._floors[parent]
            children.append(
                self._placed(self._child[parent] + number, hour, tables.option_next[row], box)
            )
        return children
