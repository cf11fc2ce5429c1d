from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import mwbench
from mwbench.generators import generate
from mwbench.model.instances import LinearProgram
from tests.public_data import data_file, reference

METHODS = pytest.mark.parametrize(("method", "tol"), [("fast", 1e-4), ("paper", 0.1)])
FAMILIES = pytest.mark.parametrize("family", ["set-cover", "packing-lp", "mixed-lp"])


def highs_optimum(program):
    """None if the program is infeasible."""
    sign = -1 if program.maximise else 1
    rows = LinearConstraint(program.rows, program.row_lower, program.row_upper)
    answer = milp(sign * program.costs, constraints=rows, bounds=Bounds(program.lower, program.upper))
    assert answer.status in (0, 2)
    return None if answer.status == 2 else sign * answer.fun + program.offset


def checked(problem, **options):
    result = mwbench.solve(problem, threads=1, **options)
    assert mwbench.verify(result, problem).reason is None
    return result


def assert_valid(result, optimum, slack=1e-7):
    assert result.status != "infeasible"
    assert result.lower is None or result.lower <= optimum + slack * (1 + abs(optimum))
    assert result.upper is None or result.upper >= optimum - slack * (1 + abs(optimum))


def awkward_program(seed):
    """Negated, ranged, empty and equality rows; shifted, fixed, capped and free-of-charge variables."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 6), rng.integers(1, 8)
    rows = rng.integers(0, 4, (m, n)) * (rng.random((m, n)) < 0.7) * rng.choice([-1.0, 1.0], (m, 1))
    lower = rng.choice([0.0, 0.0, -1.0, 0.5], n)
    values = rows @ (lower + rng.integers(0, 3, n))
    costs, maximise = rng.integers(0, 5, n) * rng.choice([-1.0, 1.0]), bool(rng.integers(2))
    gains = costs > 0 if maximise else costs < 0
    return LinearProgram(
        costs,
        csr_array(rows),
        values - rng.choice([0, 1, 2, np.inf, np.inf], m),
        values + rng.choice([0, 1, 2, np.inf, np.inf], m),
        lower,
        lower + np.where(gains, rng.choice([0, 2, 5], n), rng.choice([1, 3, np.inf, np.inf], n)),
        maximise,
        range(m),
        range(n),
        float(rng.choice([0, 3])),
    )


@METHODS
@FAMILIES
def test_brackets_agree_with_highs(family, method, tol):
    program = generate(family, 120, seed=1)
    result = checked(mwbench.LP(program), method=method, tol=tol)
    assert result.status == "optimal"
    assert_valid(result, highs_optimum(program))


@METHODS
@settings(max_examples=40)
@given(seed=st.integers(0, 10_000))
@example(seed=305)  # The optimum is zero by cancellation.
def test_awkward_programs_agree_with_highs(method, tol, seed):
    program = awkward_program(seed)
    result, optimum = checked(mwbench.LP(program), method=method, tol=tol), highs_optimum(program)
    assert result.status.is_answer
    if optimum is None:
        assert result.status != "optimal"
    else:
        assert_valid(result, optimum)


@pytest.mark.parametrize("name", ["scp41", "scp42", "scp51", "scpa1"])
@pytest.mark.parametrize(
    ("method", "tol"), [("fast", 1e-2), ("fast", 1e-4), pytest.param("paper", 1e-2, marks=pytest.mark.slow)]
)
def test_set_cover_files(name, method, tol):
    file = f"setcover/{name}.txt"
    result = checked(mwbench.read("lp", data_file(file)), method=method, tol=tol)
    assert result.status == "optimal"
    assert_valid(result, reference(file, "lp_opt"), slack=2e-6)


@METHODS
def test_the_five_cycle_has_fractional_cover_and_matching_five_halves(method, tol):
    edges = np.eye(5) + np.roll(np.eye(5), 1, axis=0)
    for side in ("packing", "covering"):
        result = checked(mwbench.LP(np.ones(5), **{side: edges}), method=method, tol=tol)
        assert result.status == "optimal"
        assert result.lower <= 2.5 <= result.upper
        assert result.factor == pytest.approx(np.full(5, 0.5), abs=5 * tol)


@METHODS
@FAMILIES
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaling_and_relabelling_change_nothing(family, method, tol, scale):
    program = generate(family, 30, seed=2)
    order = np.random.default_rng(0).permutation(30)
    changed = replace(program, costs=scale * program.costs[order], rows=program.rows[:, order] / scale)
    result = checked(mwbench.LP(changed), method=method, tol=tol)
    assert result.status == "optimal"
    assert result.lower * (1 - 1e-7) <= scale**2 * highs_optimum(program) <= result.upper * (1 + 1e-7)


@METHODS
@FAMILIES
@pytest.mark.parametrize("limit", [{"max_iterations": 0}, {"max_iterations": 13}, {"time_limit": 0}])
def test_a_stopped_solve_is_valid(family, method, tol, limit):
    program = generate(family, 60, seed=3)
    result = checked(mwbench.LP(program), method=method, tol=1e-6, **limit)
    assert result.iterations == limit.get("max_iterations", 0)
    assert result.lower is not None
    assert_valid(result, highs_optimum(program))


@METHODS
def test_an_infeasible_program_comes_with_a_proof(method, tol):
    triangle = 1 - np.eye(3)
    problem = mwbench.LP(np.ones(3), packing=np.ones((1, 3)), limits=1.2, covering=triangle)
    result = checked(problem, method=method, tol=tol)
    assert (result.status, result.lower, result.upper) == ("infeasible", None, None)
    assert not mwbench.verify(replace(result, dual=result.dual * [3, 1, 1, 1]), problem)
    for obvious in ({"covering": [[1, 1], [0, 0]]}, {"packing": [[1, 1]], "limits": -1}):
        assert checked(mwbench.LP([1, 1], **obvious), method=method).status == "infeasible"


def test_equalities_close_or_beyond_exact_reach_give_one_bound(monkeypatch):
    program = generate("mixed-lp", 40, seed=0, room=0.0)
    program = replace(program, row_upper=np.minimum(program.row_upper, np.abs(program.row_lower)))
    assert checked(mwbench.LP(program)).status == "optimal"
    monkeypatch.setattr("mwbench.certificates.lp_exact.MAX_ENTRIES", 0)
    result = checked(mwbench.LP(program))
    assert (result.status, result.upper) == ("eps_feasible", None)
    assert result.lower == pytest.approx(highs_optimum(program), rel=3e-3)


def test_a_penalty_cost_does_not_hide_the_gap():
    program = generate("set-cover", 100, seed=0)
    program = replace(program, costs=np.append(1e15, program.costs[1:]))
    result = checked(mwbench.LP(program), max_iterations=20_000)
    assert result.upper - result.lower <= 1e-3 * result.upper


def test_threads_reach_the_same_bracket():
    problem = mwbench.LP(generate("packing-lp", 60_000, seed=0))
    one, two = (mwbench.solve(problem, max_iterations=16, threads=threads) for threads in (1, 2))
    assert (two.lower, two.upper) == pytest.approx((one.lower, one.upper))


@FAMILIES
def test_the_checker_rejects_tampering(family, tmp_path):
    problem = mwbench.LP(generate(family, 50, seed=0))
    mwbench.save(checked(problem), tmp_path / "result.npz")
    result = replace(mwbench.load(tmp_path / "result.npz"), status=mwbench.Status.TIME_LIMIT)
    assert mwbench.verify(result, problem)
    worse = 1.01 if family == "packing-lp" else 0.99
    for changes, cause in (
        ({"lower": 1.0001 * result.upper, "upper": None, "gap": None}, "bound"),
        ({"upper": 0.9999 * result.lower, "lower": None, "gap": None}, "bound"),
        ({"dual": result.dual * 1.5}, "dual"),
        ({"dual": -result.dual}, "dual"),
        ({"dual": result.dual[1:]}, "dual"),
        ({"factor": result.factor * worse, "objective": result.objective * worse}, "violates"),
        ({"factor": result.factor - 1e-3}, "outside"),
        ({"objective": 2 * result.objective}, "objective"),
    ):
        assert cause in mwbench.verify(replace(result, **changes), problem).reason
    assert not mwbench.verify(result, mwbench.LP(generate(family, 50, seed=1)))


@pytest.mark.parametrize(
    ("costs", "parts", "cause"),
    [
        ([1, 1], {"packing": [[1, 1], [1, -1]]}, "row 'packing 1' has both positive and negative"),
        ([1, -1], {"packing": [[1, 1]]}, "variable 0 is positive and that of 1 negative"),
        ([1, 1], {"packing": [[1, 0]]}, "variable 1 improves the objective without limit"),
        ([1, np.nan], {"packing": [[1, 1]]}, "cost of variable 1 is NaN"),
        ([1, 1], {"covering": [[1, 1]], "demands": np.inf}, "row 'covering 0' is infinite"),
        ([1, 1], {"covering": [[1, 1, 1]]}, "3 columns, but there are 2 costs"),
        ([1, 1], {"covering": [[1, 1]], "demands": [1, 2]}, "demands must be one number or a vector of 1"),
        ([1, 1], {"limits": [1]}, "without the packing matrix"),
        ([1, 1], {"upper": -1}, "lower limit 0 above its upper"),
        ([], {}, "no variables"),
    ],
)
def test_other_programs_are_refused_with_the_reason(costs, parts, cause):
    with pytest.raises(mwbench.InputError, match=cause):
        mwbench.LP(costs, **parts)


def test_a_free_variable_is_refused():
    program = generate("set-cover", 5)
    with pytest.raises(mwbench.InputError, match="variable 3 has no lower limit"):
        mwbench.LP(replace(program, lower=np.array([0, 0, -np.inf, 0, 0])))


def only(result, **changes):
    """The result with no claim but those given."""
    nothing = dict.fromkeys(("lower", "upper", "gap", "objective"))
    return replace(result, **{"status": mwbench.Status.TIME_LIMIT, **nothing, **changes})


@pytest.mark.parametrize("size", [1e14, 1e20, 1e308])
def test_huge_multipliers_buy_no_allowance(size):
    problem = mwbench.LP([1.0], packing=[[1.0]], covering=[[1.0]])
    result = checked(problem)
    assert result.lower <= 1 <= result.upper
    assert not mwbench.verify(only(result, lower=2.0, dual=np.array([-size, size])), problem)


def test_a_reduced_cost_that_looks_like_rounding_is_still_charged():
    # The optimum is 1, at x = (1, 0). The first two rows cancel, and swamp the first reduced cost.
    rows = csr_array([[1.0, 0], [1, 0], [1, 1]])
    limits = np.array([-np.inf, 1, 1]), np.array([1, np.inf, np.inf]), np.zeros(2), np.full(2, np.inf)
    problem = mwbench.LP(LinearProgram(np.array([1.0, 5]), rows, *limits, False, range(3), range(2)))
    result = checked(problem)
    assert result.lower <= 1 <= result.upper
    assert not mwbench.verify(only(result, lower=3.0, dual=np.array([-3e13, 3e13, 5])), problem)


def test_overflow_and_underflow_prove_nothing():
    problem = mwbench.LP([10.0], covering=[[0.4]])
    result = checked(problem)
    assert not mwbench.verify(only(result, upper=1.0, factor=np.array([1e308])), problem)
    forged = only(result, status=mwbench.Status.INFEASIBLE, dual=np.array([5e-324]))
    assert not mwbench.verify(forged, problem)


@pytest.mark.parametrize("demand", np.linspace(0.1, 0.9, 5))
def test_a_distant_lower_limit_moves_no_bound_across_the_optimum(demand):
    limits = np.array([demand]), np.array([np.inf]), np.array([-1e10]), np.array([np.inf])
    problem = mwbench.LP(LinearProgram(np.ones(1), csr_array([[3.0]]), *limits, False, range(1), range(1)))
    result = checked(problem, max_iterations=100)
    assert result.lower <= demand / 3 <= result.upper
    assert not mwbench.verify(only(result, upper=-1.0, factor=np.array([-1.0])), problem)
