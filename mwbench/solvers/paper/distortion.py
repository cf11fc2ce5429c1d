"""Theorem 5: the least distortion by binary search on alpha, with multiplicative weights on SDP (4):

    alpha D_ij / d_ij >= 1   and   D_ij / d_ij <= 1,   over   X >= 0 with tr X <= n.

Its width is O(alpha n / d_min). Any X is an embedding, and one that is eps-feasible has a distortion within
about 1 + eps of sqrt(alpha), so the bracket needs no repair.
"""

import numpy as np

from mwbench.model.families.pair_distances import PairDistances
from mwbench.model.operator import Operator
from mwbench.model.programs.pairs import Pairs
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.paper.feasibility import Dual, Feasibility
from mwbench.solvers.paper.sdp import ENGINE
from mwbench.solvers.paper.search import SEARCH_SHARE, binary_search, known_bracket, tolerances
from mwbench.solvers.proofs.distortion_bracket import DistortionBracket


def solve_distortion(pairs: Pairs, run: Run) -> None:
    run.engine = ENGINE
    bracket = DistortionBracket(pairs, run)
    bracket.start()
    if not run.done():
        # The vertices of a simplex have the aspect ratio as their distortion.
        bracket.offer_coordinates(np.eye(pairs.n))
    for eps in tolerances(run):
        _search(bracket, eps, run)


def feasibility_problem(pairs: Pairs, alpha: float) -> Relaxation:
    """SDP (4). The d_ij sum to n^2, so a centred solution has trace n at most."""
    n = pairs.n
    families = PairDistances(n, n, 1 / pairs.smallest, 1.0), PairDistances(n, n, -alpha / pairs.largest, -1.0)
    return Relaxation(objective=Operator(n), families=families, trace=float(n), maximise=False)


def _search(bracket: DistortionBracket, eps: float, run: Run) -> None:
    def offer(factor: np.ndarray, dual: Dual) -> None:
        bracket.offer_coordinates(factor)
        if not run.closed:
            bracket.offer_weights(*np.split(dual.multipliers, 2))

    def attainable(distortion: float) -> bool | None:
        if run.done():
            return None
        feasibility = Feasibility(feasibility_problem(bracket.pairs, distortion**2), run, wide=())
        decision = feasibility.decide(eps, checkpoint=offer)
        if decision.weights is not None:
            bracket.offer_weights(*np.split(decision.weights, 2))
        return decision.feasible

    reached, refuted = bracket.upper**0.5, bracket.lower**0.5
    binary_search(attainable, reached, refuted, SEARCH_SHARE * eps, known=lambda: known_bracket(run))
