"""The equations of a network, and what they say of any weighted sum of flows.

With A the incidence matrix, `verify` finds angles θ and flows f = b·(Aθ - φ), to within rounding,
for which Aᵀf = p - r. The injections are p, and r is a residual whose size it checks.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from systems.model.aliases import Floats
from systems.model.case import Case, plants_in
from systems.proof.arithmetic import ROUNDING, ROUNDOFF, Unsound, finite
from systems.proof.network.enclosure import enclosed_solution

_RESIDUAL = 1e-11  # of the sizes of the injections: the most that `verify` leaves in r
_FLOW_ROUNDING = 64 * ROUNDOFF  # of b·(|Aθ| + |φ|): what a flow loses, there and here
_UNDERFLOW = 1e-100  # far more than tiny weights lose, which no relative error covers


class Sums(NamedTuple):
    """Each is factors·(powers and links' flows) + constant, to within the error."""

    factors: Floats  # [sum, injector]
    constant: Floats
    error: Floats


class Equations:
    """An injector is a plant, or after those a link."""

    def __init__(self, case: Case) -> None:
        assert case.network
        numbers = {bus: number for number, bus in enumerate(case.buses)}
        self._lines = _incidence(case.lines, numbers)
        self._b = case.network.base_mva / np.array([line.reactance for line in case.lines])
        self._shift = np.radians([line.shift for line in case.lines])
        self._shares = sparse.hstack([_shares(case, numbers), -_incidence(case.links, numbers).T])
        self._loads = _loads(case, numbers)
        #: [hour, injector]: no value that `verify` accepts is larger.
        self.sizes = _sizes(case)
        shifted = abs(self._lines).T @ np.abs(self._b * self._shift)
        #: [bus, hour]
        self._most = finite(
            abs(self._shares) @ self.sizes.T + np.abs(self._loads) + shifted[:, None]
        )
        #: [hour]: more than the residual and the rounding of the injections come to, in all.
        self._doubt = (_RESIDUAL + ROUNDING + 4 * len(numbers) * ROUNDOFF) * self._most.sum(axis=0)
        labels = _islands(self._lines)[1]
        #: The first bus of each island, whose angle is 0.
        self._references = np.sort(np.unique(labels, return_index=True)[1])
        self._island = np.argsort(labels[self._references])[labels]
        self._free = np.delete(np.arange(len(numbers)), self._references)
        self._factors: Any = None

    def islands(self) -> tuple[Any, Floats, Floats]:
        """Give their shares by [island, injector], their loads by [island, hour], and the error."""
        members = sparse.csr_array(
            (np.ones(len(self._island)), (self._island, range(len(self._island))))
        )
        return (members @ self._shares).tocsr(), finite(members @ self._loads), self._doubt

    def _factorise(self) -> None:
        lines = self._lines[:, self._free]
        matrix = (lines.T @ (lines * self._b[:, None])).tocsc()
        try:
            self._factors = splu(matrix, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise Unsound("the network is singular") from None
        #: Of the size of its terms: what a sum over the lines at one bus loses, with its flows.
        self._at_bus = _FLOW_ROUNDING + ROUNDOFF * abs(lines).sum(axis=0).max()
        error = self._at_bus * (abs(lines).T @ abs(lines * self._b[:, None]))
        most = 1.01 * self._most.max(axis=1)[self._free] + self._doubt.max()
        #: [bus]: no angle is larger.
        self._angles = np.zeros(len(self._island))
        self._angles[self._free] = enclosed_solution(matrix, error, self._factors, most)

    def sums(self, weights: Floats, hours: np.ndarray) -> Sums:
        """Write Σ weight·f, for each column of some weights by line, in the injectors of its hour.

        For any z that is 0 at the references, and with g = b·(weight - Az),

            Σ weight·f = z·(p - r) - g·φ + (Aᵀg)·θ.

        A solve gives a z for which Aᵀg is nearly 0. Whatever it is, the error allows for it.
        """
        if self._factors is None:
            self._factorise()
        lines, b = self._lines, self._b[:, None]
        z = np.zeros((len(self._island), len(hours)))
        for _ in range(2):
            missed = lines.T @ (b * (weights - lines @ z))
            z[self._free] += finite(self._factors.solve(missed[self._free]))
        g = b * (weights - lines @ z)
        across = abs(lines) @ self._angles + np.abs(self._shift)
        error = self._angles @ np.abs(lines.T @ g) + np.abs(z).max(axis=0) * self._doubt[hours]
        error += across @ (self._at_bus * np.abs(g) + 2 * ROUNDOFF * np.abs(b * (lines @ z)))
        error += len(across) * ROUNDOFF * (np.abs(self._shift) @ np.abs(g))
        constant = -(z * self._loads[:, hours]).sum(axis=0) - self._shift @ g
        return Sums(
            finite(self._shares.T @ z).T, finite(constant), 1.01 * finite(error) + _UNDERFLOW
        )


def island_count(case: Case) -> int:
    return _islands(_incidence(case.lines, {bus: n for n, bus in enumerate(case.buses)}))[0]


def _islands(lines: Any) -> tuple[int, np.ndarray]:
    return connected_components(lines.T @ lines, directed=False)


def _incidence(branches: Any, numbers: dict[str, int]) -> Any:
    ends = [numbers[bus] for each in branches for bus in (each.from_bus, each.to_bus)]
    entries = np.tile([1.0, -1.0], len(branches)), ends, np.arange(0, len(ends) + 1, 2)
    return sparse.csr_array(entries, shape=(len(branches), len(numbers)))


def _shares(case: Case, numbers: dict[str, int]) -> Any:
    sites: list[Any] = [plant.bus for plant in plants_in(case)]
    shares = sparse.lil_array((len(numbers), len(sites)))
    for plant, site in enumerate(sites):
        weights = {site: 1.0} if isinstance(site, str) else site
        total = math.fsum(weights.values())
        for bus, weight in weights.items():
            shares[numbers[bus], plant] = weight / total
    return shares


def _loads(case: Case, numbers: dict[str, int]) -> Floats:
    assert case.network
    weights = np.zeros((len(numbers), case.hours))
    for bus, own in case.network.loads.items():
        weights[numbers[bus]] = own
    return weights / [math.fsum(own) for own in weights.T.tolist()] * np.array(case.demand)


def _sizes(case: Case) -> Floats:
    """A plant gives or takes no more than the demand and all the others can make up for."""
    plants: list[Any] = plants_in(case)
    sizes = np.zeros((case.hours, len(plants)))
    for own, plant in zip(sizes.T, plants, strict=True):
        own[:] = (
            plant.available if hasattr(plant, "available") else np.abs(plant.power_limits).max()
        )
        if pump := getattr(plant, "pump", None):
            own[:] = np.maximum(own, pump.power_per_flow * (pump.max_flow + 1e-5))
    sizes += 1e-5
    others = (1 + ROUNDING) * (sizes.sum(axis=1) + case.demand)[:, None] - sizes
    links = np.tile([link.limit for link in case.links], (case.hours, 1))
    return 1e-5 + np.hstack([np.minimum(sizes, 1.01 * others), links])
