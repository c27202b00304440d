"""The buses and lines of a network, and the one factorisation that all its flows come from."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from systems.errors import InputError
from systems.model.aliases import Floats, Integers
from systems.model.network.keys import Line, Link, Network
from systems.model.validation.series import vector

#: Of the sum of the sizes of all injections: by how much flows may miss Kirchhoff's current law, in
#: all. The checker of certificates allows for that much.
RESIDUAL = 1e-11
BATCH = 1_000_000  # numbers in the right-hand sides of one solve
_MOST_REFINEMENTS = 8
_PROBES, _SPARE = 4, 10  # random injections, whose flows must be so many times as precise
_NUDGE = 1e-9  # of each susceptance, to find where a singular network is so
_ENDLESS = 300  # MW, for injections of about 1 MW
_MOST_NAMED = 6


class Graph:
    """Each island of lines has its first bus for a reference, whose angle is 0."""

    def __init__(self, network: Network, further_buses: tuple[str, ...]) -> None:
        self.buses = [*network.buses, *further_buses]
        self.numbers = {bus: number for number, bus in enumerate(self.buses)}
        #: [line, end] and [link, end]: the bus where it starts, and that where it ends.
        self.ends, self.link_ends = self._ends(network.lines), self._ends(network.links)
        #: [line, bus] and [link, bus]: 1 where it starts, and -1 where it ends.
        self.lines, self.links = map(self._incidence, (self.ends, self.link_ends))
        self._names = [line.name for line in network.lines]
        #: MW for each radian.
        self.susceptance = network.base_mva / vector(line.reactance for line in network.lines)
        self.shift = np.radians(vector(line.shift for line in network.lines))
        #: [bus]
        self.island = components(self.lines)
        self.references = np.unique(self.island, return_index=True)[1]
        #: The other buses, and the factors of their part of the susceptance matrix, B.
        self.free = np.delete(np.arange(len(self.buses)), self.references)
        self.factors = self._factorised(self.susceptance)
        self._require_regular()

    def _ends(self, branches: Sequence[Line | Link]) -> Integers:
        ends = [self.numbers[bus] for each in branches for bus in (each.from_bus, each.to_bus)]
        return np.array(ends, np.int64).reshape(-1, 2)

    def _incidence(self, ends: Integers) -> Any:
        entries = np.tile([1.0, -1.0], len(ends)), ends.flatten(), np.arange(0, ends.size + 1, 2)
        return sparse.csr_array(entries, shape=(len(ends), len(self.buses)))

    def _factorised(self, susceptance: Floats) -> Any:
        """None if the matrix is exactly singular."""
        lines = self.lines[:, self.free]
        matrix = (lines.T @ (lines * susceptance[:, None])).tocsc()
        try:
            # Pivots on the diagonal keep the fill low, and the solves are refined anyway.
            return splu(matrix, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            return None

    def angles(self, injections: Floats) -> Floats:
        """Solve B·θ = p once, with a row for each bus. The references take what is left over."""
        angles = np.zeros(injections.shape)
        angles[self.free] = self.factors.solve(injections[self.free])
        return angles

    def flows(self, injections: Floats) -> Floats:
        """[line, ...], from injections by bus, with the shifts."""
        flows, is_precise = self._refined_flows(injections, RESIDUAL)
        if not is_precise:
            raise InputError("network: is too near to singular for the flows of this schedule")
        return flows

    def _refined_flows(self, injections: Floats, residual: float) -> tuple[Floats, bool]:
        """A stiff line's flow is a small difference of two angles, which rounding spoils.

        So each correction is added to the flows, and never to the angles.
        """
        susceptance = self.susceptance[:, None]
        flows = -susceptance * self.shift[:, None] + np.zeros(injections.shape[1])
        allowed = residual * (np.abs(injections).sum(axis=0) + np.abs(flows).sum(axis=0))
        for step in range(_MOST_REFINEMENTS):
            missed = injections - self.lines.T @ flows
            if step > 1 and not (np.abs(missed[self.free]).sum(axis=0) > allowed).any():
                return flows, True
            flows += susceptance * (self.lines @ self.angles(missed))
        return flows, False

    @cached_property
    def gain(self) -> float:
        """No line carries more, in MW, for one MW that a bus injects.

        If all reactances are positive, flows go downhill and that is 1. Otherwise the flows on the
        negative lines, whose factors are worked out, are injections to the others.
        """
        negative, gain = np.flatnonzero(self.susceptance < 0), np.ones(len(self.buses))
        for lines in np.array_split(negative, 1 + len(negative) * len(gain) // BATCH):
            ends = (self.lines[lines] * self.susceptance[lines, None]).T.toarray()
            gain += np.abs(self.angles(ends)).sum(axis=1)
        return float(gain.max())

    def _require_regular(self) -> None:
        """Flows that are next to endless cannot be worked out, and show the lines at fault."""
        rng = np.random.default_rng(0)
        probes = rng.normal(size=(len(self.buses), _PROBES))
        with np.errstate(all="ignore"):
            if self.factors:
                flows, is_precise = self._refined_flows(probes, RESIDUAL / _SPARE)
                if is_precise and np.isfinite(flows).all():
                    return
            nudged = self.susceptance * rng.normal(1, _NUDGE, len(self.susceptance))
            self.factors = self._factorised(nudged)
            angles = self.angles(probes[:, 0]) if self.factors else 0 * probes[:, 0]
            fault = self._fault(np.abs(nudged * (self.lines @ angles)))
        raise ValueError(f"network: lines: {fault}")

    def _fault(self, flows: Floats) -> str:
        if not flows.max() > _ENDLESS or self.susceptance.min() > 0:
            sizes = np.abs(self.susceptance)
            least, most = self._names[sizes.argmax()], self._names[sizes.argmin()]
            return (
                "the reactances make the network singular within rounding. The least in size is "
                f"that of {least!r}, and the greatest that of {most!r}"
            )
        loop = np.flatnonzero(flows > flows.max() / 100)
        names = ", ".join(repr(self._names[line]) for line in loop[:_MOST_NAMED])
        more = f" and {len(loop) - _MOST_NAMED} more" * (len(loop) > _MOST_NAMED)
        return (
            f"the reactances of {names}{more} cancel, which makes the network singular: any flow "
            "could go round them"
        )


def components(incidence: Any) -> Integers:
    """Number the connected parts of some branches by their first bus, and give each bus's."""
    labels = connected_components(incidence.T @ incidence, directed=False)[1]
    _, first, label = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[label]


#: A case is compiled many times, but its network is factorised only once.
graph_of = lru_cache(maxsize=4)(Graph)
