"""The rows of the monitored lines, without their small factors.

Most plants move a far line's flow alike, and their sum is known. So each row has the median factor
of each island taken off, and keeps only what is then large. The rest is held at the last solution:
its flow in the row's limits, and its multiplier's price in the costs. Where solutions come to rest,
they are those of the whole rows.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from systems.linear.program import Program
from systems.model import CaseArrays, Flags, Floats, Integers

if TYPE_CHECKING:
    from systems.model.network.arrays import NetworkArrays

#: Each least factor that may be kept, with the most entries for which it is; and the last resort.
_CUTS, _ROUGHEST = ((1e-8, 100_000), (1e-5, 100_000), (1e-3, 1_500_000)), 1e-2


class LineRows:
    """Each row has an overload either way, which costs the `price`."""

    def __init__(
        self, data: CaseArrays, network: "NetworkArrays", injectors: Integers, price: float
    ) -> None:
        self._data, self._network, self._injectors, self._price = data, network, injectors, price
        #: [hour, line]: the row of each limit that is monitored, and otherwise -1.
        self.rows = np.full(data.monitored.shape, -1)
        self.overloads = np.zeros(0, np.int64)
        #: The lines that have any row, each one's medians by island, and its factors less those.
        self._lines = np.zeros(0, np.int64)
        self._medians = np.zeros((0, len(network.islands)))
        self._factors = np.zeros((0, injectors.shape[1]))
        self._island_loads = (network.members @ network.load_shares * data.demand).T

    def monitor(self, program: Program, cells: Flags) -> None:
        network, cells = self._network, cells & (self.rows < 0)
        new = np.setdiff1d(np.flatnonzero(cells.any(axis=0)), self._lines)
        factors = np.vstack([self._factors[:0], *(own for _, own in network.factors(new))])
        medians = self._island_medians(new, factors)
        self._lines, self._medians = np.r_[self._lines, new], np.r_[self._medians, medians]
        self._factors = np.r_[self._factors, factors - medians @ network.island_shares]
        limit = np.broadcast_to(network.limit, cells.shape)[cells]
        rows = self.rows[cells] = program.blank_rows(-limit, limit)
        program.extend(rows, overloads := program.signed(np.full(len(rows), self._price)))
        self.overloads = np.r_[self.overloads, overloads[0][1], overloads[1][1]]

    def _island_medians(self, lines: Integers, factors: Floats) -> Floats:
        """[line, island]: over the plants that are wholly in the line's own island."""
        graph, shares = self._network.graph, self._network.island_shares
        medians = np.zeros((len(lines), shares.shape[0]))
        islands = graph.island[graph.ends[lines, 0]]
        for island in np.unique(islands):
            if (is_in := np.isclose(shares[[island]].toarray()[0], 1)).any():
                own = islands == island
                medians[own, island] = np.median(factors[np.ix_(own, is_in)], axis=1)
        return medians

    def add_factors(
        self, program: Program, one: Integers, injected: Floats, on_lines: Floats
    ) -> None:
        """Complete the rows in a copy of their program, at the last injections and multipliers."""
        small = np.where(np.abs(self._factors) < self._least_factor(), self._factors, 0.0)
        held = self._data.idle_flows[:, self._lines] + self._island_loads @ self._medians.T
        held += injected @ small.T
        hour, place = np.nonzero(self.rows[:, self._lines] >= 0)
        rows, large = self.rows[hour, self._lines[place]], sparse.csr_array(self._factors - small)
        program.extend(rows, [(held[hour, place], one)])
        entries = large[place].tocoo()
        variables = self._injectors[hour[entries.row], entries.col]
        program.extend(rows[entries.row], [(entries.data, variables)])
        prices = on_lines[:, self._lines] @ small
        program.add_costs([(-prices, self._injectors), ((prices * injected).sum(), one)])

    def _least_factor(self) -> float:
        """The least that leaves the rows few enough entries."""
        sizes, hours = np.abs(self._factors), (self.rows[:, self._lines] >= 0).sum(axis=0)
        counts = ((least, (sizes >= least).sum(axis=1) @ hours, most) for least, most in _CUTS)
        return next((least for least, count, most in counts if count <= most), _ROUGHEST)

    def on_islands(self, on_lines: Floats) -> Floats:
        """[hour, island]: what the balances' multipliers gain where rows have whole factors."""
        return -on_lines[:, self._lines] @ self._medians
