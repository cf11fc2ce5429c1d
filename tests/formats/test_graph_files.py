"""Graphs and matrices in every format, and each ambiguity with its override."""

import io

import numpy as np
import pytest
from scipy.io import mmwrite
from scipy.sparse import coo_array

from mwbench import InputError, InputWarning
from tests.formats.samples import ADJACENCY, EDGES, SAMPLES, read_sample, read_text

pytestmark = pytest.mark.filterwarnings("error")
GRAPH_SAMPLES = [name for name, sample in SAMPLES.items() if sample.kind == "graph"]


def edges_of(graph):
    entries, labels = graph.adjacency.tocoo(), graph.labels
    triples = zip(entries.row, entries.col, entries.data, strict=True)
    return {(labels[i], labels[j]): weight for i, j, weight in triples if graph.directed or i < j}


@pytest.mark.parametrize("name", GRAPH_SAMPLES)
def test_every_graph_format_serves_graphs_and_matrices(name):
    assert read_sample(name).adjacency.toarray().tolist() == ADJACENCY
    assert "5 vertices, 6 edges" in read_sample(name).notes[0]
    for kind in ("matrix", "symmetric-matrix", "qubo"):
        options = {"couplings": "twice"} if (name, kind) == ("named.csv", "qubo") else {}
        assert read_text(SAMPLES[name].text, kind, **options).values.toarray().tolist() == ADJACENCY
    arcs = read_text(SAMPLES[name].text, "digraph").adjacency.toarray()
    is_list_of_arcs = name in ("gset.txt", "named.csv")
    assert arcs.tolist() == (np.triu(ADJACENCY).tolist() if is_list_of_arcs else ADJACENCY)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (SAMPLES["named.csv"].text, ["Zoë", "New York", "c", "007", "e"]),
        ("007 7x\n7x 010\n", ["007", "7x", "010"]),
        ("10 500\n500 30\n30 1234567890123\n", [10, 30, 500, 1234567890123]),
        ("98765432109876543210 98765432109876543211\n", ["98765432109876543210", "98765432109876543211"]),
        ('"a, b";"say ""hi"""\n"#1";"a, b"\n', ["a, b", 'say "hi"', "#1"]),
        ("NA\tNew York\t1\nnan\tNA\t2\n", ["NA", "New York", "nan"]),
        ("1.0e+00 2.0e+00\n2.0e+00 3.0e+00\n3.0e+00 4.0e+00\n", [1, 2, 3, 4]),
        ("3 2\n10 20 1\n20 70 1\n", [10, 20, 70]),
        ("3 2\nx y 1\ny z 1\n", ["x", "y", "z"]),
    ],
)
def test_labels_come_back_as_given(text, labels):
    assert list(read_text(text).labels) == labels


@pytest.mark.parametrize(
    "text",
    [
        "Weight,Target,Source\n2,b,a\n3,c,b\n",
        ",source,target,weight\n0,a,b,2\n1,b,c,3\n",
        '"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 3\n',
        "Source,Target,Type,Weight\na,b,Undirected,2\nb,c,Undirected,3\n",
        "first,second,strength\na,b,2\nb,c,3\n",
        "a b {'weight': 2}\nb c {'weight': 3.0}\n",
        "Links of 2024\na,b,2 # the first\nb,c,3\n",
    ],
)
def test_columns_as_other_programs_write_them(text):
    assert edges_of(read_text(text)) == {("a", "b"): 2, ("b", "c"): 3}


def test_a_first_row_is_counts_or_an_edge():
    assert edges_of(read_text("3 4\n1 2\n2 3\n1 3\n3 3\n")) == {(1, 2): 1, (1, 3): 1, (2, 3): 1}
    assert (1, 2) in edges_of(read_text("1 2\n2 3\n3 4\n"))
    assert len(read_text("7 0\n").labels) == 7
    assert edges_of(read_text("3 3 1\n3 1 6\n")) == {(1, 3): 6}
    either = "4 3\n1 2\n2 3\n1 4\n"
    with pytest.warns(InputWarning, match="read as the counts"):
        assert len(edges_of(read_text(either))) == 3
    assert len(edges_of(read_text(either, header="none"))) == 4
    assert len(edges_of(read_text(either, header="counts"))) == 3


def test_a_first_row_of_names_is_an_edge_unless_told_otherwise():
    text = "gene1,gene2\na,b\nb,c\n"
    with pytest.warns(InputWarning, match="--header titles"):
        assert len(read_text(text).labels) == 5
    assert read_text(text, header="titles").labels == ["a", "b", "c"]
    assert list(read_text("gene1,gene2\n1,2\n2,3\n3,4\n").labels) == [1, 2, 3, 4]


def test_ids_count_from_zero_or_one():
    assert list(read_text("3 2\n0 1 1\n1 2 1\n").labels) == [0, 1, 2]
    open_ended = "4 2\n1 2 1\n2 3 1\n"
    assert list(read_text(open_ended).labels) == [1, 2, 3, 4]
    assert any("--index-base 0" in note for note in read_text(open_ended).notes)
    assert list(read_text(open_ended, index_base=0).labels) == [0, 1, 2, 3]
    assert list(read_text("2 5\n", index_base=1).labels) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "weight", "outcome"),
    [
        ("a b 2\nb a 2\nb c 1\nc b 1\n", 2, "each counts once"),
        ("a b 2\nb a 2\nb c 1\n", 4, "added"),
        ("a b 0.5\nb a 2\n", 2.5, "added"),
        ("a b\na b\nb c\n", 1, "each counts once"),
    ],
)
def test_repeats_without_a_rule_are_merged_aloud(text, weight, outcome):
    with pytest.warns(InputWarning, match=outcome):
        assert edges_of(read_text(text))["a", "b"] == weight


def test_repeats_follow_the_rule_given():
    text = "a b 3\nb a 1\nb c 9\na b 7\nb a 5\n"
    for rule, weight in {"sum": 16, "first": 3, "last": 5, "min": 1, "max": 7}.items():
        assert edges_of(read_text(text, repeats=rule)) == {("a", "b"): weight, ("b", "c"): 9}
    for rule in ("once", "error"):
        with pytest.raises(InputError, match=r"line 2: the pair \('a', 'b'\) is repeated"):
            read_text(text, repeats=rule)
    assert edges_of(read_text("a b\nb a\n", repeats="sum")) == {("a", "b"): 2}
    assert edges_of(read_text("a b 3\nb a 1\n", "digraph")) == {("a", "b"): 3, ("b", "a"): 1}


def test_three_rows_of_three_are_edges_or_a_matrix():
    triangle, path = "1 2 1\n2 3 1\n1 3 1\n", "0 1 0\n1 0 1\n0 1 0\n"
    assert len(edges_of(read_text(triangle))) == 3
    assert "read as edges" in read_text(triangle).notes[1]
    with pytest.warns(InputWarning, match="read as edges"):
        assert edges_of(read_text("1 2\n2 3\n")) == {(1, 2): 1, (2, 3): 1}
    with pytest.warns(InputWarning, match="read as a matrix"):
        assert edges_of(read_text(path)) == {(1, 2): 1, (2, 3): 1}
    assert read_text(triangle, "matrix", format="table").values[1, 1] == 3
    assert read_text("0 -1.5\n-1.5 2\n", "symmetric-matrix").values[1, 1] == 2


def test_loops_leave_graphs_and_stay_in_matrices():
    text = SAMPLES["qubo.sparse"].text
    assert {"2 loops dropped", "1 edge of weight zero dropped"} <= set(read_text(text).notes)
    assert edges_of(read_text(text)) == {(1, 2): 2, (3, 4): 1.5}
    expected = [[-3, 2, 0, 0], [2, 0, 0, 0], [0, 0, 0, 1.5], [0, 0, 1.5, -1]]
    assert read_text(text, "qubo").values.toarray().tolist() == expected


def test_metis_layouts():
    path = {(1, 3): 1, (3, 4): 1}
    for text in (
        "5 2\n3\n\n% remark\n1 4\n3\n\n",
        "5 2\n3\n\n1 4\n3\n",
        "5 2 010 2\n7 7 3\n7 7\n7 7 1 4\n7 7 3\n7 7\n",
        "5 2 111\n9 7 3 1\n9 7\n9 7 1 1 4 1\n9 7 3 1\n9 7\n",
    ):
        assert edges_of(read_text(text)) == path
    ring = "4 4\n2 4\n1 3\n2 4\n1 3\n"
    assert len(edges_of(read_text(ring, name="ring.graph"))) == 4
    with pytest.warns(InputWarning, match="valid as METIS and as an edge list"):
        assert len(edges_of(read_text(ring))) == 4
    assert len(edges_of(read_text("4 6 0\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n"))) == 6


def test_dimacs_counts_edges_once_and_knows_arcs():
    for count in (2, 4):
        twice = f"p edge 3 {count}\nn 1 5\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"
        assert edges_of(read_text(twice)) == {(1, 2): 1, (2, 3): 1}
    assert edges_of(read_text("p sp 3 2\na 2 1 4\na 2 3 5\n", "digraph")) == {(2, 1): 4, (2, 3): 5}


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("layout", [np.asarray, coo_array])
def test_matrix_market_as_scipy_writes_it(symmetry, layout):
    base = np.random.default_rng(0).integers(-2, 3, (5, 5)) / 4
    matrix = {"general": base[:3], "symmetric": base + base.T, "skew-symmetric": base - base.T}[symmetry]
    file = io.BytesIO()
    mmwrite(file, layout(matrix), symmetry=symmetry)
    np.testing.assert_array_equal(read_text(file.getvalue(), "matrix").values.toarray(), matrix)


def test_an_asymmetric_matrix_is_not_silently_a_graph():
    sparse = "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 4\n2 1 1\n3 1 2\n"
    with pytest.warns(InputWarning, match="directed"):
        assert edges_of(read_text(sparse)) == {(1, 2): 5, (1, 3): 2}
    assert read_text(sparse, "symmetric-matrix").values[0, 1] == 2.5
    with pytest.raises(InputError, match=r"not symmetric: entry \('a', 'b'\) is 4"):
        read_text(",a,b\na,0,4\nb,1,0\n")


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2,3\n0,0,1,0,2\n1,1,0,3,0\n2,0,3,0,4\n3,2,0,4,0\n",
        "0,1,2,3\n0,1,0,2\n1,0,3,0\n0,3,0,4\n2,0,4,0\n",
        "a b c d\na 0 1 0 2\nb 1 0 3 0\nc 0 3 0 4\nd 2 0 4 0\n",
        ",d,c,b,a\na,2,0,1,0\nb,0,3,0,1\nc,4,0,3,0\nd,0,4,0,2\n",
        "a 0 1 0 2\nb 1 0 3 0\nc 0 3 0 4\nd 2 0 4 0\n",
        "4\n0 1 0 2\n1 0 3 0\n0 3 0 4\n2 0 4 0\n",
    ],
)
def test_matrix_tables_with_any_labels(text):
    expected = [[0, 1, 0, 2], [1, 0, 3, 0], [0, 3, 0, 4], [2, 0, 4, 0]]
    assert read_text(text).adjacency.toarray().tolist() == expected
    assert read_text(text, "distances").values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("5 6 J\n" + EDGES, "stray text"),
        ("1 2\n2 3\n3 4\n4 x\n4 5\n", "line 4 names 'x'"),
        ("1 7\n007 2\n2 3\n", "one number in two ways"),
        ("a,b\n#c,a\nb,c\n", "put such names in quotes"),
        ("a,b\nb,c,1\nc,a,2\nc,d,2\n", "line 1 names a vertex"),
        ("source,target,year,score\na,b,2020,5\n", "title one of them weight"),
        (",1.5,2,3\n1.5,0,3,1\n2,3,0,4\n3,1,4,0\n", "line 1 looks like data"),
    ],
)
def test_what_may_be_damage_is_a_warning(text, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 7\n" + EDGES, "line 7: the file is truncated: it ends after 6 of the 7"),
        ("5 5\n" + EDGES, "line 7: the header promises 5 edges"),
        ("5 9\n1 2\n2 3\n3 4\n4 5\n", "line 5: the file is truncated.*--header none"),
        ("5 6\n" + EDGES[:-6], "line 7: expected 3 cells.*truncated"),
        ("4 6\n" + EDGES, "line 7: a vertex must be a whole number from 1 to 4, not '5'"),
        ("3 2\n0 1 1\n1 3 1\n", "line 2: a vertex must be"),
        ("3 2\n1 2 1\n1.5 3 1\n", "line 3: a vertex must be"),
        ("3 2\n1 2 1\n\n2 3 nan\n", "line 4: 'nan' is not a finite number"),
        ("a b inf\nb c 1\n", "line 1: 'inf' is not a finite number"),
        ("3 2\n1 2 1\n2 3 1e999\n", "line 3: '1e999' is beyond the limit"),
        ("# Nodes: 9 Edges: 8\n1 2\n2 3\n3 4\n", "line 4: the file is truncated"),
        ("1000000000000 1\n1 2 1\n", "line 1: 1,000,000,000,000 vertices would need about 200 TB"),
        ("p edge 1000000000000 1\ne 1 2\n", "200 TB"),
        ("%%MatrixMarket matrix array real general\n9000000 9000000\n1\n", "entries would need about"),
        ("%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 1 1\n", "line 1: .*'complex'"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 1\n", "line 2: .*must be square"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "line 3: the file is truncated"),
        ("4 3\n2 3 4\n1\n1\n2\n", "line 2: vertex 1 lists 4 as a METIS neighbour"),
        ("3 2 1\n2 5\n1 6 3 1\n2 1\n", "line 2: .*another weight"),
        ("6 9\n2 3 4 5 6\n1 3\n1 2 4 5\n", "line 4: the file is truncated"),
        ("0 1 0 2\n1 0 3 0\n0 3 0 4\n", "neither an edge list nor square"),
        ("source,target,weight\n", "no data below it"),
        (SAMPLES["cities.tsp"].text, "holds distances, but this problem takes a graph"),
        (SAMPLES["blocks.dat-s"].text, "holds a semidefinite program"),
    ],
)
def test_a_damaged_file_is_one_line_naming_the_place(text, message):
    with pytest.raises(InputError, match=message) as caught:
        read_text(text, name="damaged.txt")
    assert "damaged.txt" in str(caught.value)
    assert "\n" not in str(caught.value)
