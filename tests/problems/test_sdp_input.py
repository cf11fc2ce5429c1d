"""The forms that a general program's data may take, and SDPA files."""

import dataclasses

import numpy as np
import pytest
from scipy.sparse import coo_array, csc_matrix, dok_array

import mwbench
from mwbench import SDP, InputError
from mwbench.generators import generate
from tests.sdp_cases import assert_answers, clarabel_maximum, random_program, solved, unit

TRACE = (np.eye(2), "==", 1)


def first_row(problem):
    return problem._data.rows.weighted(np.eye(problem._data.rows.size)[0]).to_dense()


@pytest.mark.parametrize(
    "form", [np.asfortranarray, np.float32, np.ndarray.tolist, coo_array, csc_matrix, dok_array]
)
def test_every_form_of_a_matrix_is_the_same_program(form):
    matrix = np.array([[1, 2], [2, 0]])
    plain, other = (
        SDP(how(matrix), [(how(matrix), "<=", 1), TRACE], sense="max") for how in (np.array, form)
    )
    assert other._fingerprint == plain._fingerprint
    assert not other.notes


def test_an_asymmetric_matrix_is_symmetrised_with_a_note():
    problem = SDP(None, [(np.array([[1, 4], [0, 0]]), "==", 1)], sense="max")
    assert first_row(problem).tolist() == [[1, 2], [2, 0]]
    assert "not symmetric" in problem.notes[0]


@pytest.mark.parametrize("order", [2, 5])
def test_a_row_may_mix_low_rank_sparse_and_diagonal_blocks(order):
    columns, block = np.arange(6.0).reshape(3, 2), np.arange(order**2.0).reshape(order, order)
    row = [SDP.low_rank(columns, [1, -2]), block + block.T, [7, 8]]
    expected = np.zeros((order + 5, order + 5))
    expected[:3, :3] = columns * [1, -2] @ columns.T
    expected[3:-2, 3:-2], expected[-2:, -2:] = block + block.T, np.diag([7, 8])
    problem = SDP(None, [(row, ">=", 1)], sense="max", blocks=(3, order, -2))
    assert first_row(problem) == pytest.approx(-expected)


def test_the_input_is_left_alone():
    objective, constraints = random_program(0)
    for matrix in (objective, *(matrix for matrix, _, _ in constraints)):
        matrix.flags.writeable = False
    assert solved(SDP(objective, constraints, sense="min")).status.is_answer


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sense": None}, "sense='min'"),
        ({"objective": np.ones((2, 3))}, "square"),
        ({"objective": [[np.nan, 0], [0, 0]]}, "the objective is NaN"),
        ({"objective": np.eye(2) * 1j}, "complex"),
        ({"objective": "theta1.dat-s"}, "mwbench.read"),
        ({"objective": None, "constraints": []}, "no matrices"),
        ({"objective": generate("torus", 9)}, "not an instance of Graph"),
        ({"objective": generate("theta", 4)}, "its own constraints"),
        ({"objective": SDP.low_rank(np.ones((2, 2)), [1, 2, 3])}, "one scale"),
        ({"constraints": 5}, "list of triples"),
        ({"constraints": TRACE}, r"constraints\[0\] must be a triple"),
        ({"constraints": [TRACE, (np.eye(3), "==", 1)]}, r"constraints\[1\] has order 3"),
        ({"constraints": [(np.eye(2), "<", 1)]}, "relation"),
        ({"constraints": [(np.eye(2), "<=", np.inf)]}, "is infinite"),
        ({"constraints": [(np.eye(2), "<=", [1, 2])]}, "one number"),
        ({"blocks": (2, 0)}, "block orders"),
        ({"blocks": (10**12,)}, "limit"),
        ({"blocks": (1, 1)}, "list of its 2 blocks"),
        ({"blocks": (2,), "objective": {1: np.eye(2)}}, "block numbers"),
        ({"blocks": (-2,), "objective": [np.ones((2, 2))]}, "off the diagonal"),
        ({"trace_bound": 0}, "positive"),
        ({"trace_bound": np.nan}, "positive"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        SDP(**{"objective": np.eye(2), "constraints": [TRACE], "sense": "max", **arguments})


@pytest.mark.parametrize("field", ["matrix", "row", "column"])
@pytest.mark.parametrize("index", [-1, 99])
def test_an_instance_made_by_hand_has_its_indices_checked(field, index):
    instance = generate("theta", 4)
    changed = np.r_[index, getattr(instance, field)[1:]]
    with pytest.raises(InputError, match="entry 1 lies outside"):
        SDP(dataclasses.replace(instance, **{field: changed}))


@pytest.mark.parametrize("seed", range(4))
def test_a_written_file_has_the_same_optimum_and_needs_no_trace_bound(seed, tmp_path):
    objective, constraints = random_program(seed)
    vector = np.arange(8.0)
    problem = SDP(-objective, [*constraints, (SDP.low_rank(vector), "<=", 300)], sense="min")
    mwbench.write_sdpa(problem, tmp_path / "program.dat-s")
    optimum = clarabel_maximum(objective, [*constraints, (np.outer(vector, vector), "<=", 300)])
    assert_answers(solved(mwbench.read("sdp", tmp_path / "program.dat-s")), optimum)


def test_a_written_file_keeps_the_trace_bound(tmp_path):
    problem = SDP(np.diag([1, 2]), [(unit(2, 0, 1), "==", 0)], sense="max", trace_bound=3)
    mwbench.write_sdpa(problem, tmp_path / "program.dat-s")
    assert_answers(solved(mwbench.read("sdp", tmp_path / "program.dat-s")), 6.0)


def test_only_an_sdp_is_written_as_sdpa(tmp_path):
    with pytest.raises(InputError, match="takes a problem"):
        mwbench.write_sdpa(np.ones((2, 2)), tmp_path / "program.dat-s")


def test_conflicting_entries_in_a_file_name_the_line(tmp_path):
    (tmp_path / "clash.dat-s").write_text("1\n1\n2\n1\n1 1 1 1 1\n1 1 1 2 3\n1 1 2 1 4\n")
    with pytest.raises(InputError, match="line 7"):
        mwbench.read("sdp", tmp_path / "clash.dat-s")
