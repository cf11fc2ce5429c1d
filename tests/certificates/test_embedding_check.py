import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench.certificates.embedding import check_embedding
from mwbench.support.errors import CheckError

HOMES = [*range(10), 3]
DISTANCES = nx.floyd_warshall_numpy(nx.petersen_graph())[np.ix_(HOMES, HOMES)]


@pytest.fixture(scope="module")
def result():
    return mwbench.solve(mwbench.Embedding(DISTANCES), threads=1)


def moved(array, index, amount):
    copy = array.copy()
    copy[index] += amount
    return copy


def with_places(result, places):
    return replace(result, evidence={"places": places})


TAMPERINGS = {
    "does not prove": lambda r: replace(r, lower=r.lower * (1 + 1e-8)),
    "dual does not prove": lambda r: replace(r, dual=None),
    "upper bound": lambda r: replace(r, upper=r.upper * (1 - 1e-8)),
    "objective": lambda r: replace(r, objective=r.objective * 1.01),
    "not positive semidefinite": lambda r: replace(r, dual=np.where(r.dual < 0, 1.05 * r.dual, r.dual)),
    "Laplacian": lambda r: replace(r, dual=0 * r.dual),
    "45 finite weights": lambda r: replace(r, dual=r.dual[1:]),
    "finite weights": lambda r: replace(r, dual=moved(r.dual, 0, np.inf)),
    "but the distortion is": lambda r: replace(r, factor=moved(r.factor, (0, 0), 0.1)),
    "part two at distance 0": lambda r: replace(r, factor=moved(r.factor, (10, 0), 1e-6)),
    "join two distinct points": lambda r: replace(r, factor=0 * r.factor),
    "not finite": lambda r: replace(r, factor=moved(r.factor, (0, 0), np.nan)),
    "11 rows": lambda r: replace(r, factor=r.factor[1:]),
    "merge exactly": lambda r: with_places(r, np.minimum(r.evidence["places"], 8)),
    "give a place": lambda r: replace(r, evidence={}),
    "prove the lower bound": lambda r: with_places(r, (r.evidence["places"] + 1) % 10),
    "every embedding is feasible": lambda r: replace(r, status=mwbench.Status.INFEASIBLE),
}


@pytest.mark.parametrize("complaint", TAMPERINGS)
def test_tampering_is_caught(result, complaint):
    check_embedding(DISTANCES, result)
    with pytest.raises(CheckError, match=complaint):
        check_embedding(DISTANCES, TAMPERINGS[complaint](result))


def test_a_saved_result_is_checked_without_numba(result, tmp_path):
    np.save(tmp_path / "distances.npy", DISTANCES)
    mwbench.save(result, tmp_path / "result.npz")
    script = (
        "import sys; sys.modules['numba'] = None; from mwbench.cli.main import main;"
        "sys.exit(main(['verify', 'result.npz', 'distances.npy']))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


def forged_on_a_line(positions, dual):
    """Points on a line have distortion 1, so no weights may prove 1.5."""
    distances = np.abs(np.subtract.outer(positions, positions))
    result = mwbench.solve(mwbench.Embedding(distances), threads=1)
    return distances, replace(with_places(result, np.arange(len(positions))), lower=1.5, dual=dual)


@pytest.mark.parametrize("dual", [np.ones(6, np.uint8), 5e-324 * np.array([4, 0, -1, 4, 0, 4])])
def test_weights_neither_wrap_nor_underflow(dual):
    with pytest.raises(CheckError, match="dual"):
        check_embedding(*forged_on_a_line([0.0, 1.0, 2.0, 3.0], dual))


def test_a_huge_weight_does_not_hide_negative_ones():
    for huge in np.linspace(1e20, 2e20, 20):
        with pytest.raises(CheckError, match="not positive semidefinite"):
            check_embedding(*forged_on_a_line([0.0, 1.0, 1e-13], np.array([-1.0, huge, -1.0])))


def test_a_far_origin_does_not_round_the_distortion_away():
    star = nx.floyd_warshall_numpy(nx.star_graph(3))
    result = mwbench.solve(mwbench.Embedding(star), threads=1)
    for angle in np.linspace(0, 1, 20):
        turns = angle + np.arange(3) * 2 * np.pi / 3
        flat = 1.1 * np.vstack([[0, 0], np.c_[np.cos(turns), np.sin(turns)]])
        forged = replace(result, factor=np.c_[flat, np.full(4, 2.0**536)], upper=1.0, objective=1.0)
        with pytest.raises(CheckError, match="too far from the origin"):
            check_embedding(star, forged)
