import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numba
import numpy as np
import pytest
import threadpoolctl

import mwbench
from mwbench.generators import generate


def bracket(seed):
    result = mwbench.solve(mwbench.MaxCut(generate("erdos-renyi", 1500, seed=seed)), threads=2)
    return result.lower, result.upper, result.rounded.value


def test_the_public_names():
    """These are promised to every later release. Add to the list; never take from it."""
    promised = """solve read save load verify write_sdpa Result Status InputError InputWarning
        ExplicitRelaxation Problem Progress Rounded Verification Method Step Sparsify
        MaxCut MaxQP QUBO Max2Sat
        CutNorm CorrelationClustering SDP Theta LP Embedding HaploFreq Haplotypes
        SideChainPositioning SparsestCut
        BalancedSeparator MinUncut Min2CnfDeletion DirectedSparsestCut DirectedBalancedSeparator"""
    assert sorted(mwbench.__all__) == sorted(promised.split())
    literals = {"Method", "Step", "Sparsify"}
    assert all(getattr(mwbench, name).__name__ == name for name in set(mwbench.__all__) - literals)


@pytest.mark.parametrize(
    "options",
    [{"tol": 0}, {"tol": float("nan")}, {"method": "x"}, {"threads": 0}, {"seed": -1}, {"time_limit": -1}],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(mwbench.InputError, match=next(iter(options)).replace("_", " ")):
        mwbench.solve(mwbench.MaxCut(nx.path_graph(2)), **options)


def test_threads_and_processes_give_the_serial_answers():
    serial = [bracket(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(bracket, range(4))) == serial
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork")) as pool:
        assert list(pool.map(bracket, range(4))) == serial


def test_global_state_is_left_alone():
    def state():
        pools = {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
        legacy_random = np.random.get_state()[1].tobytes()  # noqa: NPY002
        return (
            pools,
            numba.config.NUMBA_NUM_THREADS,
            legacy_random,
            signal.getsignal(signal.SIGINT),
            np.geterr(),
        )

    bracket(0)
    with threadpoolctl.threadpool_limits(2):
        before = state()
        bracket(0)
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(bracket, range(3)))
        assert state() == before


@pytest.mark.parametrize("presses", [1, 2])
@pytest.mark.parametrize("method", ["fast", "paper"])
def test_ctrl_c_returns_a_valid_bracket(method, presses, monkeypatch):
    monkeypatch.setattr("mwbench.model.run.PROGRESS_INTERVAL_SECONDS", 0)
    problem, pressed = mwbench.MaxCut(generate("torus", 900)), []

    def press(progress):
        while progress.iterations >= 150 and len(pressed) < presses:
            pressed.append(progress.iterations)
            os.kill(os.getpid(), signal.SIGINT)

    result = mwbench.solve(problem, method=method, tol=1e-9 if method == "fast" else 1e-2, progress=press)
    assert result.status == "interrupted" and result.iterations <= pressed[0] + 1
    assert result.lower <= mwbench.solve(problem, tol=1e-6).upper
    assert mwbench.verify(result, problem).reason is None


def test_history_tightens_towards_the_result():
    result = mwbench.solve(mwbench.MaxCut(generate("torus", 900)), tol=1e-6)
    _, _, lower, upper = np.array(result.history[1:], dtype=float).T
    assert (np.diff(lower) >= 0).all() and (np.diff(upper) <= 0).all()
    assert (lower[-1], upper[-1]) == (result.lower, result.upper)
