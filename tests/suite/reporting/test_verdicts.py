import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench import InputError
from mwbench.suite import Claim
from mwbench.suite.reporting.fits import fit_power_law
from mwbench.suite.reporting.verdicts import Overtaking, examine
from tests.suite.support import curve, row

SIZES = [32, 64, 128, 256, 512]
QUADRATIC = Claim("c", "", sweep="n", x="n", exponent=2)
INTERIOR_POINT = {"parameters": {"interior_point": True}}


def square(n):
    return 1e-6 * n**2


def verdict(rows, claim=QUADRATIC):
    return examine("e", claim, rows).verdict


@given(st.floats(-3, 6), st.floats(1e-9, 1e9))
def test_an_exact_power_law_is_recovered(exponent, constant):
    fit = fit_power_law([[(n, constant * n**exponent)] * 3 for n in SIZES])
    assert fit[:3] == pytest.approx([exponent] * 3, abs=1e-9)
    assert fit.at(1000) == pytest.approx(constant * 1000**exponent)


def test_the_interval_covers_the_true_exponent_and_is_not_idly_wide():
    rng = np.random.default_rng(1)
    fits = [
        fit_power_law([[(n, n**2.5 * rng.lognormal(0, 0.3)) for _ in range(3)] for n in SIZES])
        for _ in range(200)
    ]
    assert np.mean([fit.low <= 2.5 <= fit.high for fit in fits]) >= 0.92
    assert np.median([fit.high - fit.low for fit in fits]) < 0.7


def test_a_bent_curve_has_a_wide_interval_even_without_noise():
    fit = fit_power_law([[(n, n + n**3 / 128**2)] * 3 for n in SIZES])
    assert fit.low < 1.6 and fit.high > 2.4


@pytest.mark.parametrize(
    ("work", "expected"),
    [
        (lambda n: n, "consistent"),
        (lambda n: n**2, "consistent"),
        (lambda n: n**2 * math.log(10 * n), "consistent"),
        (lambda n: n**2.4, "inconclusive"),
        (lambda n: n**2 * math.log(n) ** 2, "inconclusive"),
        (lambda n: n**2.7, "exceeds"),
        (lambda n: n**3, "exceeds"),
    ],
)
def test_the_rule_on_known_growth(work, expected):
    assert verdict(curve("paper", SIZES, work, square)) == expected


def test_a_claim_in_eps_is_fitted_against_its_inverse():
    claim = Claim("c", "", sweep="n", x="n", inverse=True, exponent=2)
    finding = examine("e", claim, curve("paper", [0.4, 0.2, 0.1, 0.05], lambda eps: eps**-3, square))
    assert finding.verdict == "exceeds" and finding.own.work.fit.exponent == pytest.approx(3)


@pytest.mark.parametrize("sizes", [[], [32, 64]])
def test_too_few_sizes_are_inconclusive(sizes):
    assert verdict(curve("paper", sizes, square, square)) == "inconclusive"


@pytest.mark.parametrize("outcome", ["crash", "wrong_answer"])
def test_a_fault_spoils_the_verdict(outcome):
    assert verdict([*curve("paper", SIZES, square, square), row(n=1024, outcome=outcome)]) == "inconclusive"


def test_a_size_with_a_time_out_is_never_fitted_even_by_its_lucky_seeds():
    lucky = row(n=1024, seed=0, operations=1e-9, seconds=1e-9)
    unlucky = row(n=1024, seed=1, outcome="time_limit", operations=0.5, seconds=0.5)
    finding = examine("e", QUADRATIC, [*curve("paper", SIZES, square, square), lucky, unlucky])
    assert finding.verdict == "consistent"
    assert finding.own.work.fit.exponent == pytest.approx(2) == finding.own.time.fit.exponent


@pytest.mark.parametrize("spent", [{"operations": 50.0, "seconds": 0.5}, {"seconds": None}])
def test_a_time_out_far_above_the_claimed_line_withholds_consistent(spent):
    late = row(n=1024, outcome="time_limit", **spent)
    assert verdict([*curve("paper", SIZES, square, square), late]) == "inconclusive"


def test_the_fast_method_is_never_evidence():
    rows = curve("paper", SIZES, lambda n: n**3, square) + curve("fast", SIZES, lambda n: n, square)
    assert verdict(rows) == "exceeds"
    with pytest.raises(InputError, match="never evidence"):
        Claim("c", "", sweep="n", x="n", exponent=2, series="fast")


def test_timings_from_different_hardware_never_share_a_fit():
    rows = curve("paper", SIZES, square, square) + curve(
        "paper", [1024, 2048], square, math.sqrt, hardware="slow"
    )
    rows += curve("csdp", SIZES, square, square, hardware="slow", **INTERIOR_POINT)
    finding = examine("e", QUADRATIC, rows)
    assert finding.hardware == "box" and finding.own.time.fit.exponent == pytest.approx(2)
    assert len(finding.own.work.sizes) == 7 and finding.crossover is None


@pytest.mark.parametrize(
    ("rival", "kind", "size"),
    [
        (lambda n: 1e-6 * n**3 / 100, Overtaking.MEASURED, 128),
        (lambda n: 1e-6 * n**3, Overtaking.THROUGHOUT, 32),
        (lambda n: 1e-6 * n**3 / 5000, Overtaking.EXTRAPOLATED, 5000),
        (lambda n: 1e-4 * n, Overtaking.UNTIL, 64),
        (lambda n: 1e-6 * n, Overtaking.NEVER, None),
    ],
)
def test_overtaking_is_against_the_best_interior_point_solver(rival, kind, size):
    rows = curve("paper", SIZES, square, square) + curve("scs", SIZES, square, lambda n: 1e-9)
    rows += curve("best", SIZES, square, rival, **INTERIOR_POINT)
    rows += curve("worse", SIZES, square, lambda n: 1e-5 * n**3, **INTERIOR_POINT)
    finding = examine("e", QUADRATIC, rows)
    assert finding.rival == "best" and finding.crossover == (kind, pytest.approx(size))


def test_a_rival_that_timed_out_is_overtaken_but_one_that_was_not_run_is_not():
    rows = curve("paper", SIZES, square, square)
    rows += curve("csdp", SIZES[:3], square, lambda n: 1e-6 * n**3 / 200, **INTERIOR_POINT)
    assert examine("e", QUADRATIC, rows).crossover == (Overtaking.EXTRAPOLATED, pytest.approx(200))
    rows.append(row("csdp", 256, outcome="time_limit", seconds=None, **INTERIOR_POINT))
    assert examine("e", QUADRATIC, rows).crossover == (Overtaking.MEASURED, pytest.approx(256))
