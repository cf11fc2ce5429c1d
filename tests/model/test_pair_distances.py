import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from mwbench import kernels
from mwbench.model.families.pair_distances import PairDistances, squared_distances
from mwbench.model.programs.pairs import distinct_pairs
from mwbench.solvers.proofs.distortion_bracket import gap_laplacian, points_of
from mwbench.support.threads import Team


@pytest.mark.parametrize(("n", "level"), [(6, False), (7, False), (7, True)])
def test_the_three_views_of_the_family_agree(n, level):
    rng = np.random.default_rng(0)
    family = PairDistances(n, 6, rng.standard_normal(15), 0.7, level)
    factor, weights = rng.standard_normal((n, 3)), rng.random(15)
    gram = factor @ factor.T
    slacks = 0.7 + level * gram[-1, -1] - family.coefficients * pdist(factor[:6], "sqeuclidean")
    np.testing.assert_allclose(family.slacks(factor), slacks)
    operator, constant = family.weighted(weights)
    assert constant - operator.inner(factor) == pytest.approx(weights @ slacks)
    rows, rhs = family.explicit_rows()
    np.testing.assert_allclose(rhs - rows @ (gram * (2 - np.eye(n))).ravel(), slacks)
    least, greatest = family.slack_range(2.0)
    for row, low, high in zip(np.eye(15), least, greatest, strict=True):
        values = np.linalg.eigvalsh(family.weighted(row)[0].to_dense())
        assert (low, high) == pytest.approx((0.7 - 2 * values[-1], 0.7 - 2 * values[0]))


def test_threads_share_out_every_pair():
    factor, team = np.random.default_rng(0).standard_normal((400, 40)), Team(3)
    with team.working():
        np.testing.assert_allclose(squared_distances(factor, team), pdist(factor, "sqeuclidean"))


def test_pairs_are_normalised_and_keep_clusters_together():
    rng = np.random.default_rng(0)
    clusters = rng.integers(4, size=30)
    distances = squareform(pdist(rng.random((4, 2))[clusters] + 1e-5 * rng.random((30, 2))))
    pairs = distinct_pairs(distances, np.arange(30))
    assert pairs.largest.sum() == pytest.approx(30**2)
    lengths = pairs.unit * np.sqrt(pairs.largest)
    np.testing.assert_allclose(squareform(lengths)[np.ix_(pairs.places, pairs.places)], distances)
    assert lengths[pairs.tree].sum() == pytest.approx(minimum_spanning_tree(distances).sum())
    assert np.count_nonzero(np.diff(clusters[np.argsort(pairs.places)])) == 3


def test_the_gap_laplacian_is_the_same_quadratic_form():
    rng = np.random.default_rng(0)
    weights, gaps = rng.standard_normal(28), rng.standard_normal((7, 2))
    upper = gap_laplacian(weights, 8)
    value = np.sum(gaps * ((upper + np.triu(upper, 1).T) @ gaps))
    assert value == pytest.approx(weights @ pdist(points_of(gaps), "sqeuclidean"))


def test_the_penalty_matches_its_derivatives():
    rng = np.random.default_rng(0)
    first, second = (ends.astype(np.uint32) for ends in np.triu_indices(6, 1))
    terms, start = rng.random((15, 6)), np.append(0.4 * rng.standard_normal(18), 0.8)

    def penalty(variables):
        return kernels.pairs.penalty(0, 15, variables[:-1].reshape(6, 3), variables[-1], first, second, terms)

    _, mass, gradient = penalty(start)
    slopes = approx_fprime(start, lambda variables: penalty(variables)[0])
    assert mass > 0
    np.testing.assert_allclose(np.append(gradient, -mass), slopes, atol=1e-5)
