"""Small cut problems, with their optima from the definitions: by Clarabel and by enumeration."""

import itertools
import math

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

import mwbench

CLASSES = {
    "sparsest-cut": mwbench.SparsestCut,
    "balanced-separator": mwbench.BalancedSeparator,
    "min-uncut": mwbench.MinUncut,
    "min-2cnf-deletion": mwbench.Min2CnfDeletion,
    "directed-sparsest-cut": mwbench.DirectedSparsestCut,
    "directed-balanced-separator": mwbench.DirectedBalancedSeparator,
}


def random_data(name, n, seed):
    """Clauses and weights for a formula; otherwise a weighted, strongly connected adjacency matrix."""
    rng = np.random.default_rng(seed)
    if name == "min-2cnf-deletion":
        literals = rng.integers(1, n + 1, (7 * n, 2)) * rng.choice([-1, 1], (7 * n, 2))
        return np.vstack([literals, [[n, n]]]), rng.uniform(0.5, 2, 7 * n + 1)
    arcs = rng.uniform(0.5, 2, (n, n)) * np.maximum(rng.random((n, n)) < 0.4, np.roll(np.eye(n), 1, axis=1))
    np.fill_diagonal(arcs, 0)
    return (arcs if name.startswith("directed") else arcs + arcs.T,)


def cycle(n, directed=False):
    arcs = np.roll(np.eye(n), 1, axis=1)
    return arcs if directed else arcs + arcs.T


def solved(problem, **options):
    result = mwbench.solve(problem, **{"threads": 1, **options})
    check = mwbench.verify(result, problem)
    assert check, check.reason
    return result


def assert_brackets(result, value, slack=1e-6):
    assert result.lower - slack * abs(value) - 1e-7 <= value <= result.upper + slack * abs(value) + 1e-7


def enumerated(name, data, balance=1 / 3):
    n = int(np.abs(data[0]).max()) if name == "min-2cnf-deletion" else len(data[0])
    sets = np.array(list(itertools.product([False, True], repeat=n)))
    if name == "min-2cnf-deletion":
        literals, weights = data
        return ((sets[:, np.abs(literals) - 1] != (literals > 0)).all(axis=2) @ weights).min()
    leaving, sizes = ((sets @ data[0]) * ~sets).sum(axis=1), sets.sum(axis=1)
    if name == "min-uncut":
        return data[0].sum() / 2 - leaving.max()
    if name.endswith("separator"):
        return leaving[np.minimum(sizes, n - sizes) >= math.ceil(balance * n)].min()
    return (n * leaving[1:-1] / (sizes * (n - sizes))[1:-1]).min()


def relaxed(name, data, balance=1 / 3):
    """The relaxation as it is usually written: in squared distances, with no centring and no bound on v_0."""
    n = int(np.abs(data[0]).max()) if name == "min-2cnf-deletion" else len(data[0])
    first = int(name.startswith("directed") or name == "min-2cnf-deletion")
    basis = np.eye(first + n)
    vertices = basis[first:]
    if name.endswith("sparsest-cut"):
        # Distances do not depend on the origin, so the last vertex may serve as it.
        basis, vertices = basis[:, :-1], vertices[:, :-1]

    def distance(u, v):
        return np.outer(u - v, u - v)

    def arc(u, v):
        return distance(u, v) - distance(basis[0], u) + distance(basis[0], v)

    if name == "min-2cnf-deletion":
        points = basis[np.abs(data[0])] * np.sign(data[0])[:, :, None]
        cost = sum(weight * arc(-a, b) / 8 for (a, b), weight in zip(points, data[1], strict=True))
    else:
        term = arc if first else (lambda u, v: distance(u, -v)) if name == "min-uncut" else distance
        cost = sum(data[0][i, j] * term(vertices[i], vertices[j]) for i, j in np.argwhere(data[0]))
        cost = cost / (2 if name.endswith("sparsest-cut") else 8)
    spread = sum(distance(u, v) for u, v in itertools.combinations(vertices, 2))
    equal = [(spread, n)] if name.endswith("sparsest-cut") else [(np.outer(v, v), 1) for v in basis]
    below = []
    for u, v, w in itertools.combinations(basis, 3):
        signed = [(u, s * v, t * w) for s in (1, -1) for t in (1, -1)]
        for a, b, c in signed if name.startswith("min") else [(u, v, w), (v, u, w), (w, u, v)]:
            below.append((distance(b, c) - distance(a, b) - distance(a, c), 0))
    if name.endswith("separator"):
        least = math.ceil(balance * n)
        below.append((-spread, -4 * least * (n - least)))
    return _minimum(cost, equal, below)


def _minimum(cost, equal, below):
    rows, columns = np.tril_indices(len(cost))
    scale = np.where(rows == columns, 1, math.sqrt(2))
    lines = [matrix[rows, columns] * scale for matrix, _ in equal + below]
    size = len(rows)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    solution = clarabel.DefaultSolver(
        csc_matrix((size, size)),
        cost[rows, columns] * scale,
        csc_matrix(np.vstack([lines, -np.eye(size)])),
        np.r_[[limit for _, limit in equal + below], np.zeros(size)],
        [
            clarabel.ZeroConeT(len(equal)),
            clarabel.NonnegativeConeT(len(below)),
            clarabel.PSDTriangleConeT(len(cost)),
        ],
        settings,
    ).solve()
    assert "Solved" in str(solution.status)
    return solution.obj_val
