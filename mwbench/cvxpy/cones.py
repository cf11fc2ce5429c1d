"""CVXPY's cones as images of semidefinite blocks.

CVXPY asks that a slack vector lie in a product of cones. A cone's independent numbers are its `slots`. The
cone is {T X : X positive semidefinite} for a sparse T on the upper triangle of a block X. With the slots
weighted, each cone is its own dual, so the same T serves the dual program.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, vstack

from mwbench.support.limits import require_memory

BYTES_PER_BLOCK_ENTRY = 40


class ConeImage(NamedTuple):
    block_sizes: tuple[int, ...]
    slots: csr_array  # From CVXPY's slack to the slots.
    image: csr_array  # T, from the entries (row, column) of X to the slots.
    row: np.ndarray
    column: np.ndarray
    weights: np.ndarray  # Of each slot in the inner product.


def product(cones: Sequence[ConeImage]) -> ConeImage:
    sizes = tuple(size for cone in cones for size in cone.block_sizes)
    starts = np.cumsum([0, *(sum(map(abs, cone.block_sizes)) for cone in cones)])
    return ConeImage(
        sizes,
        csr_array(block_diag([cone.slots for cone in cones])),
        csr_array(block_diag([cone.image for cone in cones])),
        np.concatenate([cone.row + start for cone, start in zip(cones, starts, strict=False)]),
        np.concatenate([cone.column + start for cone, start in zip(cones, starts, strict=False)]),
        np.concatenate([cone.weights for cone in cones]),
    )


def nonnegative(size: int) -> ConeImage:
    identity, index = csr_array(eye_array(size)), np.arange(size)
    return ConeImage((-size,) if size else (), identity, identity, index, index, np.ones(size))


def second_order(size: int) -> ConeImage:
    """|u| <= t if and only if t = tr(X) / 2 and u_i = X_0i for some X."""
    require_memory(BYTES_PER_BLOCK_ENTRY * size**2, f"a second-order cone of size {size:,}")
    index = np.arange(size)
    row, column = np.r_[index, 0 * index[1:]], np.r_[index, index[1:]]
    shares, slot = np.r_[np.full(size, 0.5), np.ones(size - 1)], np.r_[0 * index, index[1:]]
    image = csr_array((shares, (slot, np.arange(len(row)))))
    return ConeImage((size,), csr_array(eye_array(size)), image, row, column, np.ones(size))


def semidefinite(order: int, slack: csr_array) -> ConeImage:
    """`slack` has a row for each entry of the matrix, with its coefficients and its constant."""
    row, column = np.triu_indices(order)
    places = np.column_stack([row * order + column, column * order + row]).ravel()
    slot = np.repeat(np.arange(len(row)), 2)
    slots = csr_array((np.full(len(slot), 0.5), (slot, places)), shape=(len(row), order**2))
    plain = ConeImage((order,), slots, csr_array(eye_array(len(row))), row, column, 2.0 - (row == column))
    return _hermitian(plain, slack) or plain


def _hermitian(plain: ConeImage, slack: csr_array) -> ConeImage | None:
    """CVXPY writes a Hermitian A + iB as [[A, -B], [B, A]].

    That shape needs no constraints: averaging any semidefinite X into it keeps X semidefinite.
    """
    (order,) = plain.block_sizes
    half, diagonal = order // 2, np.arange(order // 2)
    if order % 2 or order < 4:
        return None

    def entries(row: np.ndarray, column: np.ndarray) -> csr_array:
        numbers = row * (2 * order - row - 1) // 2 + column
        return csr_array(
            (np.ones(len(row)), (np.arange(len(row)), numbers)), shape=(len(row), len(plain.row))
        )

    def vanishes(combination: csr_array) -> bool:
        return not (combination @ plain.slots @ slack).count_nonzero()

    if not vanishes(entries(diagonal, diagonal) - entries(diagonal + half, diagonal + half)):
        return None
    (row, column), (above, right) = np.triu_indices(half), np.triu_indices(half, 1)
    first, second = entries(row, column), entries(row + half, column + half)
    upper, mirror = entries(above, right + half), entries(right, above + half)
    if not all(map(vanishes, (first - second, upper + mirror, entries(diagonal, diagonal + half)))):
        return None
    image = csr_array(vstack([first + second, upper - mirror]) / 2)
    weights = np.r_[2.0 - (row == column), np.full(len(above), 2.0)]
    return plain._replace(slots=image @ plain.slots, image=image, weights=weights)
