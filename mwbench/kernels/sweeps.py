"""Block coordinate ascent on C.VV' over rows of V in the unit ball.

With the other rows fixed, row i maximises C_ii |v|^2 + 2 g'v, where g is its weighted neighbour sum. The
maximiser is g / max(|g|, damping), with damping = max(-C_ii, 0). The rank is a multiple of `lanes.WIDTH`.
"""

import numpy as np

from mwbench.kernels import lanes
from mwbench.kernels.csr import CACHE_BYTES, LOOKAHEAD
from mwbench.kernels.jit import vector_kernel

# A neighbour sum this short, against a row of weights that sums to 1, has no direction worth following.
NEGLIGIBLE = 1e-15


@vector_kernel
def sweep(
    first: int,
    last: int,
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    damping: np.ndarray,
    factor: np.ndarray,
    over_relaxation: float,
) -> None:
    """Move each row past its maximiser by the over-relaxation, in [1, 2), and back into the ball."""
    rank = factor.shape[1]
    far = factor.size * factor.itemsize > CACHE_BYTES
    gradient = np.empty(rank, factor.dtype)
    keep = lanes.fill(factor, 1.0 - over_relaxation)
    for row in range(first, last):
        squares = lanes.fill(factor, 0.0)
        for lane in range(0, rank, lanes.WIDTH):
            total = lanes.fill(factor, 0.0)
            for entry in range(starts[row], starts[row + 1]):
                if far:
                    lanes.prefetch(factor, columns[min(entry + LOOKAHEAD, columns.size - 1)] * rank + lane)
                neighbour = lanes.load(factor, columns[entry] * rank + lane)
                total = lanes.multiply_add(lanes.fill(factor, weights[entry]), neighbour, total)
            lanes.store(gradient, lane, total)
            squares = lanes.multiply_add(total, total, squares)
        length = max(np.sqrt(lanes.total(squares)), damping[row])
        if length < NEGLIGIBLE:
            continue
        push = lanes.fill(factor, over_relaxation / length)
        squares = lanes.fill(factor, 0.0)
        for lane in range(0, rank, lanes.WIDTH):
            kept = lanes.multiply(keep, lanes.load(factor, row * rank + lane))
            moved = lanes.multiply_add(push, lanes.load(gradient, lane), kept)
            lanes.store(gradient, lane, moved)
            squares = lanes.multiply_add(moved, moved, squares)
        length = np.sqrt(lanes.total(squares))
        shrink = lanes.fill(factor, 1.0 / max(length, 1.0 if damping[row] > 0 else NEGLIGIBLE))
        for lane in range(0, rank, lanes.WIDTH):
            lanes.store(factor, row * rank + lane, lanes.multiply(shrink, lanes.load(gradient, lane)))
