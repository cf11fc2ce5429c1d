"""A multicommodity flow that stands for a demand r_u r_v / R between every two vertices u and v.

The r are the vertices' masses, and R is their sum. There is one commodity per cell. It leaves the cell's
vertices in the amounts `supplies`, which add up to the cell's mass R_k, and brings r_v R_k / 2R to every
vertex v, and r_v / 2 more to the cell's own. `certificates/flows.py` says what such a flow proves.

Each step sends part of one commodity along the paths that are shortest under lengths exponential in the
congestion. That is multiplicative weights, with the step chosen by a line search.
"""

from typing import NamedTuple

import numpy as np

from mwbench import kernels
from mwbench.model.run import Run
from mwbench.solvers.fast.cuts.circuit import Circuit
from mwbench.solvers.fast.cuts.network import Cells, Network

# All the base prices together are this share, over the sharpness, of the exponential ones.
BASE_SHARE = 2.0
# A path may waste this share of an edge's length, over the sharpness, up to the most.
DETOUR, MOST_DETOUR = 8.0, 0.5
# Near the root of a large cell, a current replaces the paths, over this many cells' worth of vertices.
HALO, LEAST_HALO_CELL = 3, 100


class Demands(NamedTuple):
    cells: Cells
    masses: np.ndarray
    supplies: np.ndarray

    @property
    def commodities(self) -> int:
        """A commodity for each cell; then, if they have parts, one for the j-th parts of all the cells."""
        return self.cells.count + (self.cells.width if self.cells.width > 1 else 0)

    def of(self, commodity: int) -> np.ndarray:
        """What the commodity must bring to each vertex, net."""
        cells = self.cells
        if commodity >= cells.count:
            leaving = self.supplies * (cells.parts == commodity - cells.count)
            return (self.supplies * (cells.sums(leaving) / cells.sums(self.supplies))[cells.of] - leaving) / 2
        members = cells.members(commodity)
        demand = self.masses * (self.masses[members].sum() / self.masses.sum() / 2)
        demand[members] += self.masses[members] / 2 - self.supplies[members]
        return demand


class Routing:
    """`loads` are at first those of an earlier routing, which give way as the commodities are placed.

    If it `spreads`, the cells' commodities are currents, and paths only serve what those leave over.
    """

    def __init__(
        self, network: Network, demands: Demands, loads: np.ndarray, spreads: bool, run: Run
    ) -> None:
        self._network, self.demands, self.spreads, self._run = network, demands, spreads, run
        self._circuit = Circuit(network, demands.cells, run) if spreads else None
        self.flows = np.zeros((demands.commodities, network.size), np.float32)
        self.loads = loads.copy()
        self.lengths = 1 / network.capacities
        # Each vertex's mean distance from the others in the last sweep, weighted by their masses.
        self.remoteness = np.zeros(network.n)
        self.distances, self._target = np.empty(network.n), np.empty(network.size)
        self._cell_masses = demands.cells.sums(demands.masses)
        self._sharpness = self._base_price = 1.0
        self._reciprocals = self.lengths

    @property
    def congestion(self) -> float:
        return float((self.loads / self._network.capacities).max())

    def place(self, sharpness: float) -> bool:
        """Route every commodity for the first time. False if the time ran out first."""
        earlier = self.loads / self._cell_masses.sum()
        self.remoteness[:] = 0.0
        for cell in self._run.rng.permutation(len(self.flows)):
            if self._run.out_of_time():
                return False
            self.loads -= self._cell_masses[cell] * earlier if cell < len(self._cell_masses) else 0.0
            self._set_prices(sharpness)
            self.flows[cell] = self._route(cell, self.demands.of(cell))
            self.loads += np.abs(self.flows[cell])
        self._recount()
        return True

    def sweep(self, sharpness: float) -> None:
        """One step for each commodity, or for as many as there is time for."""
        self._set_prices(sharpness)
        for count, commodity in enumerate(self._run.rng.permutation(len(self.flows))):
            if self._run.out_of_time():
                return
            if not count:
                self.remoteness[:] = 0.0
            target = self._route(commodity, self.demands.of(commodity))
            kernels.flows.shift(self.flows[commodity], target, *self._prices())

    def meet(self, demands: Demands) -> None:
        """Change to other demands on the same cells, by routing the difference, if there is the time."""
        flows = self.flows.copy()
        for commodity, flow in enumerate(flows):
            if self._run.out_of_time():
                return
            flow += self._route(commodity, self._unserved(demands.of(commodity), flow))
        self.demands, self.flows, self._cell_masses = demands, flows, demands.cells.sums(demands.masses)
        self._recount()

    def shortfall(self) -> np.ndarray:
        """The diagonal that pays for the demand which rounding leaves unserved. It recounts the loads."""
        self._recount()
        (cells, _, supplies), diagonal = self.demands, np.zeros(self._network.n)
        for commodity, flow in enumerate(self.flows):
            unserved = np.maximum(self._unserved(self.demands.of(commodity), flow), 0.0)
            if commodity < cells.count:
                members = cells.members(commodity)
                diagonal[members] += unserved.sum() * supplies[members] / self._cell_masses[commodity]
            else:
                leaving = supplies * (cells.parts == commodity - cells.count)
                diagonal += (
                    cells.sums(unserved)[cells.of]
                    * leaving
                    / np.maximum(cells.sums(leaving), 1e-300)[cells.of]
                )
            diagonal += unserved
        return 2 * diagonal

    def _unserved(self, demand: np.ndarray, flow: np.ndarray) -> np.ndarray:
        kernels.flows.subtract_inflow(self._network.tails, self._network.heads, flow, demand)
        return demand

    def _recount(self) -> None:
        self.loads[:] = 0.0
        for flow in self.flows:
            self.loads += np.abs(flow)

    def _set_prices(self, sharpness: float) -> None:
        """Measure congestion against the worst, and fit the base price to the others."""
        self._reciprocals = 1 / (self._network.capacities * (max(self.congestion, 0.0) or 1.0))
        self._sharpness, self._base_price = sharpness, 0.0
        kernels.flows.price(*self._prices())
        congestions = self.loads * self._reciprocals
        base_cost = float(congestions @ (congestions + kernels.flows.EMPTY_PRICE))
        self._base_price = (
            BASE_SHARE / sharpness * float(self.lengths @ self.loads) / base_cost if base_cost else 1.0
        )

    def _prices(self) -> tuple:
        return self.loads, self._reciprocals, self._sharpness, self._base_price, self.lengths

    def _route(self, cell: int, demand: np.ndarray) -> np.ndarray:
        """A cheap flow at today's prices for this demand, which it uses up."""
        network, cells = self._network, self.demands.cells
        kernels.flows.price(*self._prices())
        edges = network.capacities, self.lengths
        if cell >= cells.count:
            self._target[:] = 0.0
            kernels.flows.level(*network.arcs, *edges, cells.order, cells.bounds, False, demand, self._target)
            return self._target
        if self._circuit is None:
            return self._along_paths(cell, demand)
        current = self._circuit.flow(network.capacities / self.lengths, demand)
        return current + self._along_paths(cell, self._unserved(demand, current))

    def _along_paths(self, cell: int, demand: np.ndarray) -> np.ndarray:
        network, cells, run = self._network, self.demands.cells, self._run
        edges, members = (network.capacities, self.lengths), cells.members(cell)
        supplied = np.cumsum(self.demands.supplies[members])
        root = int(members[np.searchsorted(supplied, run.rng.random() * supplied[-1])])
        self.distances[:] = np.inf
        tree = network.settle(self.lengths, root, self.distances)
        self.remoteness += self._cell_masses[cell] * self.distances
        detour = min(DETOUR / self._sharpness, MOST_DETOUR)
        halo = tree[1][: HALO * len(members) if len(members) >= LEAST_HALO_CELL else 0]
        near = np.concatenate([members, halo[cells.of[halo] != cell]])
        is_near = np.zeros(network.n, bool)
        is_near[near] = True
        kernels.flows.gather(
            *network.arcs, *edges, self.distances, *tree, is_near, detour, demand, self._target
        )
        kernels.flows.level(*network.arcs, *edges, near, np.array([0, len(near)]), True, demand, self._target)
        run.oracle_calls += 1
        run.operations += 4 * network.size
        return self._target
