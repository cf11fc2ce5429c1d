import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import mwbench
from mwbench.baselines import SOLVERS
from mwbench.baselines.cone import ConicForm
from mwbench.baselines.dimacs import dimacs_errors
from mwbench.baselines.forms import EntryForm, MultiplierForm
from mwbench.baselines.program import write_out


def program_of(problem, ground=True):
    return write_out(problem._relaxation, ground=ground)


def test_the_layouts_of_a_cone_agree():
    cone = ConicForm(2, (3, 4))
    positions = np.arange(cone.size)
    np.testing.assert_array_equal(cone.position(*cone.locate(positions)), positions)
    vector = positions + 1.0
    blocks = cone.matrices(vector)
    np.testing.assert_array_equal(cone.vector(vector[:2], blocks), vector)
    squares = cone.unfold(csr_array(vector[None])).toarray()[0]
    np.testing.assert_array_equal(squares, np.concatenate([vector[:2], *map(np.ravel, blocks)]))
    np.testing.assert_array_equal(cone.fold(squares), vector)
    assert squares @ squares == vector**2 @ cone.multiplicity(positions)


def test_max_cut_has_n_variables_and_stays_sparse():
    lmi = MultiplierForm(program_of(mwbench.MaxCut(nx.cycle_graph(5000)))).lmi
    assert (len(lmi.costs), lmi.matrices.nnz, lmi.constant.nnz, lmi.cone.scalars) == (5000, 5000, 10_000, 0)


def test_a_unit_diagonal_is_eliminated_from_the_entries():
    lmi = EntryForm(program_of(mwbench.MinUncut(nx.petersen_graph())), play=1e-4).lmi
    assert (len(lmi.costs), lmi.cone.scalars) == (45, 4 * 120)


def test_the_trace_is_a_row_only_where_nothing_implies_it():
    assert len(program_of(mwbench.MaxQP(-np.eye(4))).rhs) == 4
    for ground, order in ((True, 5), (False, 6)):
        program = program_of(mwbench.SparsestCut(nx.cycle_graph(6)), ground)
        assert (len(program.rhs) - program.given_rows, program.cone.orders) == (1, (order,))


@pytest.mark.parametrize(("problem", "form"), [(mwbench.MaxCut, "multiplier"), (mwbench.MinUncut, "entry")])
def test_the_shorter_form_is_chosen(problem, form):
    assert SOLVERS["clarabel"].solve(problem(nx.petersen_graph()), tol=1e-3).note.startswith(form)


def test_dimacs_errors_of_one_edge():
    """The program is max X_00 - 2 X_01 + X_11 with a unit diagonal."""
    program = program_of(mwbench.MaxCut(nx.path_graph(2)))
    assert dimacs_errors(program, np.array([1.0, -1, 1]), np.full(2, 2.0)) == pytest.approx([0] * 6)
    errors = dimacs_errors(program, np.array([2.0, -3, 2]), np.ones(2))
    assert errors == pytest.approx([2**0.5 / 2, 1 / 2, 0, 1 / 2, -8 / 13, -6 / 13])
