"""What a list of edges says about its own columns, and --weights."""

import numpy as np
import pytest

from mwbench import InputError, InputWarning
from tests.formats.samples import ADJACENCY, SAMPLES, read_sample, read_text

pytestmark = pytest.mark.filterwarnings("error")

WEIGHTED, UNWEIGHTED = [[0, 5, 0], [5, 0, -2], [0, -2, 0]], [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
TIMED = "1 2 5 1400000001\n2 3 -2 1400000002\n"


def adjacency(text, kind="graph", **options):
    return read_text(text, kind, **options).adjacency.toarray().tolist()


@pytest.mark.parametrize("title", ["time", "Timestamp", "unix_time", "id", "edge_id", "key", "year", "label"])
@pytest.mark.parametrize("top", ["source target {}", "a b {}", "# src dst {}"])
def test_a_column_that_names_or_dates_an_edge_is_no_weight(title, top):
    text = top.format(title) + "\n1 2 1400000001\n2 3 1400000002\n"
    assert adjacency(text) == UNWEIGHTED
    assert f"{title!r} ignored" in " ".join(read_text(text).notes)
    assert adjacency(text, weights=title)[0][1] == adjacency(text, weights=3)[0][1] == 1400000001


@pytest.mark.parametrize(
    "text",
    [
        TIMED,
        "user item stars time\n" + TIMED,
        "1,2,5,2020-01-31\n2,3,-2,2020-02-01\n",
        "a b 5 1400000001\nb c -2 1400000002\n",
        "time,From,rating,To\n7,1,5,2\n8,2,-2,3\n",
        "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,5\n2,3,Undirected,1,,-2\n",
        "% sym signed\n% 2 3 3\n" + TIMED,
    ],
)
def test_further_columns_are_ignored_with_a_note(text):
    assert adjacency(text) == WEIGHTED and "ignored" in " ".join(read_text(text).notes)
    assert adjacency(text, weights="none") == UNWEIGHTED


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1 2 1400000001\n2 3 1400000002\n", "look like times"),
        ("a b km toll\n" + "".join(f"{i} {i + 2} 1 5\n" for i in range(1, 8)), "'toll' ignored"),
        ("from to label\n1 2 -1\n2 3 1\n", "'label' ignored"),
        ("from to time\n1 2 5\n2 3 7\n", "'time' ignored"),
        ("".join(f"{i},{i + 2},1,5\n" for i in range(1, 8)), "column 4 ignored"),
    ],
)
def test_a_doubtful_column_is_a_warning_until_weights_decides(text, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_text(text)
    assert read_text(text, weights="3").adjacency.nnz


def test_a_matrix_is_not_taken_for_edges():
    rows = ["0 2 1 0 3", "2 0 1 1 0", "1 1 0 0 1"]
    with pytest.raises(InputError, match="neither an edge list nor square"):
        read_text("\n".join(rows))
    with pytest.raises(InputError, match="is not a finite number"):
        read_text("gene,chromosome,s1,s2\ng1,X,1,2\ng2,Y,3,4\n", "matrix")
    assert read_text(TIMED, "matrix").values.shape == (2, 4)


@pytest.mark.parametrize(
    ("weights", "message"),
    [("cost", "a title .*'stars'"), (5, "from 1 to 4"), (0, "from 1 to 4"), ("to", "holds vertices")],
)
def test_a_wrong_column_is_refused(weights, message):
    with pytest.raises(InputError, match=message):
        read_text("from to stars time\n" + TIMED, weights=weights)


@pytest.mark.parametrize("name", ["gset.txt", "weights.graph", "colours.col", "sparse.mtx", "adjacency.csv"])
def test_no_weights_suits_every_graph_format(name):
    assert adjacency(SAMPLES[name].text, weights="none") == (np.array(ADJACENCY) != 0).tolist()
    assert read_sample(name).adjacency.toarray().tolist() == ADJACENCY


def test_konect():
    both_sides = "% bip positive\n% 3 2 3\n1 1\n1 1\n2 1\n"
    assert list(read_text(both_sides).labels) == ["L1", "L2", "R1", "R2", "R3"]
    assert read_text(both_sides, "matrix").values.toarray().tolist() == [[2, 0, 0], [1, 0, 0]]
    assert adjacency("% sym unweighted\n1 2\n2 3\n", "digraph") == UNWEIGHTED
    assert adjacency("% asym unweighted\n1 2\n2 3\n", "digraph") == np.triu(UNWEIGHTED).tolist()
    assert len(read_text("% sym unweighted\n% 2 4 4\n1 2\n2 3\n").labels) == 4
    with pytest.raises(InputError, match=r"line 4: the file is truncated"):
        read_text(both_sides.removesuffix("2 1\n"))
    with pytest.raises(InputError, match="line 5: a vertex must be a whole number from 1 to 2"):
        read_text(both_sides.replace("\n2 1", "\n3 1"))


def test_both_triangles_of_a_matrix_are_not_mirrored():
    text = "i j value\n0 1 0.5\n1 0 1\n0 0 3\n"
    assert read_text(text, "matrix").values.toarray().tolist() == [[3, 0.5], [1, 0]]
    assert read_text(text, "symmetric-matrix").values.toarray().tolist() == [[3, 0.75], [0.75, 0]]


@pytest.mark.parametrize(
    ("cell", "value"), [("1,250.75", 1250.75), ("1.250,75", 1250.75), ("1,250,000.5", 1250000.5)]
)
def test_of_two_marks_the_later_is_decimal(cell, value):
    assert adjacency(f"from;to;weight\na;b;{cell}\nb;c;2\n")[0][1] == value


def test_marks_that_may_group_thousands_name_the_option():
    with pytest.raises(InputError, match="--decimal point"):
        read_text("from;to;weight\na;b;1,250,000\nb;c;2\n")


def test_no_other_column_stands_in_for_empty_weights():
    for text in ("from,to,id,weight\n1,2,5,\n2,3,6,\n", "from;to;weight\n1;2;\n2;3;\n"):
        with pytest.warns(InputWarning, match="the column 'weight' is empty"):
            assert adjacency(text) == UNWEIGHTED
    assert adjacency("from,to,km,toll,remark\n1,2,5,1,\n2,3,6,1,\n", weights="toll") == UNWEIGHTED


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#DIV/0!", "#NAME?"])
def test_a_spreadsheet_error_opens_no_comment(cell):
    with pytest.warns(InputWarning, match="line 3 names a vertex #.*, a spreadsheet's error"):
        assert len(adjacency(f"from,to\na,b\n{cell},b\n")) == 3
    with pytest.raises(InputError, match=r"line 3: '#.*' is not a finite number"):
        read_text(f"x,y\n1.5,1\n{cell},1\n2.5,3\n4,4.5\n", "distances", metric="euclidean")
    assert adjacency(f"{cell} marks a gap\n2 1\n2 3\n") == UNWEIGHTED


def test_one_repeated_pair_does_not_change_a_biq_mac_file_s_convention():
    with pytest.warns(InputWarning) as caught:
        matrix = read_text("3 4\n1 1 -1\n1 2 2\n2 1 2\n2 3 5\n", "qubo").values.toarray()
    assert matrix.tolist() == [[-1, 4, 0], [4, 0, 5], [0, 5, 0]]
    assert "counts twice" in str(caught[0].message)
