from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench.model import sparse_build
from mwbench.model.sparse_build import Edges, summed_matrix
from mwbench.support import threads as team


def by_kernels(*arguments, threads=2, band_entries=4):
    with (
        mock.patch.multiple(sparse_build, LEAST_COMPILED_EDGES=1, BAND_ENTRIES=band_entries),
        mock.patch.object(team, "available_cores", lambda: threads),
    ):
        return summed_matrix(*arguments)


@pytest.mark.parametrize("build", [summed_matrix, by_kernels])
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(-3, 3)), max_size=30),
    st.sampled_from([None, 1.0, 0.25, 2.0**40]),
)
def test_both_ways_of_building_a_symmetric_matrix_add_up_the_edges(build, triples, scale):
    tails, heads, weights = np.array(triples, dtype=int).reshape(-1, 3).T
    expected = np.zeros((6, 6))
    for tail, head, weight in triples:
        expected[tail, head] = expected[head, tail] = expected[tail, head] + (weight * scale if scale else 1)
    matrix, distinct = build(Edges(tails, heads, scale and weights * scale), (6, 6), True)
    assert (matrix.toarray() == expected).all() and matrix.nnz == np.count_nonzero(expected)
    assert distinct == len({frozenset(triple[:2]) for triple in triples})


@pytest.mark.parametrize("order", ["sorted", "shuffled", "hubs"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("shape", "mirrored"),
    [((5000, 5000), True), ((40, 40), True), ((3, 2**30), False), ((300_000, 7), False)],
)
def test_the_kernels_build_scipys_matrix_bit_for_bit(shape, mirrored, weighted, order):
    rng = np.random.default_rng(0)
    ends = (rng.random((3000, 2)) ** (3 if order == "hubs" else 1) * shape).astype(int)
    if weighted and shape[0] != 40:
        ends = rng.permutation(np.unique(np.sort(ends, axis=1) if mirrored else ends, axis=0))
    if order == "sorted":
        ends = ends[np.lexsort(ends.T[::-1])]
    edges = Edges(*ends.T, rng.standard_normal(len(ends)) if weighted else None)
    expected, expected_distinct = summed_matrix(edges, shape, mirrored)
    for threads, band_entries in ((1, 2**15), (3, 64), (4, 1)):
        matrix, distinct = by_kernels(edges, shape, mirrored, threads=threads, band_entries=band_entries)
        assert distinct == expected_distinct
        for part in ("indptr", "indices", "data"):
            assert getattr(matrix, part).tobytes() == getattr(expected, part).tobytes()


@pytest.mark.parametrize("stray", [-1, 6, 2**20])
def test_an_end_outside_the_matrix_never_reaches_a_kernel(stray):
    with pytest.raises(ValueError, match="index"):
        by_kernels(Edges(np.array([0, stray]), np.array([1, 2]), None), (6, 6), True)
