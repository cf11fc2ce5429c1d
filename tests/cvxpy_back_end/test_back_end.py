import networkx as nx
import numpy as np
import pytest

import mwbench

cp = pytest.importorskip("cvxpy")
from cvxpy.tests import solver_test_helpers as standard  # noqa: E402

from mwbench.cvxpy import MWBENCH  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
STANDARD = [
    pytest.param(getattr(group, name), id=name)
    for group, names in {
        standard.StandardTestLPs: "lp_0 lp_1 lp_2 lp_3 lp_4 lp_5 lp_6",
        standard.StandardTestSDPs: "sdp_1min sdp_1max sdp_2",
        standard.StandardTestSOCPs: "socp_0 socp_1 socp_2 socp_3ax0 socp_3ax1",
    }.items()
    for name in (f"test_{name}" for name in names.split())
]


@pytest.mark.parametrize("check", STANDARD)
def test_cvxpys_own_tests(check):
    check(solver=MWBENCH())


def symmetric(n, seed, dtype=float):
    parts = np.random.default_rng(seed).standard_normal((2, n, n))
    matrix = parts[0] + 1j * parts[1] if dtype is complex else parts[0]
    return matrix + matrix.conj().T


def unit_diagonal(n):
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(symmetric(n, 0), X)) + 3), [cp.diag(X) == 1]), n


def shifted_variable(n):
    X = cp.Variable((n, n), symmetric=True)
    constraints = [2 * X >> -np.eye(n), cp.trace(X) <= 1, X[0, 1] >= 0.1]
    return cp.Problem(cp.Minimize(cp.trace(symmetric(n, 1) @ X)), constraints), 2


def hermitian(n):
    X = cp.Variable((n, n), hermitian=True)
    objective = cp.Maximize(cp.real(cp.trace(symmetric(n, 2, complex) @ X)))
    return cp.Problem(objective, [X >> 0, cp.real(cp.diag(X)) == 1]), n


def matrix_inequality(n):
    y = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum(y)), [cp.diag(y) >> symmetric(n, 3), y[0] == y[1]]), n


def with_a_norm(n):
    X, t = cp.Variable((n, n), PSD=True), cp.Variable()
    constraints = [cp.trace(X) == 1, cp.norm(X[0, 1:4] - 1) <= t]
    return cp.Problem(cp.Minimize(t + cp.trace(symmetric(n, 4) @ X)), constraints), 6


@pytest.mark.parametrize(
    "model", [unit_diagonal, shifted_variable, hermitian, matrix_inequality, with_a_norm]
)
def test_values_and_duals_agree_with_clarabel_in_few_rows(model):
    (problem, most_rows), (theirs, _) = model(8), model(8)
    assert problem.solve(solver=MWBENCH(), tol=1e-8) == pytest.approx(
        theirs.solve(solver="CLARABEL"), rel=1e-6
    )
    for ours, other in zip(problem.variables(), theirs.variables(), strict=True):
        assert ours.value == pytest.approx(other.value, abs=5e-3)
    for ours, other in zip(problem.constraints, theirs.constraints, strict=True):
        assert ours.dual_value == pytest.approx(other.dual_value, abs=5e-3)
    result = problem.solver_stats.extra_stats
    assert len(result.evidence.get("assumed_dual", result.dual)) <= most_rows


def test_a_larger_form_is_taken_where_it_has_no_free_unknowns_and_so_closes():
    X = cp.Variable((6, 6), PSD=True)
    nearest_correlation = cp.Problem(cp.Minimize(cp.norm(X - symmetric(6, 5), "fro")), [cp.diag(X) == 1])
    value = nearest_correlation.solve(solver=MWBENCH())
    assert nearest_correlation.status == "optimal"
    assert value == pytest.approx(nearest_correlation.solve(solver="CLARABEL"), rel=1e-6)


def test_max_cut_reaches_the_sweeps_with_its_options(capsys):
    graph = nx.gnm_random_graph(80, 400, seed=0)
    X = cp.Variable((80, 80), PSD=True)
    laplacian = nx.laplacian_matrix(graph, range(80)).astype(float)
    problem = cp.Problem(cp.Maximize(cp.trace(laplacian @ X) / 4), [cp.diag(X) == 1])
    value, native = problem.solve(solver=MWBENCH(), tol=1e-5), mwbench.solve(mwbench.MaxCut(graph), tol=1e-7)
    result = problem.solver_stats.extra_stats
    assert (problem.status, result.engine, result.tol) == ("optimal", "sweeps", 1e-5)
    assert value == pytest.approx(native.upper, rel=1e-5) and not capsys.readouterr().out
    problem.solve(solver=MWBENCH(), time_limit=0, verbose=True)
    assert problem.status == "user_limit" and "time limit" in capsys.readouterr().out


def test_no_answer_is_called_optimal():
    X = cp.Variable((3, 3), PSD=True)
    infeasible = cp.Problem(cp.Minimize(X[0, 0]), [cp.diag(X) == 1, X[0, 1] == 2])
    unbounded = cp.Problem(cp.Minimize(X[0, 1]), [X[0, 0] == X[1, 1]])
    assert (infeasible.solve(solver=MWBENCH()), infeasible.status) == (np.inf, "infeasible")
    assert (unbounded.solve(solver=MWBENCH()), unbounded.status) == (-np.inf, "unbounded_inaccurate")


def test_other_cones_and_options_are_refused():
    x = cp.Variable()
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.exp(x)), [x >= 0]).solve(solver=MWBENCH())
    with pytest.raises(mwbench.InputError, match="no option 'eps'"):
        cp.Problem(cp.Minimize(x), [x >= 0]).solve(solver=MWBENCH(), eps=1)
