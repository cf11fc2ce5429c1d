"""The paper's method closes its bracket on every row, and each of its shortcuts can be switched off."""

import pytest

import mwbench
from mwbench import api
from mwbench.generators import generate
from mwbench.model.options import Options
from mwbench.problems.registry import problem_class
from mwbench.solvers.paper import sdp
from tests.public_data import data_file

TYPICAL = {
    "maxqp": ("sparse-signed", {}),
    "haplofreq": ("haplofreq-matrix", {}),
    "scp": ("rotamers", {"contacts": 4}),
    "embedding": ("dmin-metric", {"d_min": 0.2}),
    "sparsest-cut": ("expander", {}),
    "min-uncut": ("regular", {"degree": 6}),
    "balanced-separator": ("regular", {"degree": 6}),
}


def solved(problem, tol=0.1, **switches):
    options = Options(method="paper", tol=tol, **switches)
    result = api.run_engine(problem, problem._solve_paper, options, rounding=False)
    assert mwbench.verify(result, problem).reason is None
    return result


def typical(name, n):
    family, parameters = TYPICAL[name]
    return problem_class(name)(generate(family, n, **parameters))


@pytest.mark.parametrize("n", [30, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", TYPICAL)
def test_it_closes_on_every_typical_family(name, n):
    assert solved(typical(name, n), max_iterations=20_000).status == "optimal"


@pytest.mark.parametrize(
    ("name", "file", "optimum"),
    [("haplofreq", "metis/karate.graph", 0.8), ("scp", "scp_protein/2ERLdata.txt", 55.332845)],
)
def test_it_closes_on_public_instances(name, file, optimum):
    result = solved(mwbench.read(name, data_file(file)), max_iterations=5000)
    assert result.status == "optimal"
    assert result.lower - 1e-6 <= optimum <= result.upper + 1e-6


def test_a_search_that_gains_nothing_ends_by_itself(monkeypatch):
    monkeypatch.setattr(sdp, "STALL_ITERATIONS", 20)
    problem = typical("maxqp", 12)
    first = problem._relaxation.repair(problem._relaxation.objective.to_dense())
    vars(problem._relaxation)["repair"] = lambda factor: 0.1 * first
    result = solved(problem, max_iterations=20_000)
    assert "stalled" in result.stop_reason


@pytest.mark.parametrize("name", ["maxqp", "scp", "min-uncut"])
def test_no_search_begins_if_its_checkpoint_cannot_fit(name, monkeypatch):
    monkeypatch.setattr(sdp, "FIRST_CHECKPOINT_RATIO", 1e15)
    limited, unlimited = (solved(typical(name, 20), time_limit=limit) for limit in (1000, None))
    assert (limited.status, limited.iterations) == ("time_limit", 0) and limited.gap > 0.1
    assert unlimited.status == "optimal"


@pytest.mark.parametrize("name", ["maxqp", "min-uncut"])
@pytest.mark.parametrize("switch", ["checkpoints", "short_oracle", "hybrid"])
def test_each_switch_changes_the_work_but_not_the_answer(name, switch):
    problem = typical(name, 20)
    usual, ablated = solved(problem), solved(problem, **{switch: False})
    assert ablated.status == "optimal"
    assert ablated.lower <= usual.upper and usual.lower <= ablated.upper
    assert ablated.matvecs != usual.matvecs


def test_without_the_hybrid_an_iteration_is_one_oracle_call():
    usual, flat = (solved(typical("maxqp", 40), 0.01, max_iterations=200, hybrid=on) for on in (True, False))
    assert flat.oracle_calls < 1.1 * flat.iterations and usual.oracle_calls > 1.5 * usual.iterations


def test_an_average_left_from_an_easier_guess_does_not_pass_for_a_harder_one():
    """It is strictly feasible, and so would pass at every eps."""
    assert solved(typical("maxqp", 16), 0.01, max_iterations=2000).status == "optimal"
