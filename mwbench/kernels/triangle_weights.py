"""Passes over all the triangle rows, each with the weight exp(violation - shift) at a Gram matrix.

They work on a table H of halved squared distances, negated: H[0, j, i] between v_j and v_i, and in a signed
family H[1, j, i] between -v_j and v_i. The row with apex i and ends j < k, of sides s and t, is violated by

    H[s, j, i] + H[t, k, i] - H[s ^ t, k, j].

A pass takes the ends k in first..last - 1, and runs along the apexes sixteen at a time. The table's rows are
padded for that, and hold -inf wherever i is no apex. A weight is a product of three entries of exp(H), so a
pass that is given that table, and told that it is `exponentiated`, takes no exponential per row.
"""

from typing import Any

import numpy as np

from mwbench.kernels import lanes
from mwbench.kernels.jit import inlined, kernel
from mwbench.kernels.lanes import WIDTH

# A weight below exp of this is raised to it.
LEAST_EXPONENT = -40.0


@lanes.intrinsic
def _maximum(_: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return left(left, left), build


@lanes.intrinsic
def _add(_: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments)

    return left(left, left), build


@kernel
def table_of(gram: np.ndarray, signed: bool, filler: float) -> np.ndarray:
    """H, with `filler` wherever i is no apex. A signed row has its least index as the apex."""
    n = len(gram)
    table, halves = np.full((1 + signed, n, n + -n % WIDTH), filler), np.diag(gram) / 2
    for side in range(1 + signed):
        for j in range(n):
            for i in range(j if signed else n):
                table[side, j, i] = (1 - 2 * side) * gram[j, i] - halves[i] - halves[j]
            table[side, j, j] = filler
    return table


@kernel
def greatest_violation(first: int, last: int, table: np.ndarray, least: float) -> float:
    """Or `least`, if that is greater. Two ends are skipped if their best apexes apart could not beat it."""
    sides, n, stride = table.shape
    greatest, found, tops = lanes.fill(table, least), np.empty(WIDTH), np.empty((sides, n))
    for side in range(sides):
        for j in range(last):
            row = lanes.fill(table, -np.inf)
            for i in range(0, n, WIDTH):
                row = _maximum(row, lanes.load(table, (side * n + j) * stride + i))
            lanes.store(found, 0, row)
            tops[side, j] = found.max()
    for k in range(first, last):
        for kind in range(sides * sides):
            s, t = kind & 1, kind >> 1
            for j in range(k):
                if tops[s, j] + tops[t, k] - table[s ^ t, k, j] <= least:
                    continue
                one, other, sums = (s * n + j) * stride, (t * n + k) * stride, lanes.fill(table, -np.inf)
                for i in range(0, j if sides == 2 else n, WIDTH):
                    sums = _maximum(sums, _add(lanes.load(table, one + i), lanes.load(table, other + i)))
                greatest = _maximum(greatest, _add(sums, lanes.fill(table, -table[s ^ t, k, j])))
        lanes.store(found, 0, greatest)
        least = found.max()
    return least


@kernel
def weigh(first: int, last: int, table: np.ndarray, exponentiated: bool, shift: float) -> np.ndarray:
    """The weights that each entry of H has: as a side at an apex in [0], and between the ends in [1]."""
    sides, n, stride = table.shape
    sums, scale = np.zeros((2, sides, n, stride)), np.exp(-shift)
    for k in range(first, last):
        for kind in range(sides * sides):
            s, t = kind & 1, kind >> 1
            for j in range(k):
                one, other, total = (s * n + j) * stride, (t * n + k) * stride, lanes.fill(table, 0.0)
                between = table[s ^ t, k, j]
                common = lanes.fill(table, scale / between if exponentiated else -between - shift)
                for i in range(0, j if sides == 2 else n, WIDTH):
                    weights = _weights(table, one + i, other + i, common, exponentiated)
                    lanes.store(sums, one + i, _add(lanes.load(sums, one + i), weights))
                    lanes.store(sums, other + i, _add(lanes.load(sums, other + i), weights))
                    total = _add(total, weights)
                sums[1, s ^ t, k, j] += lanes.total(total)
    return sums


@kernel
def weighted_squares(
    first: int, last: int, table: np.ndarray, exponentiated: bool, shift: float, seen: np.ndarray
) -> float:
    """The weighted sum of the squared slacks at another table, whose filler is 0."""
    sides, n, stride = table.shape
    total, scale = lanes.fill(table, 0.0), np.exp(-shift)
    for k in range(first, last):
        for kind in range(sides * sides):
            s, t = kind & 1, kind >> 1
            for j in range(k):
                one, other, squares = (s * n + j) * stride, (t * n + k) * stride, lanes.fill(table, 0.0)
                between, seen_between = table[s ^ t, k, j], lanes.fill(table, -seen[s ^ t, k, j])
                common = lanes.fill(table, scale / between if exponentiated else -between - shift)
                for i in range(0, j if sides == 2 else n, WIDTH):
                    weights = _weights(table, one + i, other + i, common, exponentiated)
                    slacks = _add(_add(lanes.load(seen, one + i), lanes.load(seen, other + i)), seen_between)
                    squares = lanes.multiply_add(lanes.multiply(weights, slacks), slacks, squares)
                total = _add(total, squares)
    return lanes.total(total)


@kernel
def list_above(table: np.ndarray, least: float, rows: np.ndarray, amounts: np.ndarray) -> int:
    """Count the rows violated by more than `least`, and store as many as there is room for."""
    sides, n, _ = table.shape
    count = 0
    for k in range(n):
        for kind in range(sides * sides):
            s, t = kind & 1, kind >> 1
            for j in range(k):
                for i in range(j if sides == 2 else n):
                    amount = table[s, j, i] + table[t, k, i] - table[s ^ t, k, j]
                    if amount > least:
                        if count < len(amounts):
                            rows[count, 0], rows[count, 1] = i, ~j if s else j
                            rows[count, 2], amounts[count] = ~k if t else k, amount
                        count += 1
    return count


@inlined
def _weights(table: np.ndarray, one: int, other: int, common: Any, exponentiated: bool) -> Any:
    """Sixteen weights. An exponential is the 256th power of a Taylor polynomial, which vectorises."""
    near, far = lanes.load(table, one), lanes.load(table, other)
    if exponentiated:
        return lanes.multiply(lanes.multiply(near, common), far)
    exponents = _maximum(_add(_add(near, far), common), lanes.fill(table, LEAST_EXPONENT))
    small, value = lanes.multiply(exponents, lanes.fill(table, 1 / 256)), lanes.fill(table, 1 / 720)
    for coefficient in (1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        value = lanes.multiply_add(value, small, lanes.fill(table, coefficient))
    for _ in range(8):
        value = lanes.multiply(value, value)
    return value
