"""Seeded properties, judged in fractions: no solve reports a false bound, and no edit gets one confirmed."""

from dataclasses import replace
from fractions import Fraction

import pytest

import mwbench
from mwbench.model.result import relative_gap
from tests.certificates import exact_cases as cases

pytestmark = pytest.mark.filterwarnings("ignore:the trace bound")
SEEDS = {
    cases.without_interior: 8,
    cases.signed_tree: 25,
    cases.penalties: 25,
    cases.odd_ring: 10,
    cases.loose_trace: 4,
    cases.small_lp: 25,
}
OPTIONS = {"fast": {"max_iterations": 1000}, "paper": {"max_iterations": 30, "tol": 0.1}}


def solved(problem, method="fast"):
    return mwbench.solve(problem, method=method, threads=1, **OPTIONS[method])


def contains(result, optimum):
    is_above = result.lower is None or Fraction(result.lower) <= optimum
    return (
        result.status != "infeasible"
        and is_above
        and (result.upper is None or optimum <= Fraction(result.upper))
    )


def claiming(result, **bounds):
    """With nothing else in it that could give the claim away."""
    bare = {"lower": None, "upper": None, "gap": None, "rounded": None, "assuming": None}
    return replace(result, status=mwbench.Status.TIME_LIMIT, **bare | bounds)


@pytest.fixture(
    scope="module",
    params=[(case, method) for case in SEEDS for method in OPTIONS],
    ids=lambda pair: f"{pair[0].__name__}-{pair[1]}",
)
def answers(request):
    case, method = request.param
    return [(problem, optimum, solved(problem, method)) for problem, optimum in map(case, range(SEEDS[case]))]


def test_the_bracket_holds_the_optimum_and_verifies(answers):
    for seed, (problem, optimum, result) in enumerate(answers):
        assert contains(result, optimum), seed
        assert mwbench.verify(result, problem).reason is None, seed


def test_the_rounded_bound_holds(answers):
    """In these cases the relaxation is exact. The bound may be the float nearest to the optimum."""
    for seed, (problem, optimum, result) in enumerate(answers):
        if result.rounded is not None:
            excess = (optimum - Fraction(result.rounded.bound)) * (1 if problem._maximise else -1)
            assert excess <= abs(optimum) / 10**15, seed


def test_optimal_means_close_unless_the_optimum_is_zero(answers):
    for seed, (_, optimum, result) in enumerate(answers):
        if optimum and result.status == "optimal" and result.method == "fast":
            assert relative_gap(result.lower, result.upper, 0.0) <= result.tol, seed


def test_a_bound_moved_past_the_optimum_is_never_simply_confirmed(answers):
    """It fails; or, where the data drown those digits, the caveat's figure covers the error."""
    for seed, (problem, optimum, result) in enumerate(answers):
        for share in (1e-5, 1e-2, 10.0) if optimum else ():
            error = share * float(abs(optimum))
            for false in ({"lower": float(optimum) + error}, {"upper": float(optimum) - error}):
                verdict = mwbench.verify(claiming(result, **false), problem)
                if verdict:
                    doubt = (verdict.caveat or "").partition("only to within ")[2]
                    assert doubt and float(doubt) >= error, (seed, false)
