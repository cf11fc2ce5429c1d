"""The graph of a symmetric sparse matrix: its shape, and an order of its rows for the sweeps."""

import numpy as np

from mwbench.kernels.jit import kernel


@kernel
def greedy_colours(starts: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A colour for each row, different from those of its neighbours."""
    n = starts.size - 1
    colours = np.empty(n, np.uint32)
    taken_by = np.full(n + 1, -1, np.int64)
    for row in range(n):
        for entry in range(starts[row], starts[row + 1]):
            if columns[entry] >= row:  # The columns are sorted.
                break
            taken_by[colours[columns[entry]]] = row
        colour = 0
        while taken_by[colour] == row:
            colour += 1
        colours[row] = colour
    return colours


@kernel
def widest_level(starts: np.ndarray, columns: np.ndarray, root: int, longest: int) -> int:
    """The most rows at one distance from `root`, by paths through no row of over `longest` entries."""
    queue, reached = np.empty(starts.size - 1, np.uint32), np.zeros(starts.size - 1, np.bool_)
    queue[0], reached[root] = root, True
    first, last, widest = 0, 1, 1
    while first < last:
        level, first = queue[first:last], last
        for row in level:
            if starts[row + 1] - starts[row] <= longest:
                for column in columns[starts[row] : starts[row + 1]]:
                    if not reached[column]:
                        queue[last], reached[column] = column, True
                        last += 1
        widest = max(widest, last - first)
    return widest


@kernel
def permute_rows(
    first: int,
    last: int,
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    order: np.ndarray,
    position: np.ndarray,
    new_starts: np.ndarray,
    new_columns: np.ndarray,
    new_values: np.ndarray,
    absolute_sums: np.ndarray,
) -> None:
    """New row k is old row order[k], with each column j renamed position[j]."""
    for row in range(first, last):
        target, total = new_starts[row], 0.0
        for entry in range(starts[order[row]], starts[order[row] + 1]):
            new_columns[target] = position[columns[entry]]
            new_values[target] = values[entry]
            total += abs(values[entry])
            target += 1
        absolute_sums[row] = total


@kernel
def divide_rows(
    first: int, last: int, starts: np.ndarray, values: np.ndarray, divisors: np.ndarray, out: np.ndarray
) -> None:
    for row in range(first, last):
        for entry in range(starts[row], starts[row + 1]):
            out[entry] = values[entry] / divisors[row]


@kernel
def scale_both_sides(
    first: int,
    last: int,
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    scales: np.ndarray,
    out: np.ndarray,
) -> None:
    """The entries of Diag(scales) M Diag(scales), which stay exactly symmetric."""
    for row in range(first, last):
        for entry in range(starts[row], starts[row + 1]):
            out[entry] = scales[row] * scales[columns[entry]] * values[entry]


@kernel
def agreeing_signs(starts: np.ndarray, columns: np.ndarray, values: np.ndarray, signs: np.ndarray) -> bool:
    """Fill the zeros of `signs` so that every x_i C_ij x_j >= 0, or return False at the first conflict."""
    queue = np.empty(signs.size, np.int64)
    head = tail = 0
    for root in range(signs.size):
        if signs[root] == 0:
            signs[root], queue[tail] = 1, root
            tail += 1
        while head < tail:
            row = queue[head]
            head += 1
            for entry in range(starts[row], starts[row + 1]):
                other, wanted = columns[entry], signs[row] if values[entry] > 0 else -signs[row]
                if signs[other] == 0:
                    signs[other], queue[tail] = wanted, other
                    tail += 1
                elif signs[other] != wanted:
                    return False
    return True
