"""Implicit weights on all the triangles, against one stored weight per row."""

import tracemalloc

import numpy as np
import pytest

import mwbench
from mwbench.generators import generate
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.paper.triangles import TriangleWeights
from mwbench.solvers.paper.weights import ExplicitWeights
from tests.problems.cuts.cut_cases import cycle, solved


@pytest.mark.parametrize("problem", [mwbench.SparsestCut(cycle(9)), mwbench.MinUncut(cycle(9))])
@pytest.mark.parametrize("step", [0.05, 300.0])
def test_they_equal_stored_weights(problem, step):
    relaxation, rng = problem._relaxation, np.random.default_rng(0)
    family, unit = relaxation.families[-1], relaxation.trace / relaxation.n
    implicit = TriangleWeights(relaxation, Run(Options(), maximise=False))
    widths = np.ones(family.size)
    stored = ExplicitWeights(lambda point: family.slacks(point) / unit, -widths, widths, linear=False)
    for _ in range(4):
        point = rng.standard_normal((9, 2)) * np.sqrt(unit)
        assert implicit.observe(point) == pytest.approx(stored.observe(point), rel=1e-7)
        implicit.update(step)
        stored.update(step)
    assert (implicit.log_total, implicit.least_total) == pytest.approx((stored.log_total, stored.least_total))
    expected = family.weighted(stored.distribution / unit)[0].to_dense()
    np.testing.assert_allclose(implicit.weighted()[0].to_dense(), expected, atol=1e-7)


@pytest.mark.parametrize("build", [mwbench.SparsestCut, mwbench.MinUncut])
@pytest.mark.parametrize("tail", [1, 3])
def test_skipping_pairs_of_ends_misses_no_widest_row(build, tail):
    """With more than one lane of apexes, and with vectors of even and of very uneven lengths."""
    relaxation, rng = build(cycle(37))._relaxation, np.random.default_rng(0)
    weights = TriangleWeights(relaxation, Run(Options(), maximise=False))
    for _ in range(5):
        point = rng.standard_normal((37, 2)) ** tail
        widest = np.abs(relaxation.families[-1].slacks(point)).max() * relaxation.n / relaxation.trace
        assert weights.observe(point).width == pytest.approx(widest)


def test_memory_does_not_grow_with_the_number_of_rows():
    problem = mwbench.SparsestCut(generate("circulant", 200))
    relaxation, run = problem._relaxation, Run(Options(), maximise=False)
    point = np.random.default_rng(0).standard_normal((200, 1)) / 14
    weights = TriangleWeights(relaxation, run)
    weights.observe(point)
    tracemalloc.start()
    weights.observe(point)
    weights.update(0.1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < weights.size  # Less than a byte for each row.


def test_a_certificate_of_the_heaviest_rows_is_accepted(monkeypatch):
    monkeypatch.setattr("mwbench.solvers.paper.triangles.LISTED_PER_ENTRY", 3)
    result = solved(mwbench.SparsestCut(cycle(12)), method="paper", tol=0.1, max_iterations=300)
    assert 0 < len(result.evidence["triangles"]) <= 3 * 12**2
    assert result.lower > 1.5 * (2 - 2 * np.cos(2 * np.pi / 12))


def test_the_spectral_solution_does_not_pass_as_feasible():
    """Erratum E5: it violates the triangles by only 1/n, at half the optimum of 22/3."""
    result = solved(mwbench.SparsestCut(generate("circulant", 60)), method="paper", tol=0.1)
    assert result.status.is_answer
    assert result.lower > 6


def test_the_theory_step_gives_a_valid_bracket():
    result = solved(mwbench.SparsestCut(cycle(6)), method="paper", step="theory", tol=0.3, max_iterations=300)
    assert result.lower <= 4 / 3 <= result.upper
