"""Speeds as ratios to a SciPy or pandas call, and the cost of starting up.

    python -m benchmarks.kernel_targets [--out FILE.md]

Each pair is timed in turn in one process, and the best of several runs counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import triu
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import eigsh

import mwbench
from mwbench import datasets, formats, kernels
from mwbench.formats.rows_out import numeric_rows
from mwbench.generators import generate
from mwbench.model.operator import Operator
from mwbench.solvers.numerics.krylov import sparse_product
from mwbench.solvers.numerics.spectrum import top_eigenpair

from .common import new_run

MILLION = 1_000_000
EIGENPAIR_TOL = 1e-6
Row = tuple[str, str]


def best_seconds(*calls: Callable[[], object], repeats: int) -> list[float]:
    times = np.empty((repeats, len(calls)))
    for repeat, index in np.ndindex(times.shape):
        started = time.perf_counter()
        calls[index]()
        times[repeat, index] = time.perf_counter() - started
    return times.min(axis=0).tolist()


def faster(case: str, ours: float, theirs: float) -> Row:
    measured = f"{theirs / ours:.2f} times as fast ({ours * 1e3:,.4g} ms against {theirs * 1e3:,.4g} ms)"
    return case, measured


def matvec_rows() -> Iterator[Row]:
    for n, threads in ((10_000, 1), (MILLION, 1), (MILLION, 2)):
        matrix, team = generate("erdos-renyi", n, degree=8).adjacency, new_run(threads).team
        vector, arrays = np.random.default_rng(0).standard_normal(n), kernels.csr.arrays(matrix)
        ours = partial(sparse_product, team, *arrays, vector, np.empty(n))
        with team.working():
            seconds = best_seconds(ours, partial(matrix.dot, vector), repeats=20)
        yield faster(f"CSR mat-vec against SciPy, n = {n:,}, threads = {threads}", *seconds)


def eigenpair_rows() -> Iterator[Row]:
    for n in (1000, 10_000, 100_000, MILLION):
        yield _eigenpair_row(n)


def _eigenpair_row(n: int) -> Row:
    """Both stop at a residual of EIGENPAIR_TOL times the eigenvalue, on one thread, from the same start."""
    matrix = generate("sparse-signed", n, degree=8).values
    start, run, pairs = np.random.default_rng(0).standard_normal(n), new_run(), []

    def ours() -> None:
        pairs.append(top_eigenpair(Operator(n, sparse=matrix), run, start, tol=EIGENPAIR_TOL))

    def theirs() -> None:
        values, vectors = eigsh(matrix, k=1, which="LA", v0=start, tol=EIGENPAIR_TOL)
        pairs.append((values[0], vectors[:, 0]))

    with run.team.working():
        top_eigenpair(Operator(n, sparse=matrix), run, max_steps=2)
        seconds = best_seconds(ours, theirs, repeats=int(np.clip(300_000 // n, 1, 20)))
    for value, vector in pairs:
        assert np.linalg.norm(matrix @ vector - value * vector) <= 1.01 * EIGENPAIR_TOL * value
        assert np.isclose(value, pairs[0][0], rtol=EIGENPAIR_TOL)
    return faster(f"Top eigenpair against `eigsh`, n = {n:,}", *seconds)


def million_rows() -> Iterator[Row]:
    yield from (_large_row(MILLION, threads) for threads in (1, 2))


def ten_million_rows() -> Iterator[Row]:
    yield _large_row(10 * MILLION, 2)


def _large_row(n: int, threads: int) -> Row:
    command = [sys.executable, "-m", __spec__.name, "--solve", str(n), str(threads)]
    seconds, matvec, peak = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    measured = f"{seconds / matvec:.0f} SciPy mat-vecs ({seconds:.1f} s), {peak / 1e9:.2f} GB"
    return f"Max-cut at 1e-2, {n:,} vertices of degree 8, threads = {threads}", measured


def _solve_large(n: int, threads: int) -> None:
    """In a process of its own, so that the peak memory is this solve's."""
    mwbench.solve(mwbench.MaxCut(generate("erdos-renyi", 3000, degree=8)), tol=1e-2)
    graph = generate("erdos-renyi", n, degree=8)
    multiply = partial(graph.adjacency.dot, np.random.default_rng(0).standard_normal(n))
    (matvec,) = best_seconds(multiply, repeats=20 * MILLION // n)
    problem = mwbench.MaxCut(graph)
    result = mwbench.solve(problem, tol=1e-2, threads=threads, polish=0)
    status = Path("/proc/self/status").read_text()
    peak = 1024 * int(status.partition("VmHWM:")[2].split()[0])
    assert result.status == "optimal" and mwbench.verify(result, problem)
    print(json.dumps([result.solve_seconds, matvec, peak]))


def reading_rows() -> Iterator[Row]:
    graph, rng = generate("erdos-renyi", MILLION, degree=20), np.random.default_rng(0)
    upper = triu(graph.adjacency, format="coo")
    order = rng.permutation(upper.nnz)
    with tempfile.TemporaryDirectory() as folder:
        paths = {"in order": Path(folder, "sorted.txt"), "shuffled, real weights": Path(folder, "real.txt")}
        formats.write(graph, paths["in order"])
        with paths["shuffled, real weights"].open("w") as file:
            file.writelines(
                numeric_rows([upper.row[order], upper.col[order], rng.standard_normal(upper.nnz)])
            )
        for style, path in paths.items():
            theirs = partial(pd.read_csv, path, sep=" ", skiprows=1, header=None)
            ours, pandas = best_seconds(partial(mwbench.read, "maxcut", path), theirs, repeats=4)
            measured = f"{ours / pandas:.2f} times its time ({ours:.2f} s against {pandas:.2f} s)"
            case = f"Reading 10 million edges ({style}), against `pandas.read_csv`"
            yield case, measured


def cvxpy_rows() -> Iterator[Row]:
    """The least that any back end could take is CVXPY's own compilation and our native solve."""
    import cvxpy as cp

    from mwbench.cvxpy import MWBENCH

    graph = formats.read(datasets.fetch("gset/G1.txt"), "graph")
    native = partial(mwbench.solve, mwbench.MaxCut(graph), threads=1, polish=0)

    def model() -> cp.Problem:
        X = cp.Variable(graph.adjacency.shape, PSD=True)
        return cp.Problem(
            cp.Maximize(cp.sum(cp.multiply(laplacian(graph.adjacency), X)) / 4), [cp.diag(X) == 1]
        )

    checked, bracket = model(), native()
    value = checked.solve(solver=MWBENCH(), threads=1)
    assert checked.status == "optimal" and np.isclose(value, bracket.upper, rtol=2 * bracket.tol, atol=0)
    whole, compiling, solving = best_seconds(
        lambda: model().solve(solver=MWBENCH(), threads=1),
        lambda: model().get_problem_data(solver=MWBENCH()),
        native,
        repeats=3,
    )
    measured = (
        f"{whole:.2f} s, against {compiling:.2f} s for CVXPY to compile and {solving:.3f} s to solve natively"
    )
    yield "Max-cut of G1 written in CVXPY", measured


def start_up_rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.txt")
        formats.write(generate("erdos-renyi", 2000), path)
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
        for case, words in (
            ("`mwbench --help`", ["--help"]),
            ("`mwbench solve maxcut`, n = 2,000, first run, which compiles", ["solve", "maxcut", path]),
            ("The same, second run", ["solve", "maxcut", path]),
        ):
            command = [sys.executable, "-m", "mwbench", *words]
            call = partial(subprocess.run, command, env=environment, check=True, capture_output=True)
            yield case, f"{best_seconds(call, repeats=1)[0]:.2f} s for the whole process"


def main() -> None:
    groups = (
        matvec_rows,
        eigenpair_rows,
        million_rows,
        ten_million_rows,
        reading_rows,
        cvxpy_rows,
        start_up_rows,
    )
    by_name = {group.__name__.removesuffix("_rows"): group for group in groups}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(by_name)}; all by default")
    parser.add_argument("--out", type=Path, help="also write the table here")
    parser.add_argument("--solve", type=int, nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.solve:
        _solve_large(*arguments.solve)
        return
    lines = ["| Case | Measured |", "|---|---|"]
    for name in arguments.groups or by_name:
        for cells in by_name[name]():
            lines.append(f"| {' | '.join(cells)} |")
            print(lines[-1], flush=True)
    if arguments.out:
        arguments.out.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
