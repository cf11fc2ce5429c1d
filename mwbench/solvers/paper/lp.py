"""The paper's method for packing, covering and mixed LPs: a binary search over Theorem 8.

A guess at the objective goes into the convex set, P = {z in the unit box : costs'z <= budget}. The oracle
is then a fractional knapsack, and a row's width is at most its sum.
"""

import math

import numpy as np

from mwbench.model.programs.positive_program import PositiveProgram
from mwbench.model.run import Run
from mwbench.solvers.paper.multiplicative import watched_weights
from mwbench.solvers.paper.packing import packing_covering_system
from mwbench.solvers.paper.search import SEARCH_SHARE, binary_search, known_bracket, settled, tolerances
from mwbench.solvers.proofs.lp_bracket import LpBracket

ENGINE = "packing-covering"
# A mixed LP needs one point with slack in every row. These tightenings are tried in turn, down to tol.
MARGINS = (0.4, 0.1, 0.025, 0.006, 0.0015)


def solve_program(program: PositiveProgram, run: Run) -> None:
    run.engine = ENGINE
    bracket = LpBracket(program, run)
    bracket.start()
    if not bracket.rows.nnz:
        return
    costs = bracket.costs
    for margin in MARGINS if bracket.is_mixed and not bracket.equalities else ():
        if bracket.least_slack == 0 and margin >= run.options.tol and not settled(run):
            _decide(bracket, run, math.inf, margin / 2, margin)
    for eps in tolerances(run):
        if run.point is None and not _decide(bracket, run, math.inf, eps):
            return
        worst, best = (bracket.value((sign * costs > 0).astype(float)) for sign in (1, -1))
        binary_search(
            lambda guess, eps=eps: _decide(bracket, run, bracket.budget(guess), eps),  # type: ignore[misc]
            worst,
            best,
            SEARCH_SHARE * eps,
            floor=run.zero_scale,
            known=lambda: known_bracket(run),
        )


def _decide(bracket: LpBracket, run: Run, budget: float, eps: float, margin: float = 0.0) -> bool | None:
    """Theorem 8 for one budget, with every row asked for `margin` to spare."""
    packing, covering = bracket.packing / (1 - margin), bracket.covering / (1 + margin)
    width = max(float(side.sum(axis=1).max(initial=1.0)) for side in (packing, covering))
    work = 2 * bracket.rows.nnz + len(bracket.costs) * math.ceil(math.log2(len(bracket.costs) + 1))

    def minimise(prices: np.ndarray) -> np.ndarray:
        run.iterations += 1
        run.oracle_calls += 1
        run.matvecs += 2
        run.operations += work
        return knapsack(prices, bracket.costs, budget)

    def offer_weights(weights: np.ndarray) -> None:
        weights = weights / (1 + margin * bracket.rhs)
        bracket.offer_dual(weights * _best_scale(bracket, weights))
        if run.point is None:
            bracket.offer_refutation(weights)

    def checkpoint(point: np.ndarray, weights: np.ndarray) -> None:
        bracket.offer_point(point)
        offer_weights(weights)

    system = packing_covering_system(minimise, packing, covering, width)
    decision = watched_weights(system, eps, run.options.step, lambda: settled(run), checkpoint)
    if decision.weights is not None:
        offer_weights(decision.weights)
    return decision.feasible


def knapsack(prices: np.ndarray, costs: np.ndarray, budget: float) -> np.ndarray:
    """The z in the unit box of least prices'z with costs'z <= budget, for costs of one sign."""
    if costs.min() < 0:
        return 1 - knapsack(-prices, -costs, budget - costs.sum())
    point = (prices < 0).astype(float)
    if costs @ point > budget:
        wanted = np.flatnonzero(point * costs)
        order = wanted[np.argsort(prices[wanted] / costs[wanted])]
        spent = np.cumsum(costs[order])
        last = min(int(np.searchsorted(spent, budget, side="right")), len(order) - 1)
        point[order[last:]] = 0.0
        point[order[last]] = max(1 - (spent[last] - budget) / costs[order[last]], 0.0)
    return point


def _best_scale(bracket: LpBracket, weights: np.ndarray) -> float:
    """The t >= 0 at which t weights prove most: t w'rhs + sum_j min(0, costs_j - t (w'rows)_j) is concave."""
    loads, costs = weights @ bracket.rows, bracket.costs
    crossing = np.flatnonzero(np.sign(costs) * loads > 0)
    kinks = costs[crossing] / loads[crossing]
    order = np.argsort(kinks)
    slope = weights @ bracket.rhs - loads[(costs < 0) | ((costs == 0) & (loads > 0))].sum()
    if slope <= 0 or not len(order):
        return 0.0
    last = np.searchsorted(np.cumsum(np.abs(loads[crossing][order])), slope)
    return float(kinks[order[min(last, len(order) - 1)]])
