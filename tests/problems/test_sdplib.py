"""SDPLIB, against its published optima."""

import pytest

import mwbench
from tests.public_data import data_file, reference
from tests.sdp_cases import assert_answers, assert_valid, solved

QUICK = """
    mcp100 mcp124-1 mcp124-2 mcp124-3 mcp124-4 mcp250-1 mcp250-2 mcp250-4 mcp500-1 mcp500-3 mcp500-4
    maxG11 maxG32 maxG51 qpG11 gpp100 gpp124-1 gpp124-2 gpp124-4 gpp250-1 gpp250-2 gpp250-4 gpp500-2
    theta1 theta2 theta4 theta6 thetaG11 thetaG51 qap5 qap7 control1 hinf1 arch0
"""
SLOW = "maxG55 maxG60 qap8 qap9 qap10"
REFERENCE_ACCURACY = 2e-5


def read(name, **options):
    return mwbench.read("sdp", data_file(f"sdplib/{name}.dat-s"), **options)


def optimum(name):
    return reference(f"sdplib/{name}.dat-s", "sdp_opt_mosek")


@pytest.mark.parametrize(
    "name", [*QUICK.split(), *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW.split())]
)
def test_solves_with_no_option(name):
    result = solved(read(name))
    assert_answers(result, optimum(name), REFERENCE_ACCURACY)
    if name.startswith(("mcp", "maxG", "qpG")):
        assert (result.engine, result.status) == ("sweeps", "optimal")
    elif name.startswith(("gpp", "theta")):
        assert (result.engine, result.status) == ("multipliers", "optimal")


@pytest.mark.parametrize(
    ("name", "trace"), [("gpp100", 100), ("theta1", 1), ("thetaG11", 801), ("qap7", 8), ("qpG11", 800)]
)
def test_infers_the_trace(name, trace):
    assert read(name)._relaxation.trace == pytest.approx(trace, rel=1e-9)


@pytest.mark.parametrize("bound", [1, 1e6])
def test_infd1_is_infeasible(bound):
    assert solved(read("infd1", trace_bound=bound)).status == "infeasible"


@pytest.mark.parametrize("name", ["truss1", "truss4"])
def test_a_truss_solves_with_a_trace_bound_and_without(name):
    result = solved(read(name))
    assert (result.status, result.assuming) == ("optimal", None)
    assert_answers(result, optimum(name), REFERENCE_ACCURACY)
    assert_answers(solved(read(name, trace_bound=1000)), optimum(name), REFERENCE_ACCURACY)


@pytest.mark.parametrize("name", ["arch0", "control1", "hinf1", "qap7"])
def test_a_hard_program_stopped_early_has_a_valid_bound(name):
    result = solved(read(name), max_iterations=100 if name == "arch0" else 300)
    assert result.status != "optimal"
    assert_valid(result, optimum(name), REFERENCE_ACCURACY)


def test_an_unbounded_program_presses_on_its_trace_bound():
    with pytest.warns(mwbench.InputWarning, match="active"):
        small, large = (solved(read("infp1", trace_bound=bound)) for bound in (100, 1000))
    assert large.lower > 5 * small.upper
