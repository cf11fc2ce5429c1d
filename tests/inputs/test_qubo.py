"""QUBOs and Ising models in each form that their owners use, against dimod's exact solver."""

import itertools
import json

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from dimod.serialization import coo
from hypothesis import given
from hypothesis import strategies as st

import mwbench
from mwbench import QUBO, InputError, InputWarning
from mwbench.cli.main import main

pytestmark = pytest.mark.filterwarnings("error::mwbench.InputWarning")

TERMS = [(0, 0, -2), (1, 1, -2), (0, 1, 1.5), (2, 2, 1)]
ONCE, TWICE = -2.5, -2


def model(seed, vartype):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 7))
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.7]
    linear = dict(enumerate(rng.choice([-7, -2, 1, 5], n) / 4))
    return dimod.BQM(linear, {pair: rng.integers(-8, 9) / 4 for pair in pairs}, 0, vartype)


def assert_same(problem, bqm, maximise=False):
    """The energy of every state agrees, the bracket holds, and the rounded solution is the best."""
    states = dimod.ExactSolver().sample(bqm)
    for state, energy in states.data(["sample", "energy"]):
        assert problem._rounded_value(np.array([state[label] for label in problem.labels])) == pytest.approx(
            energy
        )
    best = states.record.energy.max() if maximise else states.record.energy.min()
    result = mwbench.solve(problem, threads=1)
    assert result.upper >= best if maximise else result.lower <= best
    assert result.rounded.value == pytest.approx(best) == bqm.energy(result.rounded.assignment)
    assert result.rounded.bound >= best if maximise else result.rounded.bound <= best
    assert mwbench.verify(result, problem)


@given(st.integers(0, 10**6), st.sampled_from(["BINARY", "SPIN"]), st.booleans())
def test_models_and_their_files(tmp_path_factory, seed, vartype, maximise):
    bqm, path = model(seed, vartype), tmp_path_factory.mktemp("dimod") / "model.coo"
    path.write_text(coo.dumps(bqm, vartype_header=True))
    assert_same(mwbench.read("qubo", path, maximise=maximise), bqm, maximise)
    path.write_text(coo.dumps(bqm))
    options = {"format": "edges", "couplings": "once", "vartype": vartype.lower(), "header": "none"}
    assert_same(mwbench.read("qubo", path, maximise=maximise, **options), bqm, maximise)
    if vartype == "SPIN":
        assert_same(QUBO.from_ising(*bqm.to_ising()[:2], maximise=maximise), bqm, maximise)
    else:
        assert_same(QUBO(bqm.to_qubo()[0], maximise=maximise), bqm, maximise)
    bqm.offset = 0.3
    bqm.relabel_variables({0: ("a", 1)})
    assert_same(QUBO(bqm, maximise=maximise), bqm, maximise)


def least(problem):
    return mwbench.solve(problem, threads=1).rounded.value


@pytest.mark.parametrize(
    "terms",
    [
        TERMS,
        pd.DataFrame(TERMS, columns=["i", "j", "value"]),
        nx.Graph([(i, j, {"weight": value}) for i, j, value in TERMS]),
    ],
)
def test_a_bare_list_counts_twice_with_a_warning(terms):
    with pytest.warns(InputWarning, match="one of two conventions.*couplings='once'"):
        assert least(QUBO(terms)) == TWICE
    assert (least(QUBO(terms, couplings="once")), least(QUBO(terms, couplings="twice"))) == (ONCE, TWICE)


def test_linear_terms_on_the_vertices_are_not_dropped_in_silence():
    graph = nx.Graph([(0, 1, {"bias": 2})])
    graph.nodes[0]["bias"] = -1
    with pytest.warns(InputWarning, match="a linear term is a loop"):
        QUBO(graph, weight="bias", couplings="once")


def test_a_dict_adds_both_orders_of_a_pair():
    assert least(QUBO({(0, 0): -2, (1, 1): -2, (0, 1): 0.75, (1, 0): 0.75})) == ONCE


def test_the_command_line(tmp_path, capsys):
    (path := tmp_path / "terms.txt").write_text("".join("{} {} {}\n".format(*term) for term in TERMS))

    def printed(*flags):
        assert main(["solve", "qubo", str(path), "--json", "--out", str(tmp_path / "r.npz"), *flags]) == 0
        output = capsys.readouterr()
        assert main(["verify", str(tmp_path / "r.npz"), str(path)]) == 0
        capsys.readouterr()
        return json.loads(output.out)["rounded"]["value"], "--couplings once" in output.err

    assert printed() == (TWICE, True)
    assert printed("--couplings", "once") == (ONCE, False)
    assert (
        printed("--couplings", "twice", "--maximise")
        == printed("--maximize", "--couplings", "once")
        == (1, False)
    )


def test_a_result_is_tied_to_the_sense_and_the_kind_of_variable():
    matrix = [[1, -2], [-2, 1]]
    result = mwbench.solve(QUBO(matrix))
    for other in (QUBO(matrix, maximise=True), QUBO(matrix, vartype="spin")):
        assert "another instance" in mwbench.verify(result, other).reason


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: QUBO({"a": 1}), "keys of a dict must be pairs"),
        (lambda: QUBO({}), "empty"),
        (lambda: QUBO({(0, 1): "x"}), "must hold numbers"),
        (lambda: QUBO({(0, 1): np.nan}), "NaN"),
        (lambda: QUBO(np.eye(2), couplings="once"), "always means y'Qy"),
        (lambda: QUBO(TERMS, couplings=1), "'once' or 'twice'"),
        (lambda: QUBO(np.eye(2), maximise="no"), "True or False"),
        (lambda: QUBO(model(1, "SPIN"), vartype="binary"), "says otherwise"),
        (lambda: QUBO.from_ising({}, {(0, 0): 1}), "coupled to itself"),
        (lambda: QUBO.from_ising([1, 2], np.eye(2)), "must be a dict"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
