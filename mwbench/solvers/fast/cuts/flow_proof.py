"""From a routing to a proved bound: the least eigenvalue of L - rate (L_loads - H), over the variance.

`certificates/flows.py` has the argument. The eigenvalue is concave in the rate, and at the rate 0 it is the
spectral bound. It is estimated by conjugate gradients, and then a little less is proved by Lanczos. Both
work on the matrix scaled by its diagonal, so that hubs and heavy edges cost few steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from mwbench import kernels
from mwbench.model.run import Bound, Run
from mwbench.solvers.fast.cuts.network import Network
from mwbench.solvers.fast.cuts.routing import Routing

# The share of each row's terms, and of the bound, that is allowed for rounding: more than the checker takes.
ALLOWANCE = 4e-14
# The multiply-adds between two looks at the clock.
STRETCH_WORK = 20_000_000
# An estimate has settled when this share of its steps gained too little. Its steps keep within these limits.
SETTLING_SHARE, LEAST_STEPS, MOST_STEPS = 0.25, 40, 100_000
# A start is the last vector plus noise of this size, in which a new local eigenvector can grow.
NOISE = 0.05
MOST_RATES = 6
# The first change of the rate is by a share within these limits, and later ones double.
RATE_CHANGES = (0.002, 0.15)
# A proof that fails is tried again with this many times the margin.
MARGIN_GROWTH, MOST_PROOFS = 4.0, 8
MOST_PROOF_STEPS = 400_000
# The share of the time left that an estimate may take, and that a proof plans to take.
ESTIMATE_SHARE, PROOF_SHARE = 0.4, 0.8


class Estimate(NamedTuple):
    """The quotient of `vector`, which is above the eigenvalue; at another rate it would change by `slope`."""

    rate: float
    value: float
    slope: float
    vector: np.ndarray
    settled: bool


class FlowProof:
    """Offers the bounds that routings prove. `least_side` is a separator's, or None for the sparsest cut."""

    def __init__(self, network: Network, least_side: int | None, run: Run) -> None:
        self._network, self._least_side, self._run = network, least_side, run
        self._stretch = max(1, STRETCH_WORK // (2 * network.size + 8 * network.n))
        self._step_seconds = 0.0

    def sides(self, masses: np.ndarray) -> tuple[float, float]:
        """The mass of the lightest side that a separator may have, and of the rest."""
        assert self._least_side is not None
        light = float(np.sort(self._network.on_graph(masses, 0.0))[: self._least_side].sum())
        return light, float(masses.sum()) - light

    def worth(self, masses: np.ndarray) -> float:
        """The bound per unit of the eigenvalue."""
        if self._least_side is None:
            return self._network.unit * float(masses.min())
        light, heavy = self.sides(masses)
        return self._network.unit * light * heavy / (light + heavy)

    def seconds_needed(self, value: float, margin: float) -> float:
        """About the time to prove an eigenvalue of this size, less this share."""
        network = self._network
        spread = 4 * network.capacities.sum() / network.n / max(value * margin, ALLOWANCE)
        return self._step_seconds * min(math.sqrt(spread) * self._growth(1e-8) / 2, 4 * network.n)

    def estimate(
        self,
        routing: Routing,
        rate: float,
        start: np.ndarray | None,
        precision: float,
        most_steps: int = MOST_STEPS,
    ) -> Estimate:
        network, run = self._network, self._run
        form, scaling = self._form(routing, rate)
        state = np.zeros((3, network.n))
        state[0] = run.rng.standard_normal(network.n)
        if start is not None:
            state[0] = start + NOISE * np.sqrt(np.mean(start**2)) * state[0]
        steps, value, settled, preconditioner = 0, math.inf, False, scaling**2
        with run.holding_back((1 - ESTIMATE_SHARE) * run.seconds_left):
            while not settled and steps < most_steps and not (steps and run.out_of_time()):
                before, goal = value, steps + max(LEAST_STEPS, int(SETTLING_SHARE * steps))
                while steps < goal and not (steps and run.out_of_time()):
                    count, started = min(self._stretch, goal - steps), run.seconds
                    value = kernels.flow_spectrum.descend(form, preconditioner, state, count)
                    self._step_seconds, steps = (run.seconds - started) / count, steps + count
                settled = steps == goal and (before - value <= precision * abs(value) or value < 0)
        self._count(steps)
        without_flow = network.capacities @ np.square(state[0, network.tails] - state[0, network.heads])
        return Estimate(rate, value, (value - without_flow) / rate if rate else 0.0, state[0], settled)

    def best_estimate(
        self, routing: Routing, rate: float, start: np.ndarray | None, precision: float
    ) -> Estimate:
        """Seek the best rate, from this one.

        Each estimate is a tangent from above. The rate moves until two cross, and then to the crossing.
        """
        change = float(np.clip(8 * precision, *RATE_CHANGES))
        ends: dict[bool, Estimate] = {}
        proved = (self._run.lower or 0.0) / self.worth(routing.demands.masses)
        best = latest = self.estimate(routing, rate, start, precision)
        for _ in range(MOST_RATES - 1):
            ends[latest.slope > 0] = latest
            if len(ends) == 1:
                rate, change = rate * (1 + change) ** np.sign(latest.slope), 2 * change
                reach = math.inf
            else:
                low, high = ends[True], ends[False]
                crossing = (high.value - low.value - high.slope * (high.rate - low.rate)) / (
                    low.slope - high.slope
                )
                # A tangent that falls steeply lies far above the curve, so the step stops short.
                rate, reach = (
                    low.rate + 0.7 * min(crossing, high.rate - low.rate),
                    low.value + low.slope * crossing,
                )
            has_time = 2 * self.seconds_needed(max(best.value, proved), precision) <= self._run.seconds_left
            if reach <= best.value * (1 + precision) or rate <= 0 or not has_time or self._run.out_of_time():
                break
            latest = self.estimate(
                routing, rate, np.sum([end.vector for end in ends.values()], axis=0), precision
            )
            best = latest if latest.value > best.value and latest.settled else best
        return best

    def offer(self, routing: Routing, estimate: Estimate, margin: float) -> None:
        """Prove the estimate less the share `margin`. If time is short, weaker proofs go first."""
        margins, seconds = [margin], PROOF_SHARE * self._run.seconds_left
        while margins[-1] < 1 and self.seconds_needed(estimate.value, margins[-1]) > seconds:
            margins.append(MARGIN_GROWTH * margins[-1])
        for share in reversed(margins):
            self._offer_within(routing, estimate, share)

    def _offer_within(self, routing: Routing, estimate: Estimate, margin: float) -> None:
        """If the claim is false, the margin grows."""
        run, worth, shortfall = self._run, self.worth(routing.demands.masses), None
        for attempt in range(MOST_PROOFS):
            # The estimate may have missed an overloaded edge, which a lower rate relieves.
            theta, rate = (
                estimate.value / (1 + margin),
                estimate.rate / (1 + min(margin, 1) / 2 * bool(attempt)),
            )
            if theta * worth <= (run.lower or 0.0) or run.out_of_time():
                return
            shortfall = routing.shortfall() if shortfall is None else shortfall
            if self._proves(routing, rate, theta, shortfall):
                dual, evidence = (
                    self._network.on_graph(routing.demands.masses, 0.0),
                    self._evidence(routing, rate),
                )
                run.offer_bound(Bound(theta * worth * (1 - ALLOWANCE), dual, True, evidence))
                return
            margin *= MARGIN_GROWTH

    def _proves(self, routing: Routing, rate: float, theta: float, shortfall: np.ndarray) -> bool:
        network, run, demands = self._network, self._run, routing.demands
        terms = network.degrees(network.capacities + rate * routing.loads)
        terms += rate * (demands.masses + demands.supplies) + theta * demands.masses
        charges = theta * demands.masses + rate * shortfall + ALLOWANCE * terms
        form, scaling = self._form(routing, rate, charges, 2 * terms.sum() / demands.masses.sum())
        basis, coefficients = np.empty((3, network.n)), np.empty((2, MOST_PROOF_STEPS))
        basis[0] = run.rng.standard_normal(network.n)
        basis[0] /= np.linalg.norm(basis[0])
        watch = np.array([0.0, np.inf, 0.0, self._growth(run.take_risk()), 0.0])
        steps, outcome = 0, kernels.lanczos.RUNNING
        while outcome == kernels.lanczos.RUNNING and steps < MOST_PROOF_STEPS and not run.out_of_time():
            last = min(steps + self._stretch, MOST_PROOF_STEPS)
            steps, outcome = kernels.flow_spectrum.lanczos_steps(
                steps, last, form, scaling, basis, coefficients, watch
            )
        self._count(steps)
        return outcome == kernels.lanczos.PROVED_BELOW

    def _form(
        self, routing: Routing, rate: float, charges: np.ndarray | float = 0.0, lift: float = 0.0
    ) -> tuple["kernels.flow_spectrum.Form", np.ndarray]:
        """The matrix less the diagonal `charges`, and the scaling that brings its diagonal near 1."""
        network, (cells, masses, supplies) = self._network, routing.demands
        residuals = network.capacities - rate * routing.loads
        diagonal = network.degrees(residuals) + rate * (masses - supplies) - charges
        matrix = csr_array(diags_array(diagonal) - network.matrix(residuals))
        parts = cells.of * np.uint32(cells.width) + cells.parts
        part_supplies = np.bincount(parts, supplies, cells.count * cells.width).reshape(cells.count, -1)
        form = kernels.flow_spectrum.Form(
            *kernels.csr.arrays(matrix), masses, supplies, parts, part_supplies, float(rate), float(lift)
        )
        return form, (network.degrees(np.abs(residuals)) + rate * masses) ** -0.5

    def _evidence(self, routing: Routing, rate: float) -> dict[str, np.ndarray]:
        (cells, _, supplies), order = routing.demands, np.argsort(self._network.vertices)
        return {
            "flows": self._network.in_graph_order(routing.flows),
            "flow_cells": cells.of[order],
            "flow_parts": cells.parts[order],
            "flow_supplies": supplies[order],
            "flow_scales": np.array([rate, self._network.unit]),
        }

    def _growth(self, risk: float) -> float:
        """As in `lanczos_bound`: the growth of the Lanczos polynomial that leaves this risk."""
        return math.log(math.sqrt(2 * self._network.n / math.pi) / risk)

    def _count(self, steps: int) -> None:
        self._run.matvecs += steps
        self._run.operations += steps * (2 * self._network.size + 8 * self._network.n)
