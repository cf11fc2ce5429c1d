"""Moves a point of an LP exactly onto the rows that it misses, as equalities need.

Floating point only chooses the rows to hold and the variables to move. The move is solved for in whole
numbers, and the point that results is judged in fractions.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array

from mwbench.model.instances import LinearProgram

# Under a second of exact arithmetic: the program's entries, the rows held, and the bits of their determinant.
MAX_ENTRIES, MAX_HELD_ROWS, MAX_BITS = 20_000, 100, 4000
ROUNDS = 4
DEPENDENT = 1e-11


def exactly_feasible(program: LinearProgram, x: np.ndarray) -> np.ndarray | None:
    """A feasible point near x, rounded to the nearest floats; or None if none is found."""
    if program.rows.nnz > MAX_ENTRIES or not np.isfinite(x).all():
        return None
    start = [Fraction(amount) for amount in x.tolist()]
    room = np.minimum(x - program.lower, program.upper - x)
    held: dict[int, Fraction] = {}
    point, levels = start, exact_values(program.rows, start)
    for attempt in range(ROUNDS + 1):
        values = exact_values(program.rows, point) if attempt else levels
        limits = zip(program.row_lower.tolist(), values, program.row_upper.tolist(), strict=True)
        missed = {
            i: min(max(low, value), high)
            for i, (low, value, high) in enumerate(limits)
            if not low <= value <= high
        }
        ends = zip(program.lower.tolist(), point, program.upper.tolist(), strict=True)
        outside = [j for j, (low, amount, high) in enumerate(ends) if not low <= amount <= high]
        if not missed and not outside:
            return np.array(point, dtype=float)
        room[outside] = 0.0
        held |= {row: Fraction(limit) - levels[row] for row, limit in missed.items()}
        if len(held) > MAX_HELD_ROWS or (moves := _moves(program, held, room)) is None:
            break
        point = [amount + moves.get(j, 0) for j, amount in enumerate(start)]
    return None


def exact_values(rows: csr_array, point: Sequence[Fraction | float]) -> list[Fraction]:
    entries, values = rows.tocoo(), [Fraction(0)] * rows.shape[0]
    for row, column, entry in zip(
        entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
    ):
        if point[column]:
            values[row] += Fraction(entry) * Fraction(point[column])
    return values


def _moves(
    program: LinearProgram, changes: dict[int, Fraction], room: np.ndarray
) -> dict[int, Fraction] | None:
    """For the variables with most room, the moves that change an independent set of these rows as asked."""
    rows = np.array(list(changes))
    matrix = program.rows[rows].toarray()
    scaled = matrix * room
    sizes = np.abs(scaled).max(axis=1, keepdims=True)
    if not (np.isfinite(sizes).all() and sizes.any()):
        return None
    scaled /= np.where(sizes > 0, sizes, 1.0)
    triangle, columns = qr(scaled, mode="r", pivoting=True)
    columns = columns[: np.count_nonzero(np.abs(triangle.diagonal()) > DEPENDENT)]
    kept = qr(scaled[:, columns].T, mode="r", pivoting=True)[1][: len(columns)]
    solution = _solved(matrix[np.ix_(kept, columns)], [changes[row] for row in rows[kept].tolist()])
    return None if solution is None else dict(zip(columns.tolist(), solution, strict=True))


def _solved(matrix: np.ndarray, right: list[Fraction]) -> list[Fraction] | None:
    """By Bareiss's elimination, whose divisions are exact. None if it is singular, or too costly."""
    size, rows = len(right), [[Fraction(entry) for entry in row] for row in matrix.tolist()]
    scales = [max(entry.denominator for entry in row) for row in rows]  # All are powers of two.
    unit = math.lcm(*(value.denominator for value in right))
    table = np.array(
        [
            [int(entry * scale) for entry in (*row, unit * value)]
            for row, value, scale in zip(rows, right, scales, strict=True)
        ],
        dtype=object,
    )
    if sum(max(map(abs, row[:-1])).bit_length() for row in table) > MAX_BITS:
        return None
    previous = 1
    for step in range(size):
        if not len(pivots := step + np.flatnonzero(table[step:, step])):
            return None
        table[[step, pivots[0]]] = table[[pivots[0], step]]
        pivot, below = table[step, step:], table[step + 1 :, step:]
        below[:] = (below * pivot[0] - below[:, :1] * pivot) // previous
        previous = pivot[0]
    numerators = np.zeros(size, dtype=object)  # Cramer's rule: over the determinant, which is the last pivot.
    for step in reversed(range(size)):
        numerators[step] = (table[step, -1] * previous - table[step, :-1] @ numerators) // table[step, step]
    return [Fraction(numerator, previous * unit) for numerator in numerators]
