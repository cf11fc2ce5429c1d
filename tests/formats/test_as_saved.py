"""Files as their owners save them give the right answer, or are refused by their format's name."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench import InputError, InputWarning
from tests.public_data import data_file

FILES = Path(__file__).parents[1] / "samples" / "as_saved"


def solved(problem, path, **options):
    """The problem, its verified result, and the warnings of the reader."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = mwbench.read(problem, path, **options)
    result = mwbench.solve(instance, threads=1)
    assert mwbench.verify(result, instance)
    return instance, result, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("name", "problem", "n", "value", "note"),
    [
        ("dimod_binary.coo", "qubo", 3, -2.5, "counts once"),
        ("dimod_spin.coo", "qubo", 3, -4, "3 spins"),
        ("qubo_both_triangles.csv", "qubo", 2, -2.5, "both triangles"),
        ("qbsolv.qubo", "qubo", 3, -4, "counts once"),
        ("out.konect_bipartite", "maxcut", 6, 3, "bipartite"),
        ("out.konect_timestamps", "maxcut", 4, 8, "ignored"),
        ("timestamp_column.txt", "maxcut", 4, 3, "'Timestamp' ignored"),
        ("id_column.csv", "maxcut", 4, 3, "'id' ignored"),
        ("snap_signed_titled.csv", "correlation-clustering", 5, 20, "from the column 'RATING'"),
        ("snap_signed_4col.csv", "correlation-clustering", 5, 20, "column 4 ignored"),
        ("tiny.gml", "maxcut", 3, 5, "GML"),
        ("tiny.graphml", "maxcut", 3, 5, "GraphML"),
        ("tiny.net", "maxcut", 3, 5, "Pajek"),
        ("adjacency.xlsx", "maxcut", 3, 5, "Excel"),
        ("csdp_graph.txt", "maxcut", 5, 4, "5 edges"),
        ("thousands_commas.csv", "maxcut", 5, 1267, "7 edges"),
        ("old_scipy.cnf", "max2sat", 3, 4, "5 clauses"),
    ],
)
def test_the_best_solution(name, problem, n, value, note):
    instance, result, warned = solved(problem, FILES / name)
    assert (instance.n, result.rounded.value, warned) == (n, value, "")
    assert note in " ".join(instance.notes)


@pytest.mark.parametrize(
    ("name", "problem", "optimum"),
    [
        ("numeric_names.dist", "embedding", 1.018),
        ("float32_asymmetry.csv", "embedding", 1),
        ("r_dist_vector.csv", "embedding", 2**0.5),
        ("second_n_row.mps", "lp", 1),
        ("ranges_first.mps", "lp", 8),
        ("continued_column.mps", "lp", 2),
        ("dollar_comment.mps", "lp", 1),
        ("two_rhs_sets.mps", "lp", 1),
        ("block_struct.dat-s", "sdp", 1),
        ("dense_sdpa.dat", "sdp", 1),
        ("sedumi.mat", "sdp", -1),
        ("csdp_graph.txt", "theta", 5**0.5),
    ],
)
def test_the_optimum(name, problem, optimum):
    result = solved(problem, FILES / name)[1]
    assert [result.lower, result.upper] == pytest.approx([optimum] * 2, rel=1.5e-3)


@pytest.mark.parametrize(
    ("name", "sites", "note", "warning"),
    [
        ("no_end_marker.vcf.gz", 1, "truncated", "end marker is missing"),
        ("site_without_gt.vcf", 1, "1 site without GT calls skipped", "skipped"),
        ("missing_minus9.csv", 2, "1 missing call", ""),
        ("vcftools.012", 3, "5 individuals, 3 sites, 1 missing call", ""),
    ],
)
def test_genotypes(name, sites, note, warning):
    instance, _, warned = solved("haplotypes", FILES / name)
    assert instance.n == sites and note in " ".join(instance.notes)
    assert warning in warned and bool(warning) == bool(warned)


@pytest.mark.parametrize("name", ["top_2p63.wcnf", "top_h.wcnf"])
def test_hard_clauses_however_they_are_marked(name):
    instance, result, _ = solved("max2sat", FILES / name)
    assert "breaks: 0. The soft clauses that it breaks cost 29." in " ".join(instance._describe(result))


def test_a_whole_bgzip_file_gives_no_warning(tmp_path):
    marker = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
    (path := tmp_path / "whole.vcf.gz").write_bytes((FILES / "no_end_marker.vcf.gz").read_bytes() + marker)
    assert solved("haplotypes", path)[2] == solved("haplotypes", path, region="1")[2] == ""


def test_a_haploid_sample_counts_as_one_chromosome():
    result = solved("haplotypes", FILES / "chrx_haploid.vcf")[1]
    assert dict(result.rounded.assignment) == pytest.approx({"00": 2 / 3, "11": 1 / 3})
    assert result.rounded.value == pytest.approx(4 * np.log(2 / 3) + 2 * np.log(1 / 3) + np.log(2))


def test_a_sample_of_mixed_ploidy_is_refused(tmp_path):
    text = (FILES / "chrx_haploid.vcf").read_text().replace("GT\t1\t", "GT\t0/1\t", 1)
    (path := tmp_path / "mixed.vcf").write_text(text)
    with pytest.raises(InputError, match="'S1' is haploid at site 'X:200' but diploid at 'X:100'"):
        mwbench.read("haplotypes", path)


@pytest.mark.parametrize(
    ("name", "problem", "message"),
    [
        ("ucinet.dl", "maxcut", "UCINET DL file; export"),
        ("orlib_bqp.txt", "qubo", "OR-Library.*--maximise"),
        ("tiny.ped", "haplotypes", "PLINK .ped file; convert"),
        ("tiny.cbf", "sdp", r"\(CBF\); convert"),
        ("sedumi.mat", "maxcut", "MATLAB file.*convert"),
        ("dimod_spin.coo", "maxcut", "dimod model.*holds a QUBO"),
    ],
)
def test_a_refusal_names_the_format_and_a_way_out(name, problem, message):
    with pytest.raises(InputError, match=message):
        mwbench.read(problem, FILES / name)


def test_the_way_out_of_an_or_library_file_works(tmp_path):
    (path := tmp_path / "one.txt").write_text((FILES / "orlib_bqp.txt").read_text().partition("\n")[2])
    assert path.read_text() == (FILES / "mqlib_maximise.txt").read_text()
    assert solved("qubo", path, maximise=True)[1].rounded.value == 6


@pytest.mark.parametrize("missing", ["networkx", "defusedxml", "openpyxl"])
def test_a_missing_library_gives_the_install_command(missing, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    name = "adjacency.xlsx" if missing == "openpyxl" else "tiny.graphml"
    with pytest.raises(InputError, match=rf"needs {missing}: pip install 'mwbench\[formats\]'"):
        mwbench.read("maxcut", FILES / name)


def test_les_miserables_is_one_graph_in_gml_and_gexf():
    gml = mwbench.formats.read(data_file("as_published/lesmiserables.gml"), "graph")
    with pytest.warns(InputWarning, match="each arc counts as an edge"):
        gexf = mwbench.formats.read(data_file("as_published/LesMiserables.gexf"), "graph")
    assert gml.labels == gexf.labels and gml.labels[0] == "Myriel" and len(gml.labels) == 77
    assert (gml.adjacency != gexf.adjacency).nnz == 0 and gml.adjacency.sum() == 2 * 820


def test_the_other_published_files():
    crime, result, _ = solved("maxcut", data_file("as_published/out.moreno_crime_crime"))
    assert (crime.n, result.rounded.value) == (829 + 551, 1476)
    assert solved("qubo", data_file("as_published/sampleQUBO.txt"), maximise=True)[1].rounded.value == 6
    arcs = mwbench.formats.read(data_file("as_published/links.net"), "matrix").values.toarray()
    assert arcs.tolist() == [[1, 1, 1, 0], [1, 0, 0, 0], [0, 0, -1, 1], [0, -1, 0, 0]]

    path = data_file("as_published/bqp50_1.qubo")
    chosen = solved("qubo", path)[1].rounded
    rows = [line.split() for line in path.read_text().splitlines() if line[0].isdigit()]
    assert chosen.value == sum(
        float(v) * chosen.assignment[int(i)] * chosen.assignment[int(j)] for i, j, v in rows
    )
