"""Single-flip searches for max x'Ax over signs, with A symmetric and zero on its diagonal.

`fields` holds Ax and is kept up to date, so flipping x_i loses 4 x_i fields_i.
"""

import numpy as np

from mwbench.kernels.jit import inlined, kernel

# A flip must gain this share of the typical field, so that rounding cannot make a search cycle.
LEAST_GAIN = 1e-12


@kernel
def _flip(
    i: int, starts: np.ndarray, columns: np.ndarray, values: np.ndarray, signs: np.ndarray, fields: np.ndarray
) -> None:
    signs[i] = -signs[i]
    change = 2.0 * signs[i]
    for entry in range(starts[i], starts[i + 1]):
        fields[columns[entry]] += change * values[entry]


@kernel
def settle(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    signs: np.ndarray,
    fields: np.ndarray,
    scale: float,
) -> None:
    """Flip until no single flip gains."""
    improved = True
    while improved:
        improved = False
        for i in range(signs.size):
            if signs[i] * fields[i] < -LEAST_GAIN * scale:
                _flip(i, starts, columns, values, signs, fields)
                improved = True


@kernel
def anneal(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    signs: np.ndarray,
    fields: np.ndarray,
    temperatures: np.ndarray,
    exponentials: np.ndarray,
    offsets: np.ndarray,
) -> None:
    """One Metropolis sweep per temperature. Sweep s reads its random draws from exponentials[offsets[s]:]."""
    for sweep in range(temperatures.size):
        temperature, draws = temperatures[sweep], exponentials[offsets[sweep] :]
        for i in range(signs.size):
            if signs[i] * fields[i] < temperature * draws[i]:
                _flip(i, starts, columns, values, signs, fields)


@kernel
def tabu(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    signs: np.ndarray,
    fields: np.ndarray,
    tenures: np.ndarray,
    best_signs: np.ndarray,
) -> None:
    """Per tenure, make the best flip that undoes no recent one. The best signs seen go to `best_signs`."""
    free_from = np.zeros(signs.size, np.int64)
    gained = best = 0.0
    for move in range(tenures.size):
        chosen, least_loss = -1, np.inf
        for i in range(signs.size):
            loss = signs[i] * fields[i]
            if loss < least_loss and (free_from[i] <= move or gained - loss > best):
                chosen, least_loss = i, loss
        if chosen < 0:
            continue
        _flip(chosen, starts, columns, values, signs, fields)
        gained -= least_loss
        free_from[chosen] = move + 1 + tenures[move]
        if gained > best:
            best = gained
            for i in range(signs.size):
                best_signs[i] = signs[i]


@kernel
def adopt_gains(
    starts: np.ndarray, columns: np.ndarray, values: np.ndarray, labels: np.ndarray, other: np.ndarray
) -> None:
    """Copy `other` into `labels` on each connected part of their difference that gains by it.

    The labels are signs or clusters; an entry scores where they are equal. No entry joins two such parts, so
    the result is the best mixture of them.
    """
    part, is_seen = np.empty(labels.size, np.int64), labels == other
    for seed in range(labels.size):
        if is_seen[seed]:
            continue
        part[0], is_seen[seed] = seed, True
        size, done, gain = 1, 0, 0.0
        while done < size:
            i = part[done]
            done += 1
            for entry in range(starts[i], starts[i + 1]):
                j = columns[entry]
                change = np.int64(other[i] == other[j]) - np.int64(labels[i] == labels[j])
                gain += values[entry] * change * (1.0 if labels[j] == other[j] else 0.5)
                if not is_seen[j]:
                    part[size], is_seen[j] = j, True
                    size += 1
        if gain >= 0.0:
            for i in part[:size]:
                labels[i] = other[i]


@inlined
def _root(i: int, parents: np.ndarray, relative: np.ndarray) -> tuple[int, float]:
    """The root of i's tree, and the product of their signs. It halves the path."""
    sign = 1.0
    while parents[i] != i:
        relative[i] *= relative[parents[i]]
        parents[i] = parents[parents[i]]
        sign *= relative[i]
        i = parents[i]
    return i, sign


@kernel
def forest_signs(n: int, tails: np.ndarray, heads: np.ndarray, products: np.ndarray) -> np.ndarray:
    """Signs that give each pair its product, 1 or -1, unless earlier pairs have decided it (Kruskal)."""
    parents, relative = np.arange(n), np.ones(n)
    for pair in range(products.size):
        first, first_sign = _root(tails[pair], parents, relative)
        second, second_sign = _root(heads[pair], parents, relative)
        if first != second:
            parents[first], relative[first] = second, first_sign * second_sign * products[pair]
    signs = np.empty(n)
    for i in range(n):
        signs[i] = _root(i, parents, relative)[1]
    return signs
