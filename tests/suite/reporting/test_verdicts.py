import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench import InputError
from mwbench.suite import Claim
from mwbench.suite.reporting.fits import fit_power_law
from mwbench.suite.reporting.overtaking import Overtaking
from mwbench.suite.reporting.verdicts import examine, findings
from mwbench.suite.store import Stored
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
        (lambda n: 1e-6 * n**3 / 5000, Overtaking.NEVER, 512),
        (lambda n: 1e-4 * n, Overtaking.UNTIL, 64),
        (lambda n: 1e-6 * n, Overtaking.NEVER, 512),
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
    assert examine("e", QUADRATIC, rows).crossover == (Overtaking.NEVER, pytest.approx(128))
    rows.append(row("csdp", 256, outcome="time_limit", seconds=None, **INTERIOR_POINT))
    assert examine("e", QUADRATIC, rows).crossover == (Overtaking.MEASURED, pytest.approx(256))


def factored(count, bound, total_bound=None):
    """Work that is all in one factor, which has a proven bound."""
    rows = curve("paper", SIZES, count, square)
    for each in rows:
        n, measured = each["parameters"]["n"], each["measured"]
        measured |= {"steps": measured["operations"], "steps_bound": bound(n)}
        measured |= {"operations_bound": total_bound(n)} if total_bound else {}
    return examine("e", dataclasses.replace(QUADRATIC, factors=("steps",)), rows)


@pytest.mark.parametrize(
    ("count", "bound", "expected", "words"),
    [
        (lambda n: n, lambda n: 9 * n, "consistent", "lies below"),
        (lambda n: 10 * n, lambda n: 9 * n, "exceeds", "times the proven bound"),
        (lambda n: n**2, lambda n: 1e4 * n, "inconclusive", "faster growth than the proven bound's"),
        (lambda n: n, lambda n: 0, "inconclusive", "not counted"),
    ],
)
def test_a_factor_is_held_to_its_own_bound_as_a_ratio_and_as_a_slope(count, bound, expected, words):
    finding = factored(count, bound)
    assert finding.verdict == expected and words in finding.reason


@pytest.mark.parametrize(("exponent", "expected"), [(2, "inconclusive"), (4, "exceeds")])
def test_fast_growth_far_below_a_bound_of_the_claimed_growth_refutes_nothing(exponent, expected):
    def bound(n):
        return 1e6 * n**exponent

    assert factored(lambda n: n**3, bound, bound).verdict == expected


def test_one_run_without_the_promised_accuracy_withholds_consistent():
    gave_up = row(n=1024, outcome="stopped_short", operations=1e-9, seconds=1e-9)
    assert verdict([*curve("paper", SIZES, square, square), gave_up]) == "inconclusive"


@pytest.mark.parametrize(
    ("idle", "expected"),
    [(SIZES, "untested"), (SIZES[-1:], "untested"), (SIZES[:3], "untested"), (SIZES[:1], "consistent")],
)
def test_idle_sizes_are_never_fitted_and_leave_a_claim_untested(idle, expected):
    rows = curve("paper", [n for n in SIZES if n not in idle], square, square)
    rows += curve("paper", idle, lambda n: 1e-12, square, idle=True, idle_reason="Nothing to do.")
    finding = examine("e", QUADRATIC, rows)
    assert finding.verdict == expected and ("nothing to do" in finding.reason) == (expected == "untested")


def test_work_that_is_not_counted_shows_in_the_time():
    assert verdict(curve("paper", SIZES, square, lambda n: 1e-9 * n**3)) == "inconclusive"


def test_a_solver_cannot_drop_its_worst_size_by_counting_nothing():
    assert verdict([*curve("paper", SIZES, square, square), row(n=1024, operations=0)]) == "inconclusive"


@pytest.mark.parametrize(("missing", "expected"), [(0, "consistent"), (3, "inconclusive")])
def test_an_experiment_that_lacks_rows_earns_no_consistent(missing, expected):
    rows = curve("paper", SIZES, square, square)
    (finding,) = findings([Stored("e", "", "full", (QUADRATIC,), rows, len(rows) + missing)])
    assert finding.verdict == expected


def test_sizes_that_hardly_differ_test_nothing():
    assert verdict(curve("paper", [100, 130, 160, 190], lambda n: 1.0, square)) == "inconclusive"


WIDTHS = [1e3, 1e5, 1e7, 1e9]


@pytest.mark.parametrize(
    ("work", "expected"),
    [
        (math.log, "consistent"),
        (lambda rho: math.log(rho) ** 2, "exceeds"),
        (lambda rho: rho**0.2, "exceeds"),
    ],
)
def test_a_logarithmic_claim_is_fitted_as_a_logarithm(work, expected):
    claim = Claim("c", "", sweep="n", x="n", exponent=1, logarithmic=True)
    assert verdict(curve("paper", WIDTHS, work, math.log), claim) == expected


def test_the_allowance_is_one_logarithm_over_the_measured_range():
    assert verdict(curve("paper", WIDTHS, lambda n: n**2.2, square)) == "exceeds"
    assert verdict(curve("paper", WIDTHS, lambda n: n**2 * math.log(1e3 * n), square)) == "consistent"
