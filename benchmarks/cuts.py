"""The six problems with triangle inequalities, by both methods, and the kernels under them."""

from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay

import mwbench
from mwbench.generators import generate
from mwbench.model.families.triangles import Triangles
from mwbench.solvers.fast.cuts.triangle_sets import TrianglePolytope
from mwbench.solvers.paper.triangles import TriangleWeights

from .common import _Solve, new_run

CASES = {
    "sparsest-cut": (mwbench.SparsestCut, "planted-cut"),
    "balanced-separator": (mwbench.BalancedSeparator, "planted-cut"),
    "min-uncut": (mwbench.MinUncut, "planted-bipartite"),
    "min-2cnf-deletion": (mwbench.Min2CnfDeletion, "planted-2cnf"),
    "directed-sparsest-cut": (mwbench.DirectedSparsestCut, "planted-digraph"),
    "directed-balanced-separator": (mwbench.DirectedBalancedSeparator, "planted-digraph"),
}


class CutsFast(_Solve):
    params: ClassVar = list(CASES)
    param_names: ClassVar = ["problem"]

    def case(self, problem: str) -> tuple[Any, dict[str, Any]]:
        build, family = CASES[problem]
        return build(generate(family, 100, noise=0.2)), {"tol": 1e-2}


class CutsPaper(CutsFast):
    def case(self, problem: str) -> tuple[Any, dict[str, Any]]:
        build, family = CASES[problem]
        return build(generate(family, 24, noise=0.2)), {"method": "paper", "tol": 0.2, "max_iterations": 200}


class CutsByFlows(_Solve):
    """A mesh, which is divided into cells, and an expander, in which every vertex is a cell."""

    params: ClassVar = [["sparsest-cut", "balanced-separator"], ["mesh", "planted-cut"]]
    param_names: ClassVar = ["problem", "graph"]

    def case(self, problem: str, graph: str) -> tuple[Any, dict[str, Any]]:
        instance = _mesh(3000) if graph == "mesh" else generate(graph, 600, noise=0.2)
        return CASES[problem][0](instance), {"tol": 1e-2, "max_iterations": 20}

    def track_ratio(self, problem: str, graph: str) -> float:
        return self.result.lower / self.result.upper

    track_ratio.unit = "bound over cut"  # type: ignore[attr-defined]

    def time_verify(self, problem: str, graph: str) -> None:
        mwbench.verify(self.result, self.problem)


def _mesh(n: int) -> csr_array:
    """The Delaunay triangulation of random points in a square."""
    starts, neighbours = Delaunay(np.random.default_rng(0).random((n, 2))).vertex_neighbor_vertices
    return csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(n, n))


class TriangleKernels:
    params: ClassVar = [False, True]
    param_names: ClassVar = ["signed"]
    POINTS = 200

    def setup(self, signed: bool) -> None:
        build = mwbench.MinUncut if signed else mwbench.BalancedSeparator
        self.problem, self.run = build(generate("erdos-renyi", self.POINTS)), new_run()
        self.family = Triangles(self.POINTS, signed)
        self.factor = self.run.rng.standard_normal((self.POINTS, 8))
        self.factor /= np.linalg.norm(self.factor, axis=1, keepdims=True)
        self.gram = self.factor @ self.factor.T
        self.weights = TriangleWeights(self.problem._relaxation, self.run)
        # Once each, so that nothing is compiled on the clock.
        for benchmark in (
            self.time_repair,
            self.time_projection,
            self.time_implicit_weights,
            self.time_rounding,
        ):
            benchmark(signed)

    def time_scan(self, signed: bool) -> None:
        self.family.scan(self.gram, self.run.team)

    def time_repair(self, signed: bool) -> None:
        self.problem._repair(self.factor, self.run.team)

    def time_projection(self, signed: bool) -> None:
        TrianglePolytope(self.problem._relaxation, np.ones(self.POINTS)).project(self.gram, self.run)

    def time_implicit_weights(self, signed: bool) -> None:
        self.weights.observe(self.factor)
        self.weights.update(1e-3)

    def time_rounding(self, signed: bool) -> None:
        self.problem._search(self.factor, new_run(), thorough=True)
