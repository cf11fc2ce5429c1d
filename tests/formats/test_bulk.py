import sys
from decimal import Decimal

import numpy as np
import pytest

import mwbench
from mwbench.formats import bulk
from mwbench.model import sparse_build
from mwbench.support import threads as team


@pytest.fixture(autouse=True)
def at_any_size(monkeypatch):
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)


def weights_read(numerals):
    rows = bulk.bulk_rows("".join(f"1 2 {numeral}\n" for numeral in numerals).encode(), 0)
    return rows and rows.weights


@pytest.mark.parametrize("style", ["{!r}", "{:.18e}", "{:.15G}", "{:.6f}", "{:+.25g}", "{:.0f}."])
def test_values_are_rounded_as_python_rounds_them(style):
    rng = np.random.default_rng(0)
    values = rng.standard_normal(20_000) * 10.0 ** rng.choice([*range(-25, 25), -310, -205, -190, 90], 20_000)
    numerals = [style.format(value) for value in values.tolist()]
    assert weights_read(numerals).tobytes() == np.array([float(numeral) for numeral in numerals]).tobytes()


def test_values_at_and_beside_a_tie_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(1)
    values = np.append(rng.random(3000), 2.0 ** rng.uniform(50, 63, 3000))
    ties = [(Decimal(value) + Decimal(np.nextafter(value, np.inf))) / 2 for value in values]
    numerals = [f"{tie:.{digits}e}" for tie in ties for digits in (16, 17, 18, 19)]
    numerals += ["9007199254740993", "9999999999999999999", "18446744073709551617", "1e23", "0e-150", ".5"]
    assert weights_read(numerals).tolist() == [float(numeral) for numeral in numerals]


@pytest.mark.parametrize(
    "cell",
    ["", "-", ".", "e5", "1e", "1e+", "1.2.3", "1-2", "--1", "1e5.0", "1_0", "nan", "1e999", "1 2", "05"],
)
def test_a_cell_that_is_no_plain_finite_numeral_is_left_to_the_general_reader(cell):
    assert weights_read(["1", cell, "2"]) is None


@pytest.mark.parametrize(
    "row", ["007 1", "-1 2", "1", "1  2", "1 2.0", "", f"1 {2**32 + 5}", f"{2**64 + 5} 1"]
)
def test_a_row_without_two_plain_ids_is_left_to_the_general_reader(row):
    assert bulk.bulk_rows(f"1 2\n{row}\n3 4\n".encode(), 0) is None


@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("count", [1, 2, 3, 50])
def test_threads_share_the_rows_without_losing_one(threads, count, monkeypatch):
    monkeypatch.setattr(team, "available_cores", lambda: threads)
    text = "title\n" + "".join(f"{row},{row**2},{-row}\n" for row in range(count)) + "\n\n"
    rows = bulk.bulk_rows(text.encode(), 6, spare=1).where(slice(1, None))
    assert np.column_stack(rows).tolist() == [[row, row**2, -row] for row in range(count)]


def test_a_large_file_has_the_same_fingerprint_where_numba_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(sparse_build, "LEAST_COMPILED_EDGES", 1)
    path = tmp_path / "graph.txt"
    path.write_text("4 4\n1 2 0.1\n4 2 -1e-3\n3 1 7\n3 4 0.30000000000000004\n")
    expected = mwbench.read("maxcut", path)._fingerprint
    monkeypatch.setitem(sys.modules, "mwbench.kernels.jit", None)
    assert bulk.bulk_rows(b"1 2\n", 0) is None
    assert mwbench.read("maxcut", path)._fingerprint == expected
