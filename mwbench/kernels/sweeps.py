"""Block coordinate ascent on C.VV' over rows of V in the unit ball.

With the other rows fixed, row i maximises C_ii |v|^2 + 2 g'v, where g is its weighted neighbour sum. The
maximiser is g / max(|g|, damping), with damping = max(-C_ii, 0). The rank is a multiple of `lanes.WIDTH`.
"""

import numpy as np

from mwbench.kernels import lanes
from mwbench.kernels.csr import CACHE_BYTES, LOOKAHEAD
from mwbench.kernels.jit import kernel, vector_kernel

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
    paired = rank - rank % (2 * lanes.WIDTH)
    keep = lanes.fill(factor, 1.0 - over_relaxation)
    for row in range(first, last):
        squares = lanes.fill(factor, 0.0)
        # Two blocks of lanes at a time halve the passes over the row, and keep two sums in flight.
        for lane in range(0, paired, 2 * lanes.WIDTH):
            total = second = lanes.fill(factor, 0.0)
            for entry in range(starts[row], starts[row + 1]):
                if far:
                    ahead = columns[min(entry + LOOKAHEAD, columns.size - 1)] * rank + lane
                    lanes.prefetch(factor, ahead)
                    lanes.prefetch(factor, ahead + lanes.WIDTH)
                weight, at = lanes.fill(factor, weights[entry]), columns[entry] * rank + lane
                total = lanes.multiply_add(weight, lanes.load(factor, at), total)
                second = lanes.multiply_add(weight, lanes.load(factor, at + lanes.WIDTH), second)
            lanes.store(gradient, lane, total)
            lanes.store(gradient, lane + lanes.WIDTH, second)
            squares = lanes.multiply_add(second, second, lanes.multiply_add(total, total, squares))
        if paired < rank:
            total = lanes.fill(factor, 0.0)
            for entry in range(starts[row], starts[row + 1]):
                if far:
                    lanes.prefetch(factor, columns[min(entry + LOOKAHEAD, columns.size - 1)] * rank + paired)
                neighbour = lanes.load(factor, columns[entry] * rank + paired)
                total = lanes.multiply_add(lanes.fill(factor, weights[entry]), neighbour, total)
            lanes.store(gradient, paired, total)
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


@vector_kernel
def sweep_backwards(
    edges: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    damping: np.ndarray,
    factor: np.ndarray,
) -> None:
    """A plain sweep over the colours between `edges`, from the last to the first."""
    for colour in range(edges.size - 1, 0, -1):
        sweep(edges[colour - 1], edges[colour], starts, columns, weights, damping, factor, 1.0)


@vector_kernel
def extrapolate(
    first: int, last: int, damping: np.ndarray, factor: np.ndarray, previous: np.ndarray, momentum: float
) -> None:
    """Carry each row on by `momentum` times its move from `previous`, which takes the row as it was."""
    rank = factor.shape[1]
    onward, back = lanes.fill(factor, 1.0 + momentum), lanes.fill(factor, -momentum)
    for row in range(first, last):
        squares = lanes.fill(factor, 0.0)
        for at in range(row * rank, (row + 1) * rank, lanes.WIDTH):
            now = lanes.load(factor, at)
            moved = lanes.multiply_add(onward, now, lanes.multiply(back, lanes.load(previous, at)))
            lanes.store(previous, at, now)
            lanes.store(factor, at, moved)
            squares = lanes.multiply_add(moved, moved, squares)
        length = np.sqrt(lanes.total(squares))
        shrink = lanes.fill(factor, 1.0 / max(length, 1.0 if damping[row] > 0 else NEGLIGIBLE))
        for at in range(row * rank, (row + 1) * rank, lanes.WIDTH):
            lanes.store(factor, at, lanes.multiply(shrink, lanes.load(factor, at)))


@kernel
def assess(
    first: int,
    last: int,
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    degrees: np.ndarray,
    damping: np.ndarray,
    factor: np.ndarray,
    gradients: np.ndarray,
    figures: np.ndarray,
) -> None:
    """In double precision, each row's g / degree, and in `figures` its |g|, residual, v'g and |v|.

    The first three are per unit of degree. The residual is |g - max(|g|, damping) v|.
    """
    rank = factor.shape[1]
    far = factor.size * factor.itemsize > CACHE_BYTES
    gradient = np.empty(rank)
    for row in range(first, last):
        squares = products = norms = lanes.fill(values, 0.0)
        per_degree = lanes.fill(values, 1.0 / degrees[row])
        for lane in range(0, rank, lanes.WIDTH):
            total = lanes.fill(values, 0.0)
            for entry in range(starts[row], starts[row + 1]):
                if far:
                    lanes.prefetch(factor, columns[min(entry + LOOKAHEAD, columns.size - 1)] * rank + lane)
                neighbour = lanes.widen(lanes.load(factor, columns[entry] * rank + lane))
                total = lanes.multiply_add(lanes.fill(values, values[entry]), neighbour, total)
            total, own = lanes.multiply(total, per_degree), lanes.widen(lanes.load(factor, row * rank + lane))
            lanes.store(gradient, lane, total)
            squares = lanes.multiply_add(total, total, squares)
            products = lanes.multiply_add(total, own, products)
            norms = lanes.multiply_add(own, own, norms)
        length, norm = max(np.sqrt(lanes.total(squares)), damping[row]), np.sqrt(lanes.total(norms))
        along = lanes.fill(values, -length / max(norm, 1.0 if damping[row] > 0 else NEGLIGIBLE))
        squares = lanes.fill(values, 0.0)
        for lane in range(0, rank, lanes.WIDTH):
            own = lanes.widen(lanes.load(factor, row * rank + lane))
            residual = lanes.multiply_add(along, own, lanes.load(gradient, lane))
            squares = lanes.multiply_add(residual, residual, squares)
        for lane in range(rank):
            gradients[row, lane] = gradient[lane]
        figures[0, row], figures[1, row] = length, np.sqrt(lanes.total(squares))
        figures[2, row], figures[3, row] = lanes.total(products), norm


@vector_kernel
def spread(
    first: int,
    last: int,
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    residuals: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each row's residual, plus the mean of its neighbours' by the size of their weights."""
    for row in range(first, last):
        total = residuals[row]
        for entry in range(starts[row], starts[row + 1]):
            total += abs(weights[entry]) * residuals[columns[entry]]
        out[row] = total


@kernel
def place_rows(
    first: int, last: int, factor: np.ndarray, scales: np.ndarray, places: np.ndarray, out: np.ndarray
) -> None:
    """out[places] = factor * scales, in the double precision of `out`."""
    rank = factor.shape[1]
    for row in range(first, last):
        scale = lanes.fill(out, scales[row])
        for lane in range(0, rank, lanes.WIDTH):
            scaled = lanes.multiply(scale, lanes.widen(lanes.load(factor, row * rank + lane)))
            lanes.store(out, places[row] * rank + lane, scaled)
