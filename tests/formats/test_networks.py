"""GML, GraphML, GEXF, Pajek and Excel."""

import io
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench import InputError, InputWarning
from mwbench.formats import decoder
from mwbench.support import limits
from tests.formats.samples import ADJACENCY, DISTANCES, SAMPLES, read_text

pytestmark = pytest.mark.filterwarnings("error")

WRITERS = {
    "gml": nx.generate_gml,
    "graphml": nx.generate_graphml,
    "gexf": nx.generate_gexf,
    "pajek": nx.generate_pajek,
}
NAMES = ["Zoë", "New York", "c", "007", "e", "f"]


def written(graph, name):
    return "\n".join(WRITERS[name](graph)) + "\n"


def dense(content, kind="graph", **options):
    return read_text(content, kind, **options).adjacency.toarray().tolist()


@pytest.mark.parametrize("name", WRITERS)
@given(
    st.dictionaries(st.tuples(*[st.sampled_from(NAMES)] * 2), st.sampled_from([-2.5, 1e-7, 1.0, 3e20])),
    st.sampled_from([nx.Graph, nx.DiGraph]),
)
def test_what_networkx_writes_comes_back(name, weights, kind):
    graph = kind()
    graph.add_nodes_from(NAMES)
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in weights.items())
    matrix = read_text(written(graph, name), "matrix")
    assert list(matrix.labels) == NAMES
    assert (matrix.values.toarray() == nx.to_numpy_array(graph)).all()


@pytest.mark.parametrize("name", ["gml", "graphml", "gexf"])
def test_weights_chooses_the_attribute(name):
    text = written(nx.Graph([("a", "b", {"km": 7.0, "toll": 2.0})]), name)
    assert dense(text, weights="toll")[0][1] == 2 and dense(text, weights="none")[0][1] == 1
    with pytest.warns(InputWarning, match="each edge weighs 1.*'km'"):
        assert dense(text)[0][1] == 1
    with pytest.raises(InputError, match="no edge has the attribute 'cost'"):
        dense(text, weights="cost")


@pytest.mark.parametrize("name", WRITERS)
def test_parallel_edges_add_up(name):
    with pytest.warns(InputWarning, match="weights were added"):
        assert (
            dense(written(nx.MultiGraph([("a", "b", {"weight": 2}), ("a", "b", {"weight": 3})]), name))[0][1]
            == 5
        )


@pytest.mark.parametrize("name", ["gml", "graphml", "gexf"])
def test_a_file_that_is_cut_short_is_refused(name):
    text = written(nx.path_graph(4), name)
    with pytest.raises(InputError, match=r"line \d+: .*truncated"):
        read_text(text[: text.rindex("edge")])


@pytest.mark.parametrize("name", WRITERS)
def test_size_limits_hold(name, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 0)
    text = written(nx.path_graph(40), name)
    monkeypatch.setattr(limits, "available_memory", lambda: 20 * len(text))
    with pytest.raises(InputError, match=f"(?i)of {name} needs about"):
        read_text(text)


def test_gml_as_other_programs_write_it():
    text = 'graph[node[id 4 label "x"]node[id 9 label "x"]edge[source 4 target 9 label "2e3" value 1e-05]]'
    graph = read_text(text)
    assert list(graph.labels) == [4, 9] and graph.adjacency[0, 1] == 1e-5


GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>{}
<graphml><key id="w" for="edge" attr.name="Weight" attr.type="double"><default>4</default></key>
<graph edgedefault="undirected"><node id="é"/><node id="b">{}</node><edge source="é" target="{}"/>
</graph></graphml>
"""


def test_graphml_with_a_declared_encoding_and_a_default_weight():
    graph = read_text(GRAPHML.format("", "", "b").encode("latin-1"))
    assert list(graph.labels) == ["é", "b"] and graph.adjacency[0, 1] == 4


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (("", "", "z"), "'z', which was never declared"),
        (("", '<graph><node id="c"/></graph>', "b"), "nested graphs"),
        (('<!DOCTYPE graphml [<!ENTITY e "b">]>', "", "&e;"), "never expanded"),
        (('<!DOCTYPE graphml [<!ENTITY e SYSTEM "name.txt">]>', "&e;", "b"), "never expanded"),
        (('<!DOCTYPE graphml [<!ATTLIST node note CDATA "b">]>', "", "b"), "never expanded"),
    ],
)
def test_graphml_that_would_be_misread_is_refused(parts, message):
    with pytest.raises(InputError, match=message):
        read_text(GRAPHML.format(*parts).encode("latin-1"))


def test_igraph_keeps_its_names_in_an_attribute():
    nodes = (f'<node id="n{at}"><data key="k">{name}</data></node>' for at, name in enumerate("ab"))
    graphml = f"""<graphml><key id="k" for="node" attr.name="name" attr.type="string"/>
    <graph>{"".join(nodes)}<edge source="n0" target="n1"/></graph></graphml>"""
    gml = 'graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 1 target 0 ] ]'
    assert read_text(graphml).labels == read_text(gml).labels == ["a", "b"]
    assert read_text(graphml.replace('"n0"', '"Ann"')).labels == ["Ann", "n1"]


def test_a_pajek_matrix_of_two_modes():
    assert dense("*Vertices 3 1\n*Matrix\n2 5\n") == [[0, 2, 5], [2, 0, 0], [5, 0, 0]]


def test_gexf_of_another_version_with_edges_and_arcs():
    text = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="undirected">
    <nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes><edges>
    <edge source="0" target="1" weight="2"/><edge source="1" target="2" type="directed"/>
    </edges></graph></gexf>"""
    assert dense(text, "digraph") == [[0, 2, 0], [2, 0, 1], [0, 0, 0]]
    with pytest.raises(InputError, match="never expanded"):
        read_text('<!DOCTYPE gexf [<!ENTITY e "b">]>' + text)


@pytest.mark.parametrize(
    "sections",
    [
        "*Arcs\n2 3 c Blue\n*Edges\n1 2 1 w 3\n",
        "*Arcslist\n1 2\n2 1 3\n",
        '*Edgeslist\n1 2\n*Arcs :1 "likes"\n2 3\n*Partition kinds\n*Vertices 4\n1\n1\n2\n2\n',
        "*Matrix\n0 1 0 0\n1 0 1 0\n0 0 0 0\n0 0 0 0\n",
    ],
)
def test_pajek_sections(sections):
    assert dense("*Vertices 4\n" + sections, "digraph") == [[0, 1, 0, 0], [1, 0, 1, 0], [0] * 4, [0] * 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: a vertex must be"),
        ("*Vertices 2\n*Edges\n1 2 1.2.3\n", "line 3: '1.2.3' is not a finite number"),
        ("*Vertices 2\n*Edges\n1 2\n2\n", "line 4: an edge needs two"),
        ("*Vertices 900000000\n*Edges\n1 2\n", "the limit is"),
    ],
)
def test_damaged_pajek_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def with_part(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part.endswith(name) else old.read(part))
    return stream.getvalue()


def test_a_sheet_reads_as_its_text_would():
    rows = [line.split(",") for line in SAMPLES["named.csv"].text.splitlines()]
    moved = [["Roads"], [], *([None, None, *row] for row in rows)]
    assert dense(workbook(one=[rows[0], *([u, v, float(w)] for u, v, w in rows[1:])])) == ADJACENCY
    assert dense(workbook(one=[[None, None, "Roads"], *moved[1:]])) == ADJACENCY
    assert dense(workbook(one=moved)) == ADJACENCY
    assert read_text(workbook(one=DISTANCES), "distances").values.tolist() == DISTANCES
    calls = read_text(workbook(one=[["id", "a", "b"], ["p", 1, None], ["q", None, 2]]), "genotypes").calls
    assert calls.tolist() == [[1, -1], [-1, 2]]


def test_sheets_and_their_errors():
    content = workbook(notes=[["from", "to", "weight"], [], ["a", "b", "#DIV/0!"]], data=ADJACENCY)
    assert dense(content, sheet="data") == dense(content, sheet=2) == ADJACENCY
    with pytest.raises(InputError, match=r"line 3: '#DIV/0!' is not a finite number.*--sheet"):
        dense(content)
    with pytest.raises(InputError, match="no sheet 'other'"):
        dense(content, sheet="other")
    with pytest.warns(InputWarning, match="--sheet chooses among 'data', 'more'"):
        dense(workbook(data=ADJACENCY, more=np.eye(4).tolist()))
    with (
        pytest.warns(InputWarning, match="formulas have no saved value"),
        pytest.warns(InputWarning, match="'weight' is empty"),
    ):
        dense(workbook(one=[["from", "to", "weight"], ["a", "b", "=1+1"]]))
    with pytest.raises(InputError, match="damaged or truncated"):
        dense(content[:-40])


def test_a_workbook_is_held_to_the_limits(monkeypatch):
    content = workbook(data=ADJACENCY)
    with pytest.raises(InputError, match="never expanded"):
        dense(with_part(content, "sheet1.xml", lambda text: b'<!DOCTYPE a [<!ENTITY e "1">]>' + text))
    with pytest.raises(InputError, match="never expanded"):
        dense(
            with_part(content, "workbook.xml", lambda text: b'<!DOCTYPE a [<!ATTLIST c d CDATA "1">]>' + text)
        )
    monkeypatch.setattr(decoder, "EXPANSION_BYTES", 2**20)
    with pytest.raises(InputError, match="beyond the limit of 250 to 1"):
        dense(with_part(content, "sheet1.xml", lambda text: text + b" " * 2**23))
