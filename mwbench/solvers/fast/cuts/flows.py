"""Sparsest cut and balanced separator in near-linear memory: flows for the bound, and cuts for the point.

A flow is a sum of triangle inequalities, so it is a dual solution of the dense engine's relaxation. This
engine routes a demand between all pairs of vertices, proves what that is worth by one eigenvalue, and looks
for cuts where the flow is congested. It starts with a few coarse cells, and goes on to finer ones.

For a separator, a remote corner of the graph would throttle the whole flow, though it is too small to be a
side. So the vertices' masses adapt too, again by multiplicative weights.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.run import Run
from mwbench.solvers.fast.cuts.flow_proof import Estimate, FlowProof
from mwbench.solvers.fast.cuts.network import PARTS, Cells, Network
from mwbench.solvers.fast.cuts.routing import Demands, Routing
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.numerics.stall import StallRule
from mwbench.support.limits import require_memory

ENGINE = "flows"
# The cells of the first stage, which only scouts, and of the second.
SCOUTING_CELLS, MIDDLE_CELLS = 16, 96
# The last stage has as many as keep the flows to this many numbers, within these limits.
FLOW_ENTRIES, LEAST_CELLS, MOST_CELLS = 4_500_000, 32, 600
# Every vertex is a cell if that takes no more numbers than this.
SINGLETON_ENTRIES = 8_000_000
# Three copies of the flows in single precision, and the graph in several forms.
BYTES_PER_FLOW_ENTRY, BYTES_PER_EDGE = 12, 400
SCOUTING_SWEEPS, SEPARATOR_SCOUTING_SWEEPS = 6, 14
# Commodities are currents if each would fill this many edges, and the cells have this many vertices.
SPREAD_EDGES, LEAST_SPREAD_CELL = 24, 16
# Currents cost more than paths, and gain little after the first few sweeps.
SPREAD_SWEEPS = 2
# The exponent of the lengths at first, and what each sweep adds.
FIRST_SHARPNESS, SHARPENING = 8.0, 3.0
# A bound is proved each time the sweeps grow by this factor.
PROOF_GROWTH = 1.6
# A stage has stalled if doubling its sweeps, from this many on, leaves this share of the gap.
FIRST_STALL_TEST, STALLED_SHARE = 8, 0.9
# A proof may give away this share of the gap, but need not come closer than this share of the tolerance.
MARGIN_OF_GAP, MARGIN_OF_TOL = 0.03, 0.25
# The time of this many proofs is kept for the last estimate and proof, up to this share of the time left.
KEPT_PROOFS, MOST_KEPT_SHARE = 2.0, 0.4
# If the spectral bound takes more steps than this, flows are likely to pass it sooner, and so go first.
PROMPT_SPECTRAL_STEPS = 300
# A mass changes by its remoteness to the power of this over the sharpness, and stays above the least.
MASS_STEP, LEAST_MASS = 5.0, 1e-3
# When cells are formed, an edge of the best cut is longer by this many typical edges.
CUT_LENGTH = 1e3
# Cuts are sought among the balls around this many vertices.
BALLS = 6

# Takes rows of keys, each of which orders the vertices, and offers the best cut that it finds along them.
OfferCuts = Callable[[np.ndarray], None]


def solve_by_flows(adjacency: csr_array, least_side: int | None, run: Run, offer_cuts: OfferCuts) -> None:
    """`least_side` is a separator's, or None for the sparsest cut. `run` must hold a cut and a bound."""
    assert run.upper is not None
    if run.out_of_time() or run.closed:
        return
    # No flow needs more of an edge than this, and heavier ones would only slow the eigenvalue.
    network = Network(adjacency, run.upper * (4 if least_side else adjacency.shape[0]))
    if network.left_out >= (least_side or 1):
        run.give_up("The graph's small components could fill a side, so no flow gives a bound.")
        return
    scouting, *later = _cell_counts(network)
    per_edge = BYTES_PER_EDGE + BYTES_PER_FLOW_ENTRY * (later[-1] + PARTS)
    require_memory(per_edge * network.size, f"a flow on {network.size:,} edges")
    engine = _FlowEngine(network, least_side, run, offer_cuts)
    engine.try_spectral_bound(PROMPT_SPECTRAL_STEPS)
    engine.run_stage(scouting, SCOUTING_SWEEPS if least_side is None else SEPARATOR_SCOUTING_SWEEPS)
    engine.try_spectral_bound()
    for count in later:
        engine.run_stage(count)


def _cell_counts(network: Network) -> list[int]:
    if network.n * network.size <= SINGLETON_ENTRIES:
        return [SCOUTING_CELLS, network.n]
    most = min(max(FLOW_ENTRIES // network.size - PARTS, LEAST_CELLS), MOST_CELLS)
    return [SCOUTING_CELLS, MIDDLE_CELLS, most] if most >= 2 * MIDDLE_CELLS else [SCOUTING_CELLS, most]


class _FlowEngine:
    def __init__(self, network: Network, least_side: int | None, run: Run, offer_cuts: OfferCuts) -> None:
        self._network, self._run, self._offer_cuts = network, run, offer_cuts
        self._is_separator, self._proof = least_side is not None, FlowProof(network, least_side, run)
        self._masses, self._loads = np.ones(self._network.n), np.zeros(self._network.size)
        self._lengths = 1 / self._network.capacities
        self._no_flow = self._routing(1)
        self._spectral: Estimate | None = None
        self._vector: np.ndarray | None = None
        # This stage's latest rate, and the share of the most congested edge that it filled, up to 1.
        self._rate, self._fill = 0.0, 1.0

    def try_spectral_bound(self, *most_steps: int) -> None:
        """Prove the second eigenvalue of the Laplacian, unless the bound is already known to be above it."""
        run, proof, earlier = self._run, self._proof, self._spectral
        margin = MARGIN_OF_TOL * run.options.tol
        is_passed = earlier and earlier.value * proof.worth(self._no_flow.demands.masses) <= (
            run.lower or 0.0
        ) * (1 + 2 * margin)
        if is_passed or run.out_of_time() or run.closed:
            return
        self._spectral = proof.estimate(
            self._no_flow, 0.0, earlier and earlier.vector, margin / 2, *most_steps
        )
        if self._spectral.settled or not most_steps:
            proof.offer(self._no_flow, self._spectral, margin)
        self._look_for_cuts([self._spectral.vector])

    def run_stage(self, cell_count: int, most_sweeps: int | None = None) -> None:
        """Route the demand between new cells, and improve the flow until it stalls."""
        run = self._run
        if run.done() or not run.has_time_for(self._seconds_kept()):
            return
        with run.holding_back(self._seconds_kept()):
            routing = self._routing(cell_count)
            if not routing.place(FIRST_SHARPNESS):
                return
        if routing.spreads and most_sweeps:
            most_sweeps = SPREAD_SWEEPS
        proofs = Geometric(PROOF_GROWTH, most_sweeps or 1)
        stall = StallRule(SPREAD_SWEEPS if routing.spreads else FIRST_STALL_TEST, STALLED_SHARE)
        sweeps, is_last, self._rate, self._fill = 0, False, 0.0, 1.0
        while not is_last:
            sweeps += 1
            with run.holding_back(self._seconds_kept()):
                self._sweep(routing, FIRST_SHARPNESS + SHARPENING * sweeps)
                is_last = run.done() or sweeps == most_sweeps
            if proofs.is_due(sweeps, forced=is_last):
                gap = self._conclude(routing)
                is_last = is_last or run.done() or stall.has_stalled(sweeps, gap)
        # The next cells are compact both in the graph and under the flow's lengths, so they avoid its cuts.
        self._masses, self._loads = routing.demands.masses, routing.loads
        self._lengths = 1 / self._network.capacities
        self._lengths += routing.lengths * (
            (self._lengths @ routing.loads) / (routing.lengths @ routing.loads)
        )

    def _routing(self, cell_count: int) -> Routing:
        network, run = self._network, self._run
        assert run.rounded is not None
        # A cell that straddles the best cut would keep the bound below it.
        sides = run.rounded[1][network.vertices]
        lengths = self._lengths + (sides[network.tails] != sides[network.heads]) * CUT_LENGTH * np.median(
            self._lengths
        )
        cells = Cells(network, lengths, self._masses, cell_count, run.rng)
        demands = Demands(cells, self._masses, self._masses)
        return Routing(network, demands, self._loads, self._must_spread(cells), run)

    def _must_spread(self, cells: Cells) -> bool:
        """Whether one commodity would fill many edges, at the rate that proves the best cut."""
        assert self._run.upper is not None
        rate = self._run.upper / self._proof.worth(np.ones(self._network.n))
        size = self._network.n / cells.count
        filled = rate * size / 2 / self._network.capacities.mean()
        return bool(cells.count > 1 and size >= LEAST_SPREAD_CELL and filled >= SPREAD_EDGES)

    def _sweep(self, routing: Routing, sharpness: float) -> None:
        if self._is_separator:
            masses = self._adapted_masses(routing, sharpness)
            if not np.array_equal(masses, routing.demands.masses):
                routing.meet(Demands(routing.demands.cells, masses, masses))
        routing.sweep(sharpness)
        self._run.iterations += 1

    def _adapted_masses(self, routing: Routing, sharpness: float) -> np.ndarray:
        """The bound is light * heavy / congestion, so mass pays at a vertex that is not too remote."""
        masses = routing.demands.masses
        light, heavy = self._proof.sides(masses)
        break_even = (light + heavy) / (2 * light) * np.average(routing.remoteness, weights=masses)
        return np.clip(masses * (break_even / routing.remoteness) ** (MASS_STEP / sharpness), LEAST_MASS, 1.0)

    def _conclude(self, routing: Routing) -> float:
        """Look for cuts, prove the bound, and return the gap that this routing leaves."""
        run, proof = self._run, self._proof
        self._look_for_cuts([routing.remoteness, *self._balls(routing)])
        assert run.upper is not None and run.lower is not None
        worth = proof.worth(routing.demands.masses)
        gap = 1 - max(run.lower, worth / routing.congestion) / run.upper
        margin = max(MARGIN_OF_GAP * gap, MARGIN_OF_TOL * run.options.tol)
        if run.out_of_time() or run.closed:
            return gap
        rate = max(self._rate, self._fill / routing.congestion)
        estimate = proof.best_estimate(routing, rate, self._vector, margin)
        self._rate, self._fill = estimate.rate, min(estimate.rate * routing.congestion, 1.0)
        self._vector, gap = estimate.vector, 1 - worth * estimate.value / run.upper
        proof.offer(routing, estimate, max(margin, MARGIN_OF_GAP * min(gap, 1.0)))
        self._look_for_cuts([estimate.vector])
        return gap

    def _balls(self, routing: Routing) -> list[np.ndarray]:
        """Distances from a few vertices, the most remote first. The edges of a tight cut are long."""
        roots = np.r_[routing.remoteness.argmax(), self._run.rng.integers(self._network.n, size=BALLS - 1)]
        balls = [np.full(self._network.n, np.inf) for _ in roots]
        for root, distances in zip(roots, balls, strict=True):
            if not self._run.out_of_time():
                self._network.settle(routing.lengths, int(root), distances)
        return balls

    def _look_for_cuts(self, keys: list[np.ndarray]) -> None:
        if self._run.out_of_time() or self._run.closed:
            return
        # The small components may go with either end of an order.
        ends = (np.inf, -np.inf) if self._network.left_out else (np.inf,)
        self._offer_cuts(np.array([self._network.on_graph(key, end) for key in keys for end in ends]))

    def _seconds_kept(self) -> float:
        run = self._run
        assert run.upper is not None and run.lower is not None
        value = max(run.lower, run.upper / 4) / self._proof.worth(self._no_flow.demands.masses)
        margin = max(MARGIN_OF_GAP * (run.gap or 0.0), MARGIN_OF_TOL * run.options.tol)
        return min(
            KEPT_PROOFS * self._proof.seconds_needed(value, margin),
            MOST_KEPT_SHARE * run.options.time_limit if run.options.time_limit else 0.0,
        )
