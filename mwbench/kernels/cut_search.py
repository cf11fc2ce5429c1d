"""Sweeps and local search for a set S of least (cut(S) - |bias(S)|) scales[|S|].

The graph is symmetric, in CSR form. For a directed graph it holds the mean of the two directions, and `bias`
is half of each vertex's outgoing less its incoming weight: the bracket is then the lighter direction of the
cut. Both sides need `least` vertices.
"""

import heapq

import numpy as np

from mwbench.kernels.jit import kernel

# A pass gives up after this many moves that found nothing better, or as many as the cut touches vertices.
PATIENCE = 100
# In a larger graph, a pass starts from the vertices that touch the cut.
SMALL_ORDER = 200
# A gain below this share may be rounding, and following it might never end.
LEAST_GAIN = 1e-9
MAX_PASSES = 50


@kernel
def best_prefixes(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    scales: np.ndarray,
    least: int,
    orders: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The value and the length of the best prefix of each order."""
    count, n = orders.shape
    values, sizes = np.full(count, np.inf), np.full(count, least)
    reached_in = np.full(n, -1)
    for order in range(count):
        cut = lean = 0.0
        for size in range(1, n - least + 1):
            vertex = orders[order, size - 1]
            reached_in[vertex] = order
            lean += bias[vertex]
            for edge in range(starts[vertex], starts[vertex + 1]):
                cut += -weights[edge] if reached_in[neighbours[edge]] == order else weights[edge]
            value = (cut - abs(lean)) * scales[size]
            if size >= least and value < values[order]:
                values[order], sizes[order] = value, size
    return values, sizes


@kernel
def improve(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    scales: np.ndarray,
    least: int,
    signs: np.ndarray,
) -> None:
    """Fiduccia-Mattheyses passes on S = {signs > 0}: move each vertex once, and keep the best stage.

    A side may fall one vertex short along the way, so that swaps are found. Each side keeps a heap of its
    vertices by the change that their move makes, the latest first among equals. Stale entries are skipped.
    """
    n = len(signs)
    changes, moves = np.empty(n), np.empty(n, np.int64)
    for _ in range(MAX_PASSES):
        cut, lean, size = 0.0, (bias * (signs > 0)).sum(), int((signs > 0).sum())
        # The lighter direction of the cut stays the same during a pass.
        way = 1.0 if lean > 0 else -1.0
        heaps = [[(np.inf, 0, 0)], [(np.inf, 0, 0)]]
        for vertex in range(n):
            changes[vertex], crossing = way * signs[vertex] * bias[vertex], 0.0
            for edge in range(starts[vertex], starts[vertex + 1]):
                changes[vertex] += weights[edge] * signs[vertex] * signs[neighbours[edge]]
                crossing += weights[edge] if signs[vertex] != signs[neighbours[edge]] else 0.0
            cut += crossing / 2
            if crossing or changes[vertex] <= 0.0 or n <= SMALL_ORDER:
                heapq.heappush(heaps[int(signs[vertex] > 0)], (changes[vertex], 0, vertex))
        cut -= abs(lean)
        best, kept, made = cut * scales[size], 0, 0
        patience = max(PATIENCE, len(heaps[0]) + len(heaps[1]))
        while made < min(n, kept + patience):
            choice, value = -1, np.inf
            for side in range(2):
                heap, after = heaps[side], size + 1 - 2 * side
                while heap[0][0] < np.inf and heap[0][0] != changes[heap[0][2]]:
                    heapq.heappop(heap)
                trial = (cut + heap[0][0]) * scales[after]
                if max(least - 1, 1) <= min(after, n - after) and trial < value:
                    choice, value = heap[0][2], trial
            if choice < 0:
                break
            sign = signs[choice]
            cut, size = cut + changes[choice], size - int(sign)
            signs[choice], changes[choice], moves[made] = -sign, np.inf, choice
            made += 1
            for edge in range(starts[choice], starts[choice + 1]):
                other = neighbours[edge]
                if changes[other] < np.inf:
                    changes[other] -= 2 * weights[edge] * sign * signs[other]
                    heapq.heappush(heaps[int(signs[other] > 0)], (changes[other], -made, other))
            if least <= min(size, n - size) and value < best - LEAST_GAIN * abs(best):
                best, kept = value, made
        for move in range(kept, made):
            signs[moves[move]] *= -1
        if kept == 0:
            return


@kernel
def unmatched(close: np.ndarray) -> np.ndarray:
    """Discard pairs (row, column) marked `close` until none is left; say which rows remain."""
    remains, taken = np.ones(close.shape[0], np.bool_), np.zeros(close.shape[1], np.bool_)
    for row in range(close.shape[0]):
        for column in range(close.shape[1]):
            if close[row, column] and not taken[column]:
                remains[row], taken[column] = False, True
                break
    return remains
