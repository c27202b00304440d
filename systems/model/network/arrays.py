"""A network's numbers as arrays, with the plants and the loads at its buses."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from systems.model.aliases import Flags, Floats, Integers
from systems.model.network.graph import BATCH, components, graph_of
from systems.model.network.keys import Network, weights_of
from systems.model.validation.series import Horizon, hourly, vector


class NetworkArrays:
    """An *injector* is a plant, or after those a link. `sites` are the plants' buses."""

    def __init__(
        self, network: Network, buses: Sequence[str], sites: Sequence[Any], horizon: Horizon
    ) -> None:
        self._network, self._hours = network, horizon.hours
        self.graph = graph = graph_of(network, tuple(buses[len(network.buses) :]))
        #: [line], and infinite where there is none.
        self.limit = vector((line.limit for line in network.lines), np.inf)
        price = network.overload_price
        #: Of one MW for a period. None if the limits are hard.
        self.overload_price = None if price is None else price * horizon.length
        #: [bus, injector]: the part of its MW that enters there.
        self.shares = sparse.hstack([self._plant_shares(sites), -graph.links.T], format="csr")
        self._kept: dict[int, Floats] = {}
        buses_count, islands = len(graph.buses), len(graph.references)
        #: [island, bus]
        self.members = sparse.csr_array(
            (np.ones(buses_count), (graph.island, np.arange(buses_count))), (islands, buses_count)
        )

    def _plant_shares(self, sites: Sequence[Any]) -> Any:
        numbers, weights = self.graph.numbers, list(map(weights_of, sites))
        buses = [numbers[bus] for own in weights for bus in own]
        shares = np.concatenate([vector(own.values()) / math.fsum(own.values()) for own in weights])
        starts = np.cumsum([0, *map(len, weights)])
        return sparse.csc_array((shares, buses, starts), (len(numbers), len(sites)))

    @cached_property
    def load_weights(self) -> Floats:
        """[bus, hour], as stated."""
        weights, loads = np.zeros((len(self.graph.buses), self._hours)), self._network.loads
        weights[[self.graph.numbers[bus] for bus in loads]] = hourly(self._hours, loads.values()).T
        return weights

    @cached_property
    def load_shares(self) -> Floats:
        """[bus, hour]: its part of the demand."""
        return self.load_weights / [math.fsum(own) for own in self.load_weights.T.tolist()]

    @property
    def islands(self) -> list[str]:
        """Each is named by its first bus."""
        return [self.graph.buses[bus] for bus in self.graph.references]

    @cached_property
    def island_shares(self) -> Any:
        """[island, injector]: the part of its MW that enters there."""
        return self.members @ self.shares

    @cached_property
    def part(self) -> Integers:
        """[bus]: its part of the network, which lines and links join."""
        return components(sparse.vstack([self.graph.lines, self.graph.links]))

    @cached_property
    def is_supplied(self) -> Flags:
        """[bus]: whether any plant stands in its part."""
        plants = self.shares[:, : self.shares.shape[1] - len(self.graph.link_ends)]
        return (np.bincount(self.part, abs(plants).sum(axis=1)) > 0)[self.part]

    def by_bus(self, weights: Floats) -> Floats:
        """Give the change in Σ weight·flow over the lines for each MW that a bus injects.

        Those are sums of power transfer distribution factors. B is symmetric, so they take one
        solve for each column of the weights, and another to refine it.
        """
        graph, factors = self.graph, np.zeros((len(self.graph.buses), weights.shape[1]))
        for _ in range(2):
            missed = graph.susceptance[:, None] * (weights - graph.lines @ factors)
            factors += graph.angles(graph.lines.T @ missed)
        return factors

    def factors(self, lines: Integers) -> Iterator[tuple[slice, Floats]]:
        """Yield, for a few of those lines at a time, their factors by [line, injector]."""
        count = 1 + BATCH // (len(self.limit) + len(self.graph.buses))
        for first in range(0, len(lines), count):
            own = slice(first, first + count)
            weights = 1.0 * (np.arange(len(self.limit))[:, None] == lines[own])
            yield own, (self.shares.T @ self.by_bus(weights)).T

    def kept_factors(self, lines: Integers) -> Floats:
        """[line, injector], for lines that are monitored, and so are asked for again and again."""
        new = np.array([line for line in lines.tolist() if line not in self._kept], np.int64)
        for own, factors in self.factors(new):
            self._kept.update(zip(new[own].tolist(), factors, strict=True))
        return np.reshape([self._kept[line] for line in lines.tolist()], (-1, self.shares.shape[1]))

    @cached_property
    def largest_factor(self) -> float:
        """No injector's factor on any line is larger in size."""
        return self.graph.gain * float(abs(self.shares).sum(axis=0).max())

    def most_injected(self, sizes: Floats, demand: Floats) -> Floats:
        """[hour]: bound the sum of the sizes of all injections, those of the shifts too."""
        shifted = 2 * np.abs(self.graph.susceptance * self.graph.shift).sum()
        loads = np.abs(self.load_shares).sum(axis=0) * demand
        return sizes @ abs(self.shares).sum(axis=0) + loads + shifted

    def most_overload(self, sizes: Floats, demand: Floats) -> float:
        """Bound the sum of all overloads, for injectors of some sizes by [hour, injector]."""
        flow = (self.graph.gain + 1) * self.most_injected(sizes, demand)
        return float(np.maximum(flow[:, None] - self.limit, 0).sum())

    def reach(self, lines: Integers, radii: Floats) -> Floats:
        """[hour, line]: how far those flows can move if each injector moves by its radius."""
        graph, reach = self.graph, np.zeros((len(radii), len(lines)))
        moving = np.flatnonzero(radii.any(axis=0) & bool(len(lines)))
        of_angles = graph.lines[lines] * graph.susceptance[lines, None]
        batches = 1 + len(moving) * (len(lines) + len(graph.buses)) // BATCH
        for own in np.array_split(moving, batches):
            factors = of_angles @ graph.angles(self.shares[:, own].toarray())
            reach += radii[:, own] @ np.abs(factors).T
        return reach
