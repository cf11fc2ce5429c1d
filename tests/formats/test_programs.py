"""SeDuMi, dense SDPA, and the dialects of MPS, PHYLIP and R."""

import io
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.linalg import block_diag
from scipy.sparse import csc_matrix

from mwbench import InputError, InputWarning, formats
from mwbench.formats import decoder
from tests.formats.samples import DISTANCES, SAMPLES, contents, read_sample, read_text
from tests.public_data import data_file

pytestmark = pytest.mark.filterwarnings("error")

SMALL = {"A": np.array([[1.0, 0, 0, 1]]), "b": 1.0, "c": np.array([0, 1.0, 1, 0]), "K": {"s": 2}}


def mat(variables, **options):
    savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()


def values_at(sdp, point):
    """F_k.Y for each k."""
    terms = sdp.value * point[sdp.row, sdp.column] * np.where(sdp.row == sdp.column, 1, 2)
    return np.bincount(sdp.matrix, terms, len(sdp.rhs) + 1)


@given(
    st.integers(0, 3),
    st.integers(0, 3),
    st.lists(st.integers(1, 4), min_size=1, max_size=3),
    st.integers(0, 7),
)
def test_sedumi_states_the_same_program(free, nonnegative, orders, style):
    rng = np.random.default_rng([free, nonnegative, style, *orders])
    signed, positive = rng.standard_normal(free), rng.random(nonnegative)
    blocks = [np.atleast_2d(np.cov(rng.standard_normal((order, 5)))) for order in orders]
    x = np.concatenate([signed, positive, *(block.ravel() for block in blocks)])
    rows = rng.integers(-2, 3, (4, len(x))).astype(float)  # Not symmetric within a block.
    costs, matrix = rows[0], csc_matrix(rows[1:]) if style & 1 else rows[1:]
    variables = {"At": matrix.T} if style & 2 else {"A": matrix}
    variables |= {
        "b": [1, 0, 3],
        "c": costs,
        "K": {"f": free, "l": nonnegative, "q": [], "r": 0, "s": orders},
    }
    sdp = read_text(mat(variables, do_compression=bool(style & 4)), "sdp")
    scalars = np.concatenate([np.maximum(signed, 0), np.maximum(-signed, 0), positive])
    assert values_at(sdp, block_diag(np.diag(scalars), *blocks)) == pytest.approx(rows @ x)
    assert not sdp.maximise and sdp.rhs.tolist() == [1, 0, 3]
    assert sdp.block_sizes == (*[-len(scalars)] * bool(len(scalars)), *orders)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"K": {"s": 1, "q": 3}}, "K.q asks for second-order cones"),
        ({"K": {"s": 1, "r": 3}}, "rotated second-order cones"),
        ({"K": {"s": 2, "scomplex": 1}}, "Hermitian blocks"),
        ({"K": {"s": 3}}, "K describes 9 variables, but A is 1 by 4"),
        ({"K": {"s": 1.5}}, "whole numbers"),
        ({"K": {"s": 1e9}}, "the limit is"),
        ({"K": 2}, "must be a struct"),
        ({"b": [1, 2]}, "b must be a vector of 1"),
        ({"c": [0, 1j, -1j, 0]}, "c is complex"),
        ({"c": [0, np.nan, 0, 0]}, r"c\(1, 2\) is NaN"),
        ({"A": "text"}, "A must hold numbers"),
    ],
)
def test_sedumi_refusals(change, message):
    with pytest.raises(InputError, match=message):
        read_text(mat(SMALL | change), "sdp")


def test_other_matlab_files_are_refused(monkeypatch):
    whole = mat(SMALL)
    for content, message in [
        (mat({"W": np.eye(2)}), "but this holds 'W'"),
        (whole[:-9], "damaged or truncated"),
        (b"MATLAB 7.3" + whole[10:], "save it with -v7"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(content, "sdp")
    monkeypatch.setattr(decoder, "EXPANSION_BYTES", 2**20)
    with pytest.raises(InputError, match="beyond the limit of 250 to 1"):
        read_text(mat(SMALL | {"zeros": np.zeros(2**20)}, do_compression=True), "sdp")


def test_no_damaged_byte_of_a_matlab_file_is_a_crash():
    whole, refused = mat(SMALL | {"A": csc_matrix(SMALL["A"])}), 0
    for at, byte in itertools.product(range(128, len(whole)), (0, 8)):
        try:
            read_text(whole[:at] + bytes([byte]) + whole[at + 1 :], "sdp")
        except InputError:
            refused += 1
    assert refused > 100


def test_a_minimisation_is_written_negated(tmp_path):
    formats.write(read_text(mat(SMALL), "sdp"), path := tmp_path / "small.dat-s")
    assert values_at(formats.read(path, "sdp"), np.ones((2, 2))).tolist() == [-2, 2]


@pytest.mark.parametrize(
    ("name", "constraints", "blocks"),
    [("torusg3-8", 512, (512,)), ("hamming_9_8", 2305, (512,)), ("fap09", 30276, (-28050, 174))],
)
def test_published_sedumi_files(name, constraints, blocks):
    sdp = formats.read(data_file(f"sedumi/{name}.mat.gz"), "sdp")
    assert (len(sdp.rhs), sdp.block_sizes, sdp.maximise) == (constraints, blocks, False)


def test_dense_sdpa_is_the_same_program_as_sparse():
    header = SAMPLES["blocks.dat-s"].text.partition("0 1 1 2")[0]
    dense = "{ { {0, -0.5}, {-0.5, 0} }\n {0} }\n{ {{1,0},{0,0}} {1} }\n{ {{0,3},\n{3,0}} {0} }\n"
    assert contents(read_text(header + dense, "sdp")) == contents(read_sample("blocks.dat-s"))
    with pytest.raises(InputError, match="line 9: the matrix is not symmetric"):
        read_text(header + dense.replace("{3,0}", "{4,0}"), "sdp")
    with pytest.raises(InputError, match="truncated"):
        read_text(header + dense[:-8], "sdp")


MPS = "ROWS\n N cost\n N aux $ spare\n L r\n G s\nCOLUMNS\n x cost 1 r 1\n x s 1\n y aux 3\n{}ENDATA\n"


def test_mps_sections_in_any_order_and_a_spare_objective():
    sections = "BOUNDS\n UP b x 9 $ most\nRANGES\n g r 2\nRHS\n h r 10 aux 100\n"
    program = read_text(MPS.format(sections), "lp")
    assert (program.row_lower.tolist(), program.row_upper.tolist()) == ([8, 0], [10, np.inf])
    assert (program.labels, program.costs.tolist(), program.upper[0], program.offset) == (
        ["x", "y"],
        [1, 0],
        9,
        0,
    )


def test_mps_uses_the_first_of_several_sets():
    with pytest.warns(InputWarning, match="only the first"):
        program = read_text(
            MPS.format("RHS\n a r 1\n b r 7\n s 5\nBOUNDS\n UP p x 2\n UP q x 3\n FR q y\n"), "lp"
        )
    assert (program.row_upper[0], program.row_lower[1], program.upper[0], program.lower[1]) == (1, 0, 2, 0)


@pytest.mark.parametrize(
    "columns",
    [lambda i: range(4), range, lambda i: range(i + 1), lambda i: range(i + 1, 4), lambda i: range(i, 4)],
)
def test_phylip_names_may_be_numbers(columns):
    rows = (f"{10 + i:<10} " + " ".join(str(DISTANCES[i][j]) for j in columns(i)) for i in range(4))
    assert read_text("4\n" + "\n".join(rows), "distances").values.tolist() == DISTANCES


def test_a_count_above_a_bare_triangle_is_not_phylip():
    rows = (" ".join(map(str, DISTANCES[i][: i + 1])) for i in range(4))
    assert read_text("4\n" + "\n".join(rows), "distances").values.tolist() == DISTANCES


@pytest.mark.parametrize(("top", "row"), [('"","x"', '"{}",{}'), ('"x"', '"{}" {}'), (",0", "{},{}")])
def test_a_vector_of_distances_beside_row_numbers(top, row):
    rows = (row.format(*cells) for cells in enumerate([1.5, 2, 3, 2.5, 4, 3.5], start=int(top != ",0")))
    assert read_text("\n".join([top, *rows]), "distances").values.tolist() == DISTANCES
