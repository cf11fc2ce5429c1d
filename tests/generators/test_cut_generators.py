"""The planted answers are there, and the solver finds them or better."""

import numpy as np
import pytest

import mwbench
from mwbench.generators import generate
from tests.problems.cuts.cut_cases import solved

FAMILIES = ["planted-cut", "planted-bipartite", "planted-digraph", "planted-2cnf", "circulant"]


def content(instance):
    return instance.literals if hasattr(instance, "literals") else instance.adjacency.toarray()


@pytest.mark.parametrize(
    ("family", "problem_class"),
    [
        ("planted-cut", mwbench.SparsestCut),
        ("planted-cut", mwbench.BalancedSeparator),
        ("planted-bipartite", mwbench.MinUncut),
        ("planted-2cnf", mwbench.Min2CnfDeletion),
        ("planted-digraph", mwbench.DirectedSparsestCut),
        ("planted-digraph", mwbench.DirectedBalancedSeparator),
    ],
)
def test_the_planted_answer_is_recovered(family, problem_class):
    problem = problem_class(generate(family, 50, seed=1, noise=0.03))
    planted = np.where(np.arange(50) % 2, problem._outside, 1)
    result = solved(problem, tol=1e-2)
    assert 0 < result.lower <= result.rounded.value <= problem._rounded_value(planted) + 1e-12
    assert abs(np.corrcoef(planted, result.rounded.vector)[0, 1]) > 0.8


def test_the_noise_is_the_share_that_defies_the_planted_answer():
    tails, heads = generate("planted-bipartite", 4000, degree=10, noise=0.2).adjacency.nonzero()
    assert (len(tails) / 4000, np.mean(tails % 2 == heads % 2)) == pytest.approx((10, 0.2), rel=0.05)
    literals = generate("planted-2cnf", 100, density=5, noise=0.2).literals
    assert ((literals > 0) != (literals % 2 == 1)).all(axis=1).sum() == 100


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_instance_at_every_size(family):
    for n in (1, 2, 3, 31):
        np.testing.assert_array_equal(
            content(generate(family, n, seed=5)), content(generate(family, n, seed=5))
        )
    differs = not np.array_equal(content(generate(family, 31, seed=5)), content(generate(family, 31, seed=6)))
    assert differs == (family != "circulant")


@pytest.mark.parametrize("family", FAMILIES[:-1])
def test_a_bad_noise_is_refused(family):
    with pytest.raises(mwbench.InputError, match=r"noise must be .* not 2"):
        generate(family, 10, noise=2)
