"""The diagonal blocks that a program's data leave, and its matrices as flat vectors over them.

The dense engines work on these. Blocks of one order are stacked, so that a thousand small ones take one call.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from mwbench.model.operator import Operator
from mwbench.model.programs.program import Program
from mwbench.model.programs.rows import Rows


class Blocks:
    """A flat vector holds each block in full, the smallest first. So it starts with the `scalars` of order 1.

    The vectors and tables are built on first use, since a block may be too large for them.
    """

    def __init__(self, program: Program) -> None:
        self.program, self.n = program, program.rows.n
        self.label = _components(program)
        self.order = np.bincount(self.label)[self.label]
        ranked = np.lexsort((self.label, self.order))
        orders, firsts = np.unique(self.order[ranked], return_index=True)
        # For each order, one row of indices per block.
        self.stacks = [
            part.reshape(-1, k) for part, k in zip(np.split(ranked, firsts[1:]), orders, strict=True)
        ]
        self.row_start, self.local = np.empty((2, self.n), np.int64)
        self.row_start[ranked] = np.cumsum(self.order[ranked]) - self.order[ranked]
        for stack in self.stacks:
            self.local[stack] = np.arange(stack.shape[1])
        self.diagonal = self.row_start + self.local
        self.size, self.scalars = int(self.order.sum()), int(np.count_nonzero(self.order == 1))
        self.cubes = float(np.square(self.order, dtype=float).sum())

    @cached_property
    def costs(self) -> np.ndarray:
        """The objective of the maximisation."""
        return self.flatten(self.program.objective) * self.program.relaxation.sign

    @cached_property
    def table(self) -> csr_array:
        return self.tabulate(self.program.rows)

    def views(self, flat: np.ndarray) -> list[np.ndarray]:
        """For each order, its blocks as one array of three dimensions."""
        views = []
        for stack in self.stacks:
            (count, order), start = stack.shape, self.row_start[stack[0, 0]]
            views.append(flat[start : start + count * order**2].reshape(count, order, order))
        return views

    def identity(self) -> np.ndarray:
        flat = np.zeros(self.size)
        flat[self.diagonal] = 1.0
        return flat

    def flatten(self, operator: Operator) -> np.ndarray:
        """The operator's entries within the blocks."""
        flat = np.zeros(self.size)
        if operator.sparse is not None:
            entries = operator.sparse.tocoo()
            inside = self.label[entries.row] == self.label[entries.col]
            places = self.row_start[entries.row] + self.local[entries.col]
            flat += np.bincount(places[inside], entries.data[inside], self.size)
        if operator.diagonal is not None:
            flat[self.diagonal] += operator.diagonal
        for stack, view in zip(self.stacks, self.views(flat), strict=True):
            if operator.dense is not None:
                view += operator.dense[stack[:, :, None], stack[:, None, :]]
            if operator.columns is not None:
                view += (operator.columns[stack] * operator.scales) @ operator.columns[stack].mT
        return flat

    def square(self, factor: np.ndarray) -> np.ndarray:
        """The blocks of factor factor'."""
        return self.flatten(Operator(self.n, columns=factor, scales=np.ones(factor.shape[1])))

    def tabulate(self, rows: Rows) -> csr_array:
        """Row j is A_j, with both of its triangles."""
        rows = rows.expanded()
        off = rows.row != rows.column
        first, second = np.r_[rows.row, rows.column[off]], np.r_[rows.column, rows.row[off]]
        places = np.r_[rows.owner, rows.owner[off]], self.row_start[first] + self.local[second]
        return csr_array((np.r_[rows.value, rows.value[off]], places), shape=(rows.size, self.size))

    def factor(
        self, roots: list[np.ndarray], pairs: tuple[np.ndarray, np.ndarray], free: np.ndarray
    ) -> np.ndarray:
        """A factor of X from each block's, and from each free pair's value. The blocks share its columns."""
        factor = np.zeros((self.n, max(1, *(root.shape[2] for root in roots))))
        for stack, root in zip(self.stacks, roots, strict=True):
            factor[stack, : root.shape[2]] = root
        for places, sign in zip(pairs, (1.0, -1.0), strict=True):
            factor[self.stacks[0][places, 0], 0] = np.sqrt(np.maximum(sign * free, 0.0))
        return factor

    def least_eigenvalue(self, flat: np.ndarray) -> float:
        if np.count_nonzero(flat != 0) == np.count_nonzero(flat[self.diagonal]):
            return float(flat[self.diagonal].min())
        return min(float(np.linalg.eigvalsh(view)[:, 0].min()) for view in self.views(flat))

    def roots(self, flat: np.ndarray) -> list[np.ndarray] | None:
        """Each block's Cholesky factor, or None if one of them is not positive definite."""
        try:
            return (
                [np.linalg.cholesky(view) for view in self.views(flat)] if np.isfinite(flat).all() else None
            )
        except np.linalg.LinAlgError:
            return None

    def free_pairs(self, table: csr_array) -> np.ndarray:
        """Two rows of places: scalars that occur only as x+ - x-, which is a variable of either sign."""
        columns = table[:, : self.scalars].tocsc()
        columns.sort_indices()
        waiting: dict[tuple[bytes, bytes, float], list[int]] = {}
        pairs = []
        # The sums of a pair's columns are opposite, which rules out most other scalars at once.
        sums = np.sqrt(np.arange(2.0, table.shape[0] + 2)) @ columns + self.costs[: self.scalars]
        for place in np.flatnonzero(np.isin(sums, -sums) & (np.diff(columns.indptr) > 0)).tolist():
            part = slice(*columns.indptr[place : place + 2])
            rows, values, cost = columns.indices[part].tobytes(), columns.data[part], self.costs[place]
            if partners := waiting.get((rows, (-values).tobytes(), -cost)):
                pairs.append((partners.pop(), place))
            else:
                waiting.setdefault((rows, values.tobytes(), cost), []).append(place)
        return np.array(pairs, np.int64).reshape(-1, 2).T


def _components(program: Program) -> np.ndarray:
    """A label for each index, which is the same wherever an entry or a low-rank term joins two."""
    rows, objective, n = program.rows, program.objective, program.rows.n
    links: list[tuple[np.ndarray, ...]] = [(rows.row, rows.column)]
    for matrix in (objective.sparse, objective.dense):
        if matrix is not None:
            links.append(matrix.nonzero())
    for columns in (rows.columns, objective.columns):
        if columns is not None:
            index, term = np.nonzero(columns)
            links.append((index, (columns != 0).argmax(axis=0)[term]))
    first, second = (np.concatenate(part) for part in zip(*links, strict=True))
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(n, n))
    return connected_components(graph, directed=False)[1]
