"""What the suite makes of an answer that lacks a solution or a dual."""

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench.suite.scoring import measure_solve
from tests.baselines.test_fairness import fake_lorads
from tests.suite.test_solving import SETTINGS


@pytest.mark.parametrize(
    ("value", "outcome"), [(12.5, "unchecked"), (12.55, "stopped_short"), (14.0, "wrong_answer")]
)
def test_a_value_counts_only_if_our_bracket_allows_it(tmp_path, monkeypatch, value, outcome):
    measured = measure_solve(fake_lorads(tmp_path, monkeypatch, value), "lorads", None, **SETTINGS)
    assert measured["outcome"] == outcome and not measured["confirmed"] and "gap" not in measured


@pytest.mark.parametrize(("sides", "outcome"), [("++++----", "ok"), ("++--++--", "wrong_answer")])
def test_a_point_without_a_dual_is_judged_by_our_bound(sides, outcome):
    factor = np.array([[1.0 if side == "+" else -1.0] for side in sides]) / np.sqrt(8)
    measured = measure_solve(
        mwbench.SparsestCut(nx.cycle_graph(8)), "mine", lambda *_, **__: factor, **SETTINGS
    )
    assert (measured["outcome"], measured["confirmed"]) == (outcome, outcome == "ok")
    assert measured["lower"] == pytest.approx(1.0, rel=1e-3)


def test_a_peers_row_names_its_blas():
    measured = measure_solve(mwbench.MaxCut(nx.petersen_graph()), "clarabel", None, **SETTINGS)
    assert measured["blas"] and measured["blas_threads"] == 1
