"""Exact searches for a solution of cost zero. None of them needs the relaxation."""

import numpy as np
from scipy.sparse import csr_array


def satisfying_assignment(variables: int, literals: np.ndarray) -> np.ndarray | None:
    """Values that satisfy every clause of two literals, where -v negates variable v of 1..variables."""
    from scipy.sparse import csgraph  # Slow to import.

    # Node 2v - 2 is the literal v, and node 2v - 1 its negation.
    nodes = 2 * np.abs(literals) - 1 - (literals > 0)
    tails, heads = nodes.ravel() ^ 1, nodes[:, ::-1].ravel()
    implications = csr_array((np.ones(len(tails)), (tails, heads)), shape=(2 * variables, 2 * variables))
    count, parts = csgraph.connected_components(implications, connection="strong")
    if (parts[::2] == parts[1::2]).any():
        return None
    ranks = _topological_ranks(count, parts[tails], parts[heads])[parts]
    return ranks[::2] > ranks[1::2]


def closed_set(adjacency: csr_array) -> np.ndarray | None:
    """Some of the vertices, but not all, that no arc leaves."""
    from scipy.sparse import csgraph

    count, parts = csgraph.connected_components(adjacency, connection="strong")
    if count == 1:
        return None
    tails, heads = (parts[ends] for ends in adjacency.nonzero())
    sinks = np.setdiff1d(np.arange(count), tails[tails != heads])
    return parts == sinks[np.argmin(np.bincount(parts)[sinks])]


def balanced_closed_set(adjacency: csr_array, least: int) -> np.ndarray | None:
    """A set that no arc leaves, with `least` vertices on each side.

    Tries every union of connected components, and the ends of one topological order of the strong components.
    """
    from scipy.sparse import csgraph

    n = adjacency.shape[0]
    count, parts = csgraph.connected_components(adjacency, connection="strong")
    if count == 1:
        return None
    tails, heads = (parts[ends] for ends in adjacency.nonzero())
    ranks = _topological_ranks(count, tails, heads)[parts]
    before = np.cumsum(np.bincount(ranks))
    balanced = np.flatnonzero((least <= before) & (before <= n - least))
    if balanced.size:
        return ranks > balanced[0]
    parts = csgraph.connected_components(adjacency, connection="weak")[1]
    chosen = _subset_with_sum(np.bincount(parts).tolist(), least, n - least)
    return None if chosen is None else np.isin(parts, chosen)


def _subset_with_sum(sizes: list[int], least: int, most: int) -> list[int] | None:
    """Bit s of reachable[i] says whether some of the first i sizes add up to s."""
    reachable = [1]
    for size in sizes:
        reachable.append(reachable[-1] | reachable[-1] << size)
    total = (reachable[-1] % (2 << most)).bit_length() - 1
    if total < least:
        return None
    chosen = []
    for index in reversed(range(len(sizes))):
        if not reachable[index] >> total & 1:
            chosen.append(index)
            total -= sizes[index]
    return chosen


def _topological_ranks(count: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Each node's place in an order in which all the arcs, loops aside, run forwards (Kahn's algorithm)."""
    proper = tails != heads
    arcs = csr_array((np.ones(proper.sum()), (tails[proper], heads[proper])), shape=(count, count))
    starts, targets = arcs.indptr.tolist(), arcs.indices.tolist()
    waiting = np.bincount(arcs.indices, minlength=count).tolist()
    order = [node for node in range(count) if not waiting[node]]
    for node in order:
        for target in targets[starts[node] : starts[node + 1]]:
            waiting[target] -= 1
            if not waiting[target]:
                order.append(target)
    return np.argsort(order)


def balanced_vectors(adjacency: csr_array) -> np.ndarray | None:
    """Unit vectors in a plane, equal along every edge and of sum zero, if every component is under half.

    The components form three groups, whose sizes are the sides of a triangle. The three directions surround
    the origin, so no angle between their tips is obtuse.
    """
    from scipy.sparse import csgraph  # Slow to import.

    component = csgraph.connected_components(adjacency, directed=False)[1]
    middle = np.sort(component)[len(component) // 2]
    group = np.sign(component - middle) + 1
    first, second, third = sizes = np.bincount(group, minlength=3).astype(float)
    if 2 * sizes.max() >= len(component):
        return None
    cosine = (third**2 - first**2 - second**2) / (2 * first * second)
    pair = np.array([[1.0, 0.0], [cosine, np.sqrt(1 - cosine**2)]])
    return np.vstack([pair, -(sizes[:2] @ pair) / third])[group]
