"""MAXQP and its relatives, by both methods, and the kernels under them."""

from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay

import mwbench
from mwbench import kernels
from mwbench.generators import generate
from mwbench.model.operator import Operator
from mwbench.problems.quadratic.sign_rounding import round_signs
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix
from mwbench.solvers.numerics.krylov import banded_product, sparse_product
from mwbench.solvers.numerics.spectrum import eigenvalue_bound, top_eigenpair

from .common import _Solve, new_run


class MaxCutFast(_Solve):
    params: ClassVar = ["erdos-renyi", "torus", "power-law"]
    param_names: ClassVar = ["family"]

    def case(self, family: str) -> tuple[Any, dict[str, Any]]:
        return mwbench.MaxCut(generate(family, 5000)), {"tol": 1e-4}


class MaxCutStubborn(_Solve):
    """A mesh of triangles to six digits, hubs, a tiny graph, and a large sparse one."""

    params: ClassVar = ["mesh", "hubs", "tiny", "large"]
    param_names: ClassVar = ["graph"]

    def case(self, graph: str) -> tuple[Any, dict[str, Any]]:
        if graph == "mesh":
            corners = Delaunay(np.random.default_rng(0).random((3000, 2))).simplices
            sides = csr_array((np.ones(corners.size), (corners.ravel(), np.roll(corners, 1, axis=1).ravel())))
            return mwbench.MaxCut((sides + sides.T > 0) * 1.0), {"tol": 1e-6, "polish": 0}
        family, n, tol = {
            "hubs": ("power-law", 20_000, 1e-3),
            "tiny": ("erdos-renyi", 100, 1e-3),
            "large": ("erdos-renyi", 100_000, 1e-2),
        }[graph]
        return mwbench.MaxCut(generate(family, n)), {"tol": tol, "polish": 0}


class MaxCutPaper(_Solve):
    params: ClassVar = ["adaptive", "theory"]
    param_names: ClassVar = ["step"]

    def case(self, step: str) -> tuple[Any, dict[str, Any]]:
        graph = generate("erdos-renyi", 200 if step == "adaptive" else 30)
        return mwbench.MaxCut(graph), {"method": "paper", "tol": 0.1, "step": step}


class Relatives(_Solve):
    CASES: ClassVar = {
        "maxqp": (mwbench.MaxQP, "dense-signed", 400),
        "qubo": (mwbench.QUBO, "sparse-signed", 2000),
        "max2sat": (mwbench.Max2Sat, "random-2cnf", 2000),
        "cutnorm": (mwbench.CutNorm, "sparse-signed", 400),
        "correlation-clustering": (mwbench.CorrelationClustering, "torus", 2000),
    }
    params: ClassVar = list(CASES)
    param_names: ClassVar = ["problem"]

    def case(self, problem: str) -> tuple[Any, dict[str, Any]]:
        build, family, n = self.CASES[problem]
        return build(generate(family, n)), {}


class SparseKernels:
    def setup(self) -> None:
        self.matrix = generate("erdos-renyi", 20_000).adjacency
        self.operator = Operator(20_000, sparse=self.matrix)
        self.arrays = kernels.csr.arrays(self.matrix)
        self.block = np.random.default_rng(0).standard_normal((20_000, 32))
        self.vector, self.factor = self.block[:, 0].copy(), self.block.astype(np.float32)
        self.run = new_run()
        self.sweeps = SweepMatrix(-self.matrix, np.zeros(20_000), self.run)
        self.top = top_eigenpair(self.operator, self.run).value
        # One call each compiles the kernels.
        for benchmark in (self.time_matvec, self.time_matblock, self.time_sweep, self.time_eigenvalue_bound):
            benchmark()

    def time_matvec(self) -> None:
        sparse_product(self.run.team, *self.arrays, self.vector, np.empty_like(self.vector))

    def time_matblock(self) -> None:
        sparse_product(self.run.team, *self.arrays, self.block, np.empty_like(self.block))

    def time_ordering(self) -> None:
        SweepMatrix(self.matrix, np.zeros(20_000), self.run)

    def time_sweep(self) -> None:
        self.sweeps.sweep(self.factor, 1.7)

    def time_top_eigenpair(self) -> None:
        top_eigenpair(self.operator, new_run())

    def peakmem_top_eigenpair(self) -> None:
        top_eigenpair(self.operator, new_run())

    def time_eigenvalue_bound(self) -> None:
        eigenvalue_bound(self.operator, new_run(), 1.001 * self.top)

    def track_eigenpair_matvecs(self) -> int:
        top_eigenpair(self.operator, run := new_run())
        return run.matvecs

    def track_bound_matvecs(self) -> int:
        eigenvalue_bound(self.operator, run := new_run(), 1.001 * self.top)
        return run.matvecs

    track_eigenpair_matvecs.unit = track_bound_matvecs.unit = "mat-vecs"


class BandedProduct:
    def setup(self) -> None:
        self.arrays = kernels.csr.arrays(generate("erdos-renyi", 200_000).adjacency)
        self.vector, self.team = np.random.default_rng(0).standard_normal(200_000), new_run().team
        self.product = banded_product(self.team, *self.arrays)
        self.time_matvec()

    def time_arrange(self) -> None:
        banded_product(self.team, *self.arrays)

    def time_matvec(self) -> None:
        self.product(self.vector, np.empty_like(self.vector))


class SignRounding:
    def setup(self) -> None:
        graph = generate("erdos-renyi", 800)
        self.matrix, self.factor = -graph.adjacency, mwbench.solve(mwbench.MaxCut(graph)).factor

    def time_round_signs(self) -> None:
        round_signs(self.matrix, self.factor, new_run())
