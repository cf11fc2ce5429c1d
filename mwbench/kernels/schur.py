"""The Schur matrix of an interior-point step, whose entries are A_i.(X A_j W), block by block.

A piece is one row's matrix within one block, listed with both triangles and sorted by its first index.
"""

import numpy as np

from mwbench.kernels.jit import vector_kernel

# A dense product does this many multiply-adds in the time of one that is gathered.
DENSE_SPEEDUP = 12


@vector_kernel
def fold(matrix: np.ndarray, folded: np.ndarray) -> None:
    """The upper triangle of matrix + matrix', tile by tile."""
    order, tile = len(matrix), 32
    for top in range(0, order, tile):
        for left in range(top, order, tile):
            for p in range(top, min(top + tile, order)):
                for q in range(max(left, p), min(left + tile, order)):
                    folded[p, q] = matrix[p, q] + matrix[q, p]


@vector_kernel
def add_pieces(
    begin: int,
    end: int,
    primal: np.ndarray,
    inverse: np.ndarray,
    pieces: np.ndarray,
    starts: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    values: np.ndarray,
    stride: int,
    out: np.ndarray,
) -> None:
    """Pair each piece from `begin` to `end` with itself and with the later ones of its block.

    A row of `pieces` holds the row's number, the block's place and order, where the block's pieces end, and
    where this piece's sums go in `out`. With a `stride` they are added to that row of a dense matrix instead.
    The longest pieces of a block come first, so that the costly products serve the most pairs.
    """
    for piece in range(begin, end):
        owner, place, order, last, cursor = pieces[piece]
        x = primal[place : place + order * order].reshape(order, order)
        w = inverse[place : place + order * order].reshape(order, order)
        support = 1
        for entry in range(starts[piece] + 1, starts[piece + 1]):
            support += first[entry] != first[entry - 1]
        # X A_j W = left right', with one column for each index that A_j touches.
        left, right = np.empty((order, support)), np.zeros((order, support))
        column = -1
        for entry in range(starts[piece], starts[piece + 1]):
            if column < 0 or first[entry] != first[entry - 1]:
                column += 1
                for p in range(order):
                    left[p, column] = x[first[entry], p]
            for p in range(order):
                right[p, column] += values[entry] * w[second[entry], p]
        remaining = starts[last] - starts[piece]
        is_dense = order * order * (support + DENSE_SPEEDUP) < DENSE_SPEEDUP * remaining * support
        product = np.dot(left, right.T) if is_dense else left
        for other in range(piece, last):
            total = 0.0
            for entry in range(starts[other], starts[other + 1]):
                p, q = first[entry], second[entry]
                if is_dense:
                    total += values[entry] * product[p, q]
                else:
                    inner = 0.0
                    for column in range(support):
                        inner += left[p, column] * right[q, column]
                    total += values[entry] * inner
            if other == piece:
                total /= 2
            if stride:
                out[owner * stride + pieces[other, 0]] += total
            else:
                out[cursor + other - piece] = total
