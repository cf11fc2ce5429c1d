"""Distances, formulas, genotypes, rotamers, linear programs and semidefinite programs."""

import gzip
import io

import numpy as np
import pytest

from mwbench import InputError, InputWarning
from mwbench.formats import decoder
from tests.formats.samples import DISTANCES, SAMPLES, contents, read_sample, read_text

pytestmark = pytest.mark.filterwarnings("error")
VCF, MPS, SDPA, CFN = (
    SAMPLES[name].text for name in ("calls.vcf", "program.mps", "blocks.dat-s", "energies.cfn")
)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(SAMPLES[name].text for name in ("distances.csv", "condensed.txt", "taxa.dist", "cities.tsp")),
        "1.5,2,3,2.5,4,3.5\n",
        "0\n1.5 0\n2 2.5 0\n3 4 3.5 0\n",
        "1.5\n2 2.5\n3 4 3.5\n",
        ",a,b,c,d\na,0,,,\nb,1.5,0,,\nc,2,2.5,0,\nd,3,4,3.5,0\n",
        "4\nlong_name_of_a_taxon 1.5 2 3\nb 2.5 4\nc 3.5\nd\n",
        "4\nTenLetters0 1.5 2 3\nb 7       1.5 0 2.5 4\nc         2 2.5 0 3.5\nd         3 4 3.5 0\n",
        "4\n101 0 1.5 2 3\n102 1.5 0 2.5 4\n103 2 2.5 0 3.5\n104 3 4 3.5 0\n",
        npy(np.asfortranarray(DISTANCES, dtype=">f4")),
        npy([1.5, 2, 3, 2.5, 4, 3.5]),
    ],
    ids=lambda content: "",
)
def test_distances_in_every_layout(content):
    assert read_text(content, "distances").values.tolist() == DISTANCES


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("LOWER_ROW", "1.5 2 2.5 3 4 3.5"),
        ("UPPER_COL", "1.5 2 2.5 3 4 3.5"),
        ("LOWER_COL", "1.5 2 3 2.5 4 3.5"),
        ("LOWER_DIAG_ROW", "0 1.5 0 2 2.5 0 3 4 3.5 0"),
        ("UPPER_DIAG_COL", "0 1.5 0 2 2.5 0 3 4 3.5 0"),
        ("UPPER_DIAG_ROW", "0 1.5 2 3 0 2.5 4 0 3.5 0"),
        ("LOWER_DIAG_COL", "0 1.5 2 3 0 2.5 4 0 3.5 0"),
        ("FULL_MATRIX", "99 1.5 2 3 1.5 99 2.5 4 2 2.5 99 3.5 3 4 3.5 99"),
    ],
)
def test_tsplib_layouts(layout, numbers):
    text = f"DIMENSION:4\nEDGE_WEIGHT_TYPE:EXPLICIT\nEDGE_WEIGHT_FORMAT:{layout}\n"
    text += f"EDGE_WEIGHT_SECTION\n{numbers}\nDISPLAY_DATA_SECTION\n1 0 0\n"
    assert read_text(text, "distances").values.tolist() == DISTANCES


@pytest.mark.parametrize(("rule", "distance"), [("EUC_2D", 10), ("CEIL_2D", 11), ("ATT", 4), ("MAN_2D", 11)])
def test_tsplib_rounds_as_it_defines(rule, distance):
    text = SAMPLES["plane.tsp"].text.replace("EUC_2D", rule)
    assert read_text(text, "distances").values[0, 2] == distance


def test_points_need_a_metric_and_use_it():
    for content in (
        "0 0\n3 4\n",
        "x,y,kind\n0,0,oak\n3,4,oak\n",
        "id,x,y\n7,0,0\n9,3,4\n",
        npy([[0, 0], [3, 4]]),
    ):
        for metric, distance in {"euclidean": 5, "manhattan": 7, "chebyshev": 4}.items():
            assert read_text(content, "distances", metric=metric).values[0, 1] == distance
    for content in ("x,y\n0,0\n3,4\n1,1\n", "0.5 0.1\n3.2 4.4\n1.1 1.7\n", npy(np.ones((5, 2)))):
        with pytest.raises(InputError, match="--metric"):
            read_text(content, "distances")


def test_a_graph_gives_its_shortest_paths():
    assert read_text("a b 2\nb c 3\na c 9\n", "distances").values[0].tolist() == [0, 2, 5]
    with pytest.warns(InputWarning, match="least weight"):
        assert read_text("a b 2\na b 7\nb c 3\n", "distances").values[0].tolist() == [0, 2, 5]


def test_formulas_old_and_new():
    plain = read_sample("plain.cnf")
    assert (plain.variables, plain.literals.tolist()) == (4, [[1, -2], [3, 3], [-1, -3], [2, 3]])
    rewrapped = "p cnf 4 4\n1\n-2 0 3 0\nc remark\n-1 -1 -3 0 2 3 0\n%\n0\n"
    assert contents(read_text(rewrapped, "formula")) == contents(plain)
    assert contents(read_text("c remark\n" * 9000 + rewrapped, "formula")) == contents(plain)
    old = read_sample("old.wcnf")
    assert (old.weights.tolist(), old.hard.tolist()) == ([20, 2, 5, 12], [True, False, False, False])
    assert contents(read_sample("new.wcnf")) == contents(old)
    low_top = read_text("p wcnf 2 4 5\n5 1 0\n4 2 0\n0 1 2 0\n4 -2 0\n", "formula")
    assert low_top.weights.tolist() == [9, 4, 0, 4]
    with pytest.warns(InputWarning, match="no `p` line"):
        read_text("1 2 0\n2 -1 0\n", "formula")


def test_vcf_ignores_phase_and_keeps_a_region(monkeypatch):
    genotypes = read_sample("calls.vcf")
    assert (genotypes.calls.tolist(), genotypes.sites) == ([[1, 1], [2, -1], [0, 2]], ["rs1", "chr7:250"])
    monkeypatch.setattr(decoder, "BLOCK_BYTES", 11)
    for region, sites in {"7": 2, "chr7:100-249": 1, "7:100-250": 2, "7:101-": 1, "7:250": 1}.items():
        assert len(read_text(gzip.compress(VCF.encode()), "genotypes", region=region).sites) == sites
    for region, reason in {"8": "no sites", "7:9-1": "START at most END"}.items():
        with pytest.raises(InputError, match=reason):
            read_text(VCF, "genotypes", region=region)
    with pytest.warns(InputWarning, match="more than two alleles"):
        assert read_text(VCF.replace("\tG\t", "\tG,T\t"), "genotypes").sites == ["chr7:250"]


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2\nNA 2 .\n1 -1 0\n",
        "0,1,2\n,2,\n1,,0\n",
        "a\tb\tc\n0\t1\t2\n\t2\t\n1\t\t0\n",
        "FID IID PAT MAT SEX PHENOTYPE a b c\n"
        "f 1 0 0 1 -9 0 1 2\nf 2 0 0 2 -9 NA 2 NA\ng 3 0 0 1 -9 1 NA 0\n",
    ],
)
def test_genotype_tables_mark_missing_calls(text):
    assert read_text(text, "genotypes").calls.tolist() == [[0, 1, 2], [-1, 2, -1], [1, -1, 0]]


def test_rotamers_in_both_formats():
    table = read_sample("energies.txt")
    assert (table.starts.tolist(), table.residue_labels, table.rotamer_labels) == (
        [0, 2, 3],
        [5, 9],
        [0, 3, 2],
    )
    assert table.self_energies.tolist() == [-1.5, 2, -0.5]
    assert table.pair_energies.toarray().tolist() == [[0, 0, 0.25], [0, 0, 1e19], [0.25, 1e19, 0]]
    assert contents(read_sample("energies.cfn"), labels=False) == contents(table, labels=False)
    assert read_text(SAMPLES["energies.txt"].text + "6 9 2 5 0 7\n", "rotamers").pair_energies[0, 2] == 7


def test_cfn_without_punctuation_with_sparse_and_shared_tables():
    text = """# remark
    {problem {test <10.0} variables [[a b] 2 2] functions {
     zero {scope [] costs [4]}
     copy {scope [2 1] costs sparse}
     sparse {scope [0 1] defaultcost 1 costs [b 0 5]}}}"""
    rotamers = read_text(text, "rotamers")
    pairs = rotamers.pair_energies.toarray()
    assert rotamers.constant == 4
    assert pairs[:2, 2:4].tolist() == pairs[4:, 2:4].tolist() == [[1, 1], [5, 1]]


def test_set_cover_by_rows_by_columns_and_by_triples():
    cover = read_sample("cover.txt")
    assert cover.rows.toarray().tolist() == [[1, 1, 0, 0], [0, 1, 1, 1], [0, 0, 0, 1]]
    assert (cover.costs.tolist(), cover.row_lower.tolist(), cover.maximise) == (
        [2, 1, 3, 1.5],
        [1] * 3,
        False,
    )
    assert (cover.lower == 0).all() and np.isinf(cover.upper).all() and np.isinf(cover.row_upper).all()
    assert contents(read_text("3 4\n2 1 1\n1 2 1 2\n3 1 2\n1.5 2 2 3\n", "lp")) == contents(cover)
    assert read_sample("triples.txt").rows.toarray().tolist() == [
        [1, 1, 1, 0, 0],
        [0, 1, 0, 1, 1],
        [1, 0, 1, 0, 1],
    ]


def test_mps_free_and_fixed():
    program = read_sample("program.mps")
    assert (program.maximise, program.labels, program.row_labels) == (True, ["x", "y"], ["wood", "work"])
    assert (program.costs.tolist(), program.rows.toarray().tolist()) == ([3, 1.5], [[2, 1], [1, 0]])
    assert (program.row_lower[1], program.row_upper[0], program.upper.tolist()) == (1, 8, [np.inf, 5])
    row = "    {:8}  {:8}  {:>12}   {:8}  {:>12}\n".format
    fixed = "NAME          FIXED\nROWS\n N  COST\n N  SPARE\n G  ROW 1\nCOLUMNS\n"
    fixed += row("X ONE", "COST", 2, "ROW 1", 1e-10) + row("RHS", "SPARE", 1, "ROW 1", 1e18)
    fixed += (
        "RHS\n" + row("", "ROW 1", 4, "COST", -7) + "RANGES\n" + row("R", "ROW 1", 2, "", "") + "ENDATA\n"
    )
    program = read_text(fixed, "lp")
    assert (program.labels, program.row_labels, program.offset) == (["X ONE", "RHS"], ["ROW 1"], 7)
    assert (program.rows.toarray().tolist(), program.row_upper[0]) == ([[1e-10, 1e18]], 6)
    with pytest.warns(InputWarning, match="relaxed"):
        read_text(MPS.replace("UP bound y 5", "BV bound y"), "lp")


def test_sdpa_entries_run_through_the_blocks():
    sdp = read_sample("blocks.dat-s")
    assert (sdp.block_sizes, sdp.rhs.tolist()) == ((2, -1), [1, 2.5])
    entries = np.column_stack([sdp.matrix, sdp.row, sdp.column, sdp.value]).tolist()
    assert entries == [[0, 0, 1, -0.5], [1, 0, 0, 1], [1, 2, 2, 1], [2, 0, 1, 3]]
    assert contents(read_text(SDPA + "2 1 1 2 3\n", "sdp")) == contents(sdp)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("distances", ",a,b\na,0,1\nb,2,0\n", r"asymmetric: entry \('a', 'b'\) is 1"),
        ("distances", ",a,b\na,0,-1\nb,-1,0\n", r"entry \('a', 'b'\) is negative"),
        ("distances", "a b 1\nc d 1\n", "disconnected.*'a' to 'c'"),
        ("distances", "a b 1\nb c 0\n", r"line 2: the pair \('b', 'c'\) has a length that is zero"),
        ("distances", SAMPLES["taxa.dist"].text[:-5], "line 5: the file is truncated"),
        ("distances", SAMPLES["cities.tsp"].text[:-8], "line 8: the file is truncated"),
        ("distances", SAMPLES["plane.tsp"].text.replace("EUC_2D", "XRAY1"), "line 2: .*not supported"),
        ("distances", SAMPLES["plane.tsp"].text.replace(": 3", ": 9000000"), "needs about 16.2 PB"),
        ("distances", npy(np.array([{}])), "must hold real numbers"),
        ("distances", npy(np.zeros((4, 4)))[:-8], "truncated"),
        ("formula", "p cnf 3 1\n1 2 3 0\n", "line 2: the clause has 3 literals"),
        ("formula", "p cnf 3 2\n1 2 0\n", "line 2: the file is truncated"),
        ("formula", "p cnf 3 2\n1 2 0\n1 3\n", "line 3: the last clause lacks"),
        ("formula", "p cnf 3 1\n1 4 0\n", "line 2: a literal must be"),
        ("formula", "p wcnf 3 1\n-2 1 0\n", "line 2: the weight '-2' is negative"),
        ("genotypes", VCF.replace("1/1", "1/1/0"), "line 3: '1/1/0' is not a haploid or diploid call"),
        ("genotypes", VCF[:-7], "line 4: expected 12 cells"),
        ("genotypes", "0 1\n1 3\n", "line 2: a call must be 0, 1, 2 or NA, not '3'"),
        ("genotypes", "0,1,1\n1,0,0\n1,0\n", "line 3: expected 3 cells"),
        ("rotamers", "1 5 0 5 0 nan\n", "line 1: 'nan' is not a finite number"),
        ("rotamers", CFN[:-3], "line 6: the file is truncated"),
        ("rotamers", CFN.replace("<", ">"), "minimised"),
        ("rotamers", CFN.replace("-1.5, 2", "-1.5"), "line 4: expected 2 costs"),
        ("rotamers", CFN.replace('"costs": [-0.5]', '"type": "wsum"'), "line 5: only table functions"),
        ("lp", MPS[:-7], "no ENDATA"),
        ("lp", MPS.replace("wood 2", "wood 2x"), "line 9: '2x' is not a finite number"),
        ("lp", MPS.replace("x work", "x wrok"), "line 10: the row 'wrok' was never declared"),
        ("lp", MPS.replace("x work", "x wood"), "duplicate.*wood"),
        ("lp", MPS.replace("wood 2", "wood 1e-14"), "ignored"),
        ("lp", MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "line 16: 'QUADOBJ' does not belong"),
        ("lp", SAMPLES["cover.txt"].text[:-2], "line 7: the file is truncated"),
        ("lp", SAMPLES["triples.txt"].text[:-6], "line 3: the file is truncated"),
        ("sdp", SDPA + "2 1 1 2 4\n", "line 11: conflicting duplicate entry .*line 9 gave it the value 3"),
        ("sdp", SDPA + "2 2 1 2 4\n", "line 11: .*outside diagonal block 2"),
        ("sdp", SDPA.replace("2.5", "nan"), "line 5: 'nan' is not a finite number"),
        ("sdp", SDPA[:-20], "line 8: the file is truncated"),
        ("sdp", SAMPLES["gset.txt"].text, "line 1: expected the number of constraints"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_damaged_file_is_refused_with_the_reason(kind, content, message):
    with pytest.raises(InputError, match=message):
        read_text(content, kind)
