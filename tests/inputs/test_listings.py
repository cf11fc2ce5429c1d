"""Lists of edges in Python, and `weight=`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mwbench import InputError, InputWarning
from mwbench.inputs import as_distances, as_graph, as_matrix, as_symmetric_matrix

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [(0, 1, 2.0), (1, 2, 3.0), (2, 3, 5.0), (0, 3, 7.0)]
NETWORK = nx.Graph([(u, v, {"weight": w, "km": 10 * w}) for u, v, w in EDGES])
FRAME = nx.to_pandas_edgelist(NETWORK).sort_values("km")
DENSE = nx.to_numpy_array(NETWORK)


def dense(value, **options):
    return as_graph(value, **options).adjacency.toarray()


@pytest.mark.parametrize(
    "edges",
    [EDGES, set(EDGES), EDGES[::-1], {(u, v): w for u, v, w in EDGES}, NETWORK.edges(data="weight")],
)
def test_a_list_of_edges(edges):
    assert (dense(edges) == DENSE).all() and (dense(edges, weight=None) == (DENSE > 0)).all()


def test_edges_without_weights_or_with_names():
    for pairs in (NETWORK.edges, list(NETWORK.edges), iter(NETWORK.edges)):
        assert (dense(pairs) == (DENSE > 0)).all()
    assert as_graph([("b", "a"), ["a", (1, 2), 4]]).labels == ["b", "a", (1, 2)]
    assert dense([(0, 1, 2), (1, 2, 3), (0, 2, 1)]).tolist() == [[0, 2, 1], [2, 0, 3], [1, 3, 0]]
    assert dense([(1, 0)], directed=True).tolist() == [[0, 0], [1, 0]]


def test_tuples_that_make_a_matrix_stay_one():
    assert dense([(0, 2, 1), (2, 0, 3), (1, 3, 0)])[1, 2] == 3
    assert as_symmetric_matrix([(1, 2), (2, 3)]).values.toarray().tolist() == [[1, 2], [2, 3]]
    assert as_matrix(EDGES).values.shape == (4, 3)
    with pytest.warns(InputWarning, match="could be edges or a matrix, and were read as edges"):
        assert len(dense([(0, 1), (1, 2)])) == 3


@pytest.mark.parametrize("edges", [NETWORK, FRAME, NETWORK.edges(data=True)])
def test_weight_names_the_attribute_or_column(edges):
    assert (dense(edges) == DENSE).all() and (dense(edges, weight="km") == 10 * DENSE).all()
    assert (dense(edges, weight=None) == (DENSE > 0)).all()
    assert as_distances(edges, weight="km").values[0, 2] == 50
    with pytest.raises(InputError, match=r"'miles'.*'km'"):
        dense(edges, weight="miles")


def test_a_frame_s_titles_say_what_its_columns_are():
    frame = pd.DataFrame(EDGES, columns=["Source", "Destination", "timestamp"])
    assert (dense(frame) == (DENSE > 0)).all() and "'timestamp'" in as_graph(frame).notes[1]
    assert (dense(frame.assign(rating=frame.timestamp)) == DENSE).all()


def test_a_column_that_may_be_the_weights_is_not_dropped_in_silence():
    frame = pd.DataFrame(EDGES, columns=["from", "to", "label"])
    with pytest.warns(InputWarning, match="weight= chooses"):
        dense(frame)
    assert (dense(frame.set_axis(["a", "b", "km"], axis=1), weight="km") == DENSE).all()


def test_weight_and_a_matrix():
    assert (dense(DENSE, weight=None) == (DENSE > 0)).all()
    with pytest.raises(InputError, match="the input is a matrix"):
        dense(DENSE, weight="km")


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1, "heavy")], "must hold numbers"),
        ([(0, 1, np.inf)], r"edge \(0, 1\) is infinite"),
        ([("a", ["b"])], "a vertex must be"),
        ({(1, 2, 3, 4)}, "each edge must be a tuple"),
    ],
)
def test_refusals(edges, message):
    with pytest.raises(InputError, match=message):
        as_graph(edges)


def test_a_small_matrix_of_tuples_with_a_diagonal_is_not_taken_for_edges():
    assert dense([(2, 1, 1), (1, 2, 1), (1, 1, 2)]).tolist() == (1 - np.eye(3)).tolist()
    assert dense(((1, 2), (2, 3))).tolist() == [[0, 2], [2, 0]]
    with pytest.warns(InputWarning, match="were read as a matrix"):
        assert dense(((1, 2), (3, 4)), directed=True).tolist() == [[0, 2], [3, 0]]
    with pytest.warns(InputWarning, match="were read as edges"):
        assert len(dense([(1, 2), (0, 3)])) == 4
