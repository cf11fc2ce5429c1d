"""Seeded instances whose relaxation has an optimum that is known as a fraction."""

from fractions import Fraction
from itertools import combinations

import numpy as np

import mwbench
from mwbench.model.instances import LinearProgram
from mwbench.problems.lp import LP


def without_interior(seed):
    """Whole-number data in which a combination of the rows says u'Xu = 0, though no single row does.

    The objective has a term in Xu. That is 0 on the feasible set, but pays the root of any violation.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 7))

    def whole(*shape):
        return rng.integers(-3, 4, shape)

    def orthogonal(vectors):
        return vectors * (best @ best) - np.multiply.outer(vectors @ best, best)

    best = np.r_[1, whole(n - 1)]
    hidden, others = (
        orthogonal(np.eye(n, dtype=int)[1] + 4 * np.eye(n, dtype=int)[0]),
        orthogonal(whole(n, n)),
    )
    rows = [np.eye(n, dtype=int), *(half + half.T for half in whole(int(rng.integers(0, 3)), n, n))]
    rows.append(np.outer(hidden, hidden) + sum(int(rng.integers(1, 4)) * row for row in rows))
    lure = np.outer(hidden, whole(n))
    objective = sum(int(rng.integers(1, 4)) * row for row in rows[:-1]) - others.T @ others + lure + lure.T
    sign, scale = int(rng.choice([-1, 1])), 2.0 ** int(rng.integers(-40, 40))
    constraints = [(row, "==", float(best @ row @ best)) for row in rows]
    problem = mwbench.SDP(sign * scale * objective, constraints, sense="max" if sign > 0 else "min")
    return problem, Fraction(scale) * sign * int(best @ objective @ best)


def wide_weights(rng, count):
    """Two classes up to 1e19 apart, anywhere in the range of floating point."""
    heavy = rng.random(count) < rng.choice([0.2, 0.5, 0.95])
    unit = 10.0 ** rng.choice([-250, -170, -20, 0, 0, 0, 60])
    return unit * rng.integers(1, 10, count) * np.where(heavy, 10.0 ** rng.integers(0, 20), 1.0)


def signed_tree(seed):
    """Every positive edge is cut, and no negative one."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 12))
    weights = wide_weights(rng, n - 1) * rng.choice([-1, 1], n - 1)
    adjacency = np.zeros((n, n))
    adjacency[np.arange(1, n), rng.integers(np.arange(1, n))] = weights
    return mwbench.MaxCut(adjacency + adjacency.T), sum(Fraction(weight) for weight in weights if weight > 0)


def penalties(seed):
    """A diagonal QUBO takes its negative entries."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 20))
    entries = np.sort(wide_weights(rng, n)) * np.where(np.arange(n) <= rng.integers(2), -1, 1)
    return mwbench.QUBO(np.diag(entries)), sum(Fraction(entry) for entry in entries if entry < 0)


def odd_ring(seed):
    """The triangles imply the ring's own inequality, so its lightest edge stays uncut."""
    rng = np.random.default_rng(seed)
    n = int(rng.choice([3, 5, 7]))
    weights = wide_weights(rng, n)
    half = np.roll(np.diag(weights), 1, axis=1)
    return mwbench.MinUncut(half + half.T), Fraction(weights.min())


def loose_trace(seed):
    """Of min C.X with X_ii >= b_i and a diagonal C, under a trace bound that is far too large, or none."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 5))
    costs, limits = (rng.integers(1, 10, n) * 10.0 ** rng.integers(-4, 5, n) for _ in range(2))
    rows = [(row, ">=", limit) for row, limit in zip(np.eye(n), limits, strict=True)]
    problem = mwbench.SDP(costs, rows, sense="min", trace_bound=(None, 1e8, 1e12, 1e18)[seed % 4])
    return problem, sum(Fraction(cost) * Fraction(limit) for cost, limit in zip(costs, limits, strict=True))


def small_lp(seed):
    """Covering and packing rows around a feasible point, over many orders, some with distant lower limits."""
    rng = np.random.default_rng(seed)
    n, count = int(rng.integers(1, 4)), int(rng.integers(1, 5))
    rows = rng.integers(1, 10, (count, n)) * 10.0 ** rng.integers(-3, 4, (count, n))
    costs = rng.integers(1, 10, n) * 10.0 ** rng.integers(-4, 5, n)
    inner = rows @ 10.0 ** rng.integers(-3, 4, n)
    covers = np.arange(count) % 3 < 2
    limits = np.where(covers, inner / 2, inner * 2)
    lower = np.where(rng.random(n) < 0.3, -(10.0 ** rng.integers(0, 15, n)), 0.0)
    plain = LP(costs, covering=rows, demands=limits)._original
    sides = {"row_lower": np.where(covers, limits, -np.inf), "row_upper": np.where(covers, np.inf, limits)}
    program = LinearProgram(**vars(plain) | sides | {"lower": lower})
    signs = np.where(covers, 1, -1)
    table = np.block([[rows * signs[:, None], (limits * signs)[:, None]], [np.eye(n), lower[:, None]]])
    return LP(program), _least_vertex([Fraction(cost) for cost in costs], np.vectorize(Fraction)(table))


def _least_vertex(costs, table):
    """Each row of the table says row[:-1].x >= row[-1]."""
    vertices = (_solution(np.array(rows)) for rows in combinations(table, len(costs)))
    return min(x @ costs for x in vertices if x is not None and (table[:, :-1] @ x >= table[:, -1]).all())


def _solution(system):
    for step in range(len(system)):
        if not len(usable := np.flatnonzero(system[step:, step])):
            return None
        system[[step, step + usable[0]]] = system[[step + usable[0], step]]
        pivot = system[step] / system[step, step]
        system = system - np.outer(system[:, step], pivot)
        system[step] = pivot
    return system[:, -1]
