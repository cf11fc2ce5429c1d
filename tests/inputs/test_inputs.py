"""The Python API's input: any array type in, one checked copy out."""

import copy
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mwbench import InputError, InputWarning
from mwbench.inputs import as_distances, as_formula, as_graph, as_matrix, as_symmetric_matrix
from mwbench.model.instances import Graph
from mwbench.support import limits

pytestmark = pytest.mark.filterwarnings("error")
WEIGHTS = np.array([[0, 2, 0, 1], [2, 0, 3, 0], [0, 3, 0, 4], [1, 0, 4, 0]])
NAMES = list("abcd")


def read_only(array):
    array.flags.writeable = False
    return array


FORMS = {
    "lists": WEIGHTS.tolist(),
    "uint8": WEIGHTS.astype(np.uint8),
    "read-only float32 by columns": read_only(np.asfortranarray(WEIGHTS, dtype=np.float32)),
    "big-endian": WEIGHTS.astype(">f8"),
    "strided": np.repeat(WEIGHTS, 2, axis=1)[:, ::2],
    **{name: sparse.csr_array(WEIGHTS).asformat(name) for name in ("csr", "csc", "coo", "dia", "dok", "lil")},
    "bsr": sparse.bsr_matrix(WEIGHTS, blocksize=(2, 2)),
    "unsorted with repeats": sparse.csr_array(
        ([1, 1, 1, 3, 2, 0, 4, 3, 4, 1], [3, 1, 1, 2, 0, 3, 3, 1, 2, 0], [0, 3, 6, 8, 10]), shape=(4, 4)
    ),
    "nullable frame": pd.DataFrame(WEIGHTS, dtype="Int64"),
    "frame with shuffled columns": pd.DataFrame(WEIGHTS, index=NAMES, columns=NAMES)[list("cadb")],
    "frame of edges": pd.DataFrame({"source": list("abca"), "target": list("bcdd"), "weight": [2, 3, 4, 1]}),
    "networkx": nx.from_numpy_array(WEIGHTS),
    "instance": Graph(sparse.csr_array(WEIGHTS), NAMES),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_canonical_matrix(name):
    for matrix in (as_graph(FORMS[name]).adjacency, as_symmetric_matrix(FORMS[name]).values):
        assert isinstance(matrix, sparse.csr_array)
        assert (matrix.dtype, matrix.indices.dtype, matrix.indptr.dtype) == (np.float64, np.int32, np.int32)
        assert matrix.indices.tolist() == [1, 3, 0, 2, 1, 3, 0, 2]
        assert (matrix.toarray() == WEIGHTS).all()


def test_input_is_neither_changed_nor_shared():
    for given_matrix in (FORMS["unsorted with repeats"], sparse.csr_array(WEIGHTS + np.eye(4))):
        before, adjacency = copy.deepcopy(given_matrix), as_graph(given_matrix).adjacency
        for part in ("data", "indices", "indptr"):
            assert np.array_equal(getattr(given_matrix, part), getattr(before, part))
            assert not np.shares_memory(getattr(given_matrix, part), getattr(adjacency, part))
    dense = WEIGHTS + 1e-12 * np.eye(4)
    assert as_distances(dense).values[0, 0] == 0 < dense[0, 0]


def test_labels_are_kept():
    assert as_graph(FORMS["frame with shuffled columns"]).labels == NAMES
    assert as_graph(nx.grid_2d_graph(1, 2)).labels == [(0, 0), (0, 1)]
    assert as_matrix(pd.DataFrame([[1, 2]], index=["r"], columns=["p", "q"])).column_labels == ["p", "q"]


def test_repeated_entries_add_up_without_overflow():
    repeated = sparse.coo_array((np.array([100, 100], dtype=np.int8), ([0, 0], [1, 1])), shape=(2, 2))
    assert as_matrix(repeated).values[0, 1] == 200
    parallel = nx.MultiGraph([(0, 1, {"weight": 2}), (0, 1, {"weight": 5})])
    assert (as_graph(parallel).adjacency[0, 1], as_distances(parallel).values[0, 1]) == (7, 2)


@pytest.mark.parametrize(
    ("form", "field", "values"),
    [
        ("csr", "indices", [1, 3, 0, 2, 1, 3, 0, 10**9]),
        ("csr", "indices", [1, 3, 0, 2, 1, 3, 0, -1]),
        ("csr", "indices", [1.5] * 8),
        ("csr", "indptr", [0, 6, 2, 6, 8]),
        ("csr", "indptr", [0, 2, 4, 6, 10**9]),
        ("csr", "indptr", [0, 8]),
        ("csc", "data", [1.0]),
        ("bsr", "indices", [0, 1, 0, 2]),
        ("coo", "row", [0, 0, 1, 1, 2, 2, 3, 4]),
        ("dia", "offsets", [1]),
        ("lil", "rows", np.array([[1, 3], [0, 2], [1, 3], [0, 2, 9]], dtype=object)),
    ],
)
def test_corrupt_indices_never_get_through(form, field, values):
    matrix = copy.deepcopy(FORMS[form])
    setattr(matrix, field, np.array(values))
    for value in (matrix, Graph(matrix, NAMES)):
        with pytest.raises(InputError, match="corrupt"):
            as_graph(value)


def test_asymmetry_is_never_settled_in_silence():
    lopsided = WEIGHTS + np.eye(4, k=1)
    symmetric = as_symmetric_matrix(lopsided)
    assert (
        symmetric.values.toarray() == (lopsided + lopsided.T) / 2
    ).all() and "(A + A')/2" in symmetric.notes[0]
    with pytest.raises(InputError, match=r"entry \(0, 1\) is 3 but entry \(1, 0\) is 2"):
        as_graph(lopsided)
    with pytest.warns(InputWarning, match="one triangle"):
        assert (as_graph(np.triu(WEIGHTS)).adjacency.toarray() == WEIGHTS).all()
    arcs = nx.DiGraph([(0, 1), (1, 0), (1, 2)])
    with pytest.warns(InputWarning, match="directed"):
        assert as_graph(arcs).adjacency.toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert as_graph(arcs, directed=True).adjacency.nnz == 3
    rounded = as_graph(WEIGHTS * (1 + 1e-12 * np.tri(4))).adjacency
    assert (rounded != rounded.T).nnz == 0


def test_distances_from_a_condensed_list_or_a_graph():
    path = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    for value in ([1, 2, 1], path, nx.path_graph(3), sparse.csr_array(np.equal(path, 1))):
        assert as_distances(value).values.tolist() == path


def test_formulas_from_clauses():
    formula = as_formula([(1, -2), [3], (2, 2)], weights=[1, 2, 0])
    assert (formula.variables, formula.literals.tolist()) == (3, [[1, -2], [3, 3], [2, 2]])
    assert formula.weights.tolist() == [1, 2, 0]
    with pytest.raises(InputError, match="clause 2 has the literal 3"):
        as_formula(replace(formula, variables=2))


@pytest.mark.parametrize(
    ("convert", "value", "message"),
    [
        (as_graph, [[0, np.nan], [1, 0]], r"entry \(0, 1\) is NaN"),
        (as_graph, pd.DataFrame([[0, None], [1, 0]], dtype="Int64"), "is NaN"),
        (as_graph, nx.Graph([("a", "b", {"weight": np.inf})]), r"\('a', 'b'\) is infinite"),
        (as_graph, nx.Graph([("a", "b", {"weight": "heavy"})]), "must hold numbers"),
        (as_graph, nx.Graph(), "empty"),
        (as_graph, np.ones((2, 3)), "must be square"),
        (as_graph, [[0, 1], [1]], "equal length"),
        (as_graph, "graph.txt", "mwbench.read"),
        (as_graph, pd.DataFrame(np.eye(2), index=["a", "a"], columns=["a", "a"]), "more than once"),
        (as_graph, sparse.coo_array((10**12, 10**12)), "200 TB"),
        (as_matrix, np.eye(2) * 1j, "complex"),
        (as_matrix, [[1e200]], "beyond the limit"),
        (as_matrix, np.ma.masked_equal(WEIGHTS, 2), "masked"),
        (as_matrix, np.ones(3), "two dimensions"),
        (as_distances, [[0, 1], [2, 0]], r"asymmetric: entry \(0, 1\)"),
        (as_distances, [[0, -1], [-1, 0]], r"entry \(0, 1\) is negative"),
        (as_distances, [[1, 1], [1, 0]], "diagonal must be zero"),
        (as_distances, [1, 2], "condensed"),
        (as_distances, nx.empty_graph("xy"), "no path joins 'x' to 'y'"),
        (as_distances, nx.Graph([(0, 1, {"weight": 0})]), "length that is zero"),
        (
            as_distances,
            sparse.diags_array([1.0, 1.0], offsets=[1, -1], shape=(10**6,) * 2),
            "needs about 200 TB",
        ),
        (as_formula, [(1, 2, 3)], "3 literals"),
        (as_formula, [(1, 0)], "literal 0"),
        (as_formula, [(1.5, 2)], "variable numbers"),
        (as_formula, FORMS["instance"], "takes a formula"),
    ],
)
def test_bad_input_is_refused_with_the_reason(convert, value, message):
    with pytest.raises(InputError, match=message):
        convert(value)


def test_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2e9)
    limits.require_memory(1.9e9, "the table")
    with pytest.raises(InputError, match="the table needs about 3 GB of memory, and 2 GB is available"):
        limits.require_memory(3e9, "the table")
