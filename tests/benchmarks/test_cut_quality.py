import math

import networkx as nx
import pytest

from benchmarks import cut_quality


def test_the_table_of_a_cycle_holds_its_closed_forms(tmp_path, monkeypatch):
    n, file = 30, tmp_path / "cycle.txt"
    nx.write_edgelist(nx.cycle_graph(n), file, data=False)
    cases = [
        cut_quality.Case("sparsest-cut", "cycle.txt", reference=1.0),
        cut_quality.Case("balanced-separator", "cycle.txt"),
    ]
    monkeypatch.setattr(cut_quality, "CASES", cases)
    monkeypatch.setattr(cut_quality.datasets, "fetch", lambda _: file)
    assert cut_quality.main(["--out", str(tmp_path / "run")]) == 0
    lines = [line for line in (tmp_path / "run" / "cuts.md").read_text().splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    sparsest, separator = (dict(zip(header, row, strict=True)) for row in rows)
    second = 2 - 2 * math.cos(2 * math.pi / n)
    for row, spectral, cut in ((sparsest, second, 8 / n), (separator, second * 2 * n / 9, 2)):
        assert float(row["Spectral bound"]) == pytest.approx(spectral, rel=1e-3)
        assert float(row["Our cut"]) == pytest.approx(cut, rel=1e-3) == float(row["METIS's cut"])
        assert 2 * spectral < float(row["Our bound"]) <= cut
    assert sparsest["Passed at, s"] == "never"
    assert 0 < float(separator["Passed at, s"]) <= float(separator["Seconds"])
