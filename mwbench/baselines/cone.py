"""A block-diagonal symmetric matrix as one vector.

The scalars (the entries of diagonal blocks) come first. The upper triangle of each semidefinite block
follows, column by column. Values are plain matrix entries, with no factor of 2 or sqrt(2).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array


def triangle(order: int | np.ndarray) -> np.ndarray:
    return np.asarray(order, dtype=np.int64) * (np.asarray(order) + 1) // 2


@dataclass(frozen=True, eq=False)
class ConicForm:
    scalars: int
    orders: tuple[int, ...]

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each semidefinite block begins, and then the vector's length."""
        return self.scalars + np.concatenate([[0], np.cumsum(triangle(np.array(self.orders, dtype=int)))])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    def position(self, block: np.ndarray | int, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """Of entries with row <= column. Block -1 holds the scalars."""
        return np.where(np.asarray(block) < 0, row, self.starts[block] + triangle(column) + row)

    def locate(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The inverse of `position`."""
        block = np.searchsorted(self.starts, positions, side="right") - 1
        within = np.maximum(positions - self.starts[block], 0)
        column = ((np.sqrt(8.0 * within + 1) - 1) // 2).astype(np.int64)
        row = within - triangle(column)
        return block, np.where(block < 0, positions, row), np.where(block < 0, positions, column)

    def multiplicity(self, positions: np.ndarray) -> np.ndarray:
        """How often each entry counts in an inner product."""
        _, row, column = self.locate(positions)
        return np.where(row == column, 1.0, 2.0)

    def matrices(self, vector: np.ndarray) -> list[np.ndarray]:
        """The semidefinite blocks, in full."""
        blocks = []
        for start, stop, order in zip(self.starts, self.starts[1:], self.orders, strict=False):
            matrix, lower = np.empty((order, order)), np.tri(order, dtype=bool)
            matrix[lower] = matrix.T[lower] = vector[start:stop]
            blocks.append(matrix)
        return blocks

    def vector(self, scalars: np.ndarray, matrices: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([scalars, *(matrix[np.tri(len(matrix), dtype=bool)] for matrix in matrices)])

    @cached_property
    def _square_starts(self) -> np.ndarray:
        return self.scalars + np.concatenate([[0], np.cumsum(np.array(self.orders, dtype=np.int64) ** 2)])

    def unfold(self, rows: csr_array) -> csr_array:
        """The same rows, with each block as a whole square."""
        entries = rows.tocoo()
        block, row, column = self.locate(entries.col)
        start, order = self._square_starts[block], np.array([*self.orders, 0])[block]
        upper, lower = np.where(block < 0, row, start + row * order + column), start + column * order + row
        off = row != column
        indices = (np.concatenate([entries.row, entries.row[off]]), np.concatenate([upper, lower[off]]))
        shape = (rows.shape[0], int(self._square_starts[-1]))
        return csr_array((np.concatenate([entries.data, entries.data[off]]), indices), shape=shape)

    def fold(self, squares: np.ndarray) -> np.ndarray:
        """The inverse of `unfold`, for one dense vector."""
        scalars, *blocks = np.split(squares, self._square_starts[:-1])
        return self.vector(scalars, [part.reshape(n, n) for part, n in zip(blocks, self.orders, strict=True)])
