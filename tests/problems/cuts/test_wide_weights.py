"""Optima that are tiny beside the weights: the dense engine must close on them too."""

import numpy as np
import pytest

import mwbench
from tests.problems.cuts.cut_cases import CLASSES, assert_brackets, enumerated, random_data, solved

WIDE_ARCS = [
    (2, 6, 170.39643611022217),
    (2, 7, 1.286486892009863e-3),
    (3, 4, 45.180561913198325),
    (3, 7, 0.2933096029370526),
    (4, 3, 2.366561952460776),
    (4, 5, 0.6300536667208353),
    (4, 8, 0.38533300286903355),
    (5, 4, 177.58126344099458),
    (5, 8, 5.320820392847963),
    (6, 2, 4.040838332100418e-2),
    (6, 7, 1.8654185439949355e-3),
    (7, 2, 15.702319243739066),
    (7, 3, 1.4069361598566974e-2),
    (7, 6, 2.1908641410861855e-3),
    (8, 4, 3.4971880470941046),
    (8, 5, 2.0394711196722363e-3),
]


def matrix_of(n, entries):
    matrix = np.zeros((n, n))
    for tail, head, weight in entries:
        matrix[tail - 1, head - 1] = weight
    return matrix


@pytest.mark.parametrize("heavy", [1e4, 1e9])
def test_heavy_edges_beside_a_light_one(heavy):
    """The heavy pairs stay together, and balance the lone vertex at an angle of 120 degrees."""
    upper = matrix_of(5, [(1, 2, heavy), (2, 3, 1), (3, 4, heavy)])
    result = solved(mwbench.BalancedSeparator(upper + upper.T))
    assert result.status == "optimal"
    assert_brackets(result, 0.75, slack=1 / heavy)


def test_arcs_over_five_orders_of_magnitude():
    result = solved(mwbench.DirectedBalancedSeparator(matrix_of(8, WIDE_ARCS), balance=0.25))
    assert result.status == "optimal"
    assert_brackets(result, 0.001891, slack=3e-4)


def test_weights_of_both_signs_that_cancel_at_the_optimum():
    positive = [(2, 1), (3, 1), (4, 2), (4, 3), (5, 1), (5, 4), (6, 3), (6, 5), (7, 1), (7, 4), (7, 6)]
    signed = [(*edge, 1) for edge in (*positive, (8, 3), (8, 5))] + [(6, 2, -1), (8, 2, -1), (8, 7, -1)]
    lower = matrix_of(8, signed)
    result = solved(mwbench.MinUncut(lower + lower.T))
    assert result.status == "optimal"
    assert_brackets(result, 0.0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spread", ["wide", "heavy"])
@pytest.mark.parametrize("name", CLASSES)
def test_random_weights_of_many_sizes(name, spread, seed):
    rng = np.random.default_rng(seed)
    *clauses, weights = random_data(name, 9, seed)
    if spread == "wide":
        weights = weights * 10 ** rng.uniform(-3, 3, weights.shape)
    else:
        weights = weights * np.where(rng.random(weights.shape) < 0.2, 1e8, 1.0)
    if not clauses and not name.startswith("directed"):
        weights = np.triu(weights) + np.triu(weights).T
    result = solved(CLASSES[name](*clauses, weights))
    assert result.status == "optimal"
    assert result.lower <= enumerated(name, (*clauses, weights)) * (1 + 1e-6)


@pytest.mark.parametrize("iterations", range(1, 7))
def test_an_early_stop_of_the_paper_method_verifies(iterations):
    arcs = matrix_of(5, [(*arc, 1) for arc in [(1, 2), (1, 3), (2, 3), (3, 1), (3, 4), (4, 5), (5, 1)]])
    result = solved(mwbench.DirectedSparsestCut(arcs), method="paper", max_iterations=iterations)
    assert result.lower <= enumerated("directed-sparsest-cut", (arcs,))
