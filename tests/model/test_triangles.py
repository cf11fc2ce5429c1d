"""The triangle family and its scans, against the definition row by row."""

import itertools

import numpy as np
import pytest

from mwbench.model.families.triangles import Triangles
from mwbench.support.threads import Team

both_kinds = pytest.mark.parametrize("signed", [False, True])


def unit_vectors(n, seed=0):
    factor = np.random.default_rng(seed).standard_normal((n, 3))
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)


def by_definition(factor, rows):
    apex, one, other = np.vstack([factor, -factor[::-1]])[rows.T]
    return ((apex - one) * (apex - other)).sum(axis=1)


@both_kinds
def test_the_rows_are_all_the_inequalities_once_each(signed):
    family, factor = Triangles(6, signed), unit_vectors(6)
    points = range(-6 * signed, 6)
    triples = np.array([t for t in itertools.permutations(points, 3) if len({max(p, ~p) for p in t}) == 3])
    expected = np.sort(by_definition(factor, triples))[:: len(triples) // family.size]
    assert len(family.rows) == family.size
    np.testing.assert_allclose(np.sort(family.slacks(factor)), expected, atol=1e-12)


@both_kinds
@pytest.mark.parametrize("count", [0, 3, 500])
def test_sums_explicit_rows_and_widths_agree_with_the_slacks(signed, count):
    rng = np.random.default_rng(1)
    family = Triangles(20, signed).only(rng.integers(-20 * signed, 20, (count, 3)))
    factor, weights = rng.standard_normal((20, 4)), rng.random(count)
    slacks = by_definition(factor, family.rows)
    np.testing.assert_allclose(family.slacks(factor), slacks, atol=1e-12)
    assert family.weighted(weights)[0].inner(factor) == pytest.approx(-weights @ slacks)
    doubled = factor @ factor.T * (2 - np.eye(20))
    np.testing.assert_allclose(family.explicit_rows()[0] @ doubled.ravel(), -slacks, atol=1e-12)


def test_the_width_is_that_of_a_row():
    family = Triangles(3).only([0, 1, 2])
    values = np.linalg.eigvalsh(-family.weighted(np.ones(1))[0].to_dense())
    assert family.slack_range(1.0) == pytest.approx((values[0], values[-1]))


@both_kinds
@pytest.mark.parametrize("n", [3, 17, 70])
def test_scans_find_the_worst_rows(signed, n):
    family, factor = Triangles(n, signed), unit_vectors(n, seed=2)
    violations = -family.slacks(factor)
    worst, levelled = max(violations.max(), 0), family.levelled(factor @ factor.T)
    assert worst <= family.violation_bound(levelled, Team()) <= worst + 1e-7
    found = -by_definition(factor, family.most_violated(factor, 20, least=0.01))
    assert (found > 0.01).all() and (np.diff(found) <= 1e-7).all()
    assert found.max(initial=0) == pytest.approx(worst if worst > 0.01 else 0)
    if not signed:
        by_apex = np.zeros(n)
        np.maximum.at(by_apex, family.rows[:, 0], violations)
        excess = family.apex_violation_bounds(levelled, Team()) - by_apex
        assert 0 <= excess.min() <= excess.max() <= 1e-7


@both_kinds
def test_threads_change_no_scan(signed):
    family, factor, team = Triangles(260, signed), unit_vectors(260), Team(2)
    levelled = family.levelled(factor @ factor.T)
    assert len(family.shares(team)) == 3
    with team.working():
        np.testing.assert_array_equal(family.scan(levelled, team)[:2], family.scan(levelled, Team())[:2])
        np.testing.assert_array_equal(
            *(family.apex_violation_bounds(levelled, crew) for crew in (team, Team()))
        )
