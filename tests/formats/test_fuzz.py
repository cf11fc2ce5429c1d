"""Whatever the bytes, a reader returns a valid instance or raises InputError."""

import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import issparse

from mwbench import InputError, InputWarning
from mwbench.formats import bulk
from mwbench.formats.options import FORMATS, KINDS
from mwbench.model import instances, sparse_build
from tests.formats.samples import SAMPLES, contents, read_leniently, read_sample

COUNTED = [
    *("gset.txt", "weights.graph", "colours.col", "sparse.mtx", "snap.txt", "qubo.sparse", "distances.csv"),
    *("taxa.dist", "cities.tsp", "plane.tsp", "plain.cnf", "old.wcnf", "energies.cfn", "cover.txt"),
    *("triples.txt", "program.mps"),
]
PIECES = [
    *(
        "",
        "0",
        "1",
        "2",
        "3",
        "-1",
        "0.5",
        "007",
        "1,5",
        "1e30",
        "1e999",
        "nan",
        "9" * 20,
        "1-2",
        "1.2.3",
        "1e",
    ),
    *' \t\n,;"#%{}[].-xhpé\x0c²',
]


@st.composite
def damaged(draw, text):
    words = re.findall(r"[^\s,]+|[\s,]", text)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(words)))
        words[start : start + draw(st.sampled_from([0, 1, 1, 1, 5, 1000]))] = [draw(st.sampled_from(PIECES))]
    return "".join(words)


def outcome(content, kind, **options):
    """The instance after checking it, or the error's line and cause."""
    try:
        instance, caught = read_leniently(content, kind, **options)
    except InputError as error:
        assert "\n" not in str(error)
        return error.line, error.cause
    assert all(warning.category is InputWarning for warning in caught)
    assert_valid(instance)
    return contents(instance), instance.notes


def assert_valid(instance):
    for name, value in vars(instance).items():
        if issparse(value):
            value.check_format(full_check=True)
            assert value.has_canonical_format and value.data.all() and np.isfinite(value.data).all()
        elif isinstance(value, np.ndarray):
            assert (
                not np.isnan(value).any() if name.endswith(("lower", "upper")) else np.isfinite(value).all()
            )
    match instance:
        case instances.Graph(adjacency, labels, directed):
            assert len(set(labels)) == adjacency.shape[0] == adjacency.shape[1]
            assert not adjacency.diagonal().any() and (directed or (adjacency != adjacency.T).nnz == 0)
        case instances.Distances(values):
            assert (values == values.T).all() and values.min() == 0 == values.trace()
        case instances.Formula(variables, literals, weights, hard):
            assert literals.all() and (np.abs(literals) <= variables).all() and (weights >= 0).all()
            assert (weights[hard] > weights[~hard].sum()).all()
        case instances.Genotypes(calls, sites):
            assert np.isin(calls, (-1, 0, 1, 2)).all() and calls.shape[1] == len(sites)
        case instances.BlockSdp(sizes, rhs, matrix, row, column):
            assert (
                (row >= 0) & (row <= column) & (column < np.abs(sizes).sum()) & (matrix <= len(rhs))
            ).all()


@pytest.mark.parametrize("name", SAMPLES)
@given(data=st.data())
def test_damaged_samples(name, data):
    sample = SAMPLES[name]
    assert outcome(data.draw(damaged(sample.text)), sample.kind, **sample.options)


AS_SAVED = {
    "graph": "tiny.gml tiny.graphml tiny.net csdp_graph.txt out.konect_bipartite snap_signed_4col.csv",
    "matrix": "out.konect_timestamps snap_signed_titled.csv",
    "qubo": "dimod_spin.coo qbsolv.qubo",
    "distances": "numeric_names.dist r_dist_vector.csv",
    "genotypes": "chrx_haploid.vcf vcftools.012",
    "lp": "continued_column.mps second_n_row.mps",
    "sdp": "dense_sdpa.dat",
}


@pytest.mark.parametrize(("kind", "name"), [(kind, it) for kind in AS_SAVED for it in AS_SAVED[kind].split()])
@given(data=st.data())
def test_damaged_files_of_other_programs(kind, name, data):
    text = (Path(__file__).parents[1] / "samples" / "as_saved" / name).read_text()
    assert outcome(data.draw(damaged(text)), kind)


@settings(max_examples=150)
@given(
    st.one_of(
        st.binary(max_size=40), st.lists(st.sampled_from(PIECES + [" ", "\n"] * 8), max_size=25).map("".join)
    ),
    st.sampled_from(list(KINDS)),
    st.data(),
)
def test_noise_in_any_format(content, kind, data):
    names = [name for name, known in FORMATS.items() if kind in known.kinds]
    assert outcome(content, kind, format=data.draw(st.sampled_from([None, *names])))


def rows_text(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def spellings(n, edges):
    """One weighted graph on 1..n in several formats, each with whether it keeps the weights."""
    triples, pairs, m = [(u, v, w) for (u, v), w in edges.items()], list(edges), len(edges)
    both = edges | {(v, u): w for (u, v), w in edges.items()}
    vertices = range(1, n + 1)
    neighbours = [[(v, both[u, v]) for v in vertices if (u, v) in both] for u in vertices]
    return [
        (rows_text([(n, m), *triples]), True),
        (rows_text([(n, m), *pairs]), False),
        (rows_text(triples), True),
        (rows_text(pairs), False),
        (rows_text([(n, m), *([v for v, _ in row] for row in neighbours)]), False),
        (rows_text([(n, m, 0), *([v for v, _ in row] for row in neighbours)]), False),
        (rows_text([(n, m, 1), *(sum(row, ()) for row in neighbours)]), True),
        (rows_text([[both.get((u, v), 0) for v in vertices] for u in vertices]), True),
    ]


@settings(max_examples=60)
@given(st.data())
def test_a_small_graph_is_never_misread_in_silence(data):
    n = data.draw(st.integers(2, 7))
    pairs = st.tuples(st.integers(1, n), st.integers(1, n)).filter(lambda pair: pair[0] != pair[1])
    listed = data.draw(st.lists(pairs, min_size=1, max_size=12, unique_by=frozenset))
    edges = {pair: data.draw(st.integers(1, 4)) for pair in listed}
    for text, is_weighted in spellings(n, edges):
        try:
            graph, caught = read_leniently(text, "graph")
        except InputError as error:
            assert "--header none" in str(error), text
            continue
        entries = graph.adjacency.tocoo()
        ends = (frozenset((graph.labels[i], graph.labels[j])) for i, j in zip(*entries.coords, strict=True))
        expected = {frozenset(pair): weight if is_weighted else 1 for pair, weight in edges.items()}
        assert caught or dict(zip(ends, entries.data, strict=True)) == expected, text


@pytest.mark.parametrize("name", COUNTED)
def test_a_file_that_states_its_size_is_refused_without_its_last_lines(name):
    lines = SAMPLES[name].text.removesuffix("EOF\n").splitlines(keepends=True)
    for kept in range(3, len(lines)):
        # A DIMACS header may count each edge from both ends, so exactly half is only a warning.
        is_half = (name, kept) == ("colours.col", 5)
        with pytest.warns(InputWarning, match="half") if is_half else pytest.raises(InputError):
            read_sample(name, "".join(lines[:kept]))


REGULAR = [
    SAMPLES["gset.txt"].text,
    SAMPLES["sparse.mtx"].text,
    "4 5\n0 1\n0 2\n1 2\n3 0\n3 1\n",
    "# remark\n0\t9\n9\t4\n4\t0\n9\t0\n7\t7\n",
    "source,target,weight\n1,5,1e-05\n5,0,-2.5e+20\n2,1,0\n0,2,.5\n",
]


def with_short_cut(content):
    with (
        mock.patch.object(bulk, "LEAST_BYTES", 0),
        mock.patch.object(sparse_build, "LEAST_COMPILED_EDGES", 1),
    ):
        return outcome(content, "graph")


@pytest.mark.parametrize("text", REGULAR)
def test_regular_files_take_the_short_cut(text):
    expected = outcome(text, "graph")
    with mock.patch("mwbench.formats.table.Table.grid", side_effect=AssertionError("took the long way")):
        assert with_short_cut(text) == expected


@settings(max_examples=200)
@given(st.sampled_from(REGULAR).flatmap(damaged))
def test_the_short_cut_changes_no_outcome(text):
    assert with_short_cut(text) == outcome(text, "graph")
