"""Local search for correlation clustering."""

import numpy as np

from mwbench.kernels.jit import inlined, kernel


@inlined
def _sweep(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    clusters: np.ndarray,
    sizes: np.ndarray,
    attraction: np.ndarray,
    scale: float,
    thresholds: np.ndarray,
) -> bool:
    """Move vertex i to the other cluster that attracts it most, or to one of its own, if that gains more
    than `scale * thresholds[i]`. Says whether any moved.

    Clusters are numbered below n, so a vertex that shares one can always find a free number.
    """
    n, free, moved = clusters.size, 0, False
    for i in range(n):
        for entry in range(starts[i], starts[i + 1]):
            attraction[clusters[columns[entry]]] += values[entry]
        chosen = home = clusters[i]
        best = attraction[home] + scale * thresholds[i]
        if best < 0.0 and sizes[home] > 1:
            while sizes[free]:
                free = (free + 1) % n
            chosen, best = free, 0.0
        for entry in range(starts[i], starts[i + 1]):
            cluster = clusters[columns[entry]]
            if attraction[cluster] > max(best, 0.0) and cluster != home:
                chosen, best = cluster, attraction[cluster]
            attraction[cluster] = 0.0
        if chosen != home:
            sizes[home] -= 1
            sizes[chosen] += 1
            clusters[i], moved = chosen, True
    return moved


@kernel
def move_vertices(
    starts: np.ndarray, columns: np.ndarray, values: np.ndarray, clusters: np.ndarray, least_gain: float
) -> None:
    """Move single vertices until no move gains."""
    n = clusters.size
    sizes, attraction, ones = np.bincount(clusters, minlength=n), np.zeros(n), np.ones(n)
    while _sweep(starts, columns, values, clusters, sizes, attraction, least_gain, ones):
        pass


@kernel
def anneal(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    clusters: np.ndarray,
    temperatures: np.ndarray,
    exponentials: np.ndarray,
    offsets: np.ndarray,
) -> None:
    """One sweep per temperature. Sweep s reads its random draws from exponentials[offsets[s]:]."""
    sizes, attraction = np.bincount(clusters, minlength=clusters.size), np.zeros(clusters.size)
    for sweep in range(temperatures.size):
        draws = exponentials[offsets[sweep] :]
        _sweep(starts, columns, values, clusters, sizes, attraction, -temperatures[sweep], draws)
