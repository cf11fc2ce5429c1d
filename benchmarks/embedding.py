"""embedding, by both methods, and the kernels under it."""

from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array

import mwbench
from mwbench import kernels
from mwbench.generators import generate
from mwbench.model.families.pair_distances import PairDistances
from mwbench.solvers.proofs.distortion_bracket import gap_laplacian, points_of

from .common import _Solve

Case = tuple[Any, dict[str, Any]]


class EmbeddingFast(_Solve):
    params: ClassVar = [["expander", "l1-points", "tree"], [50, 200]]
    param_names: ClassVar = ["metric", "n"]

    def case(self, metric: str, n: int) -> Case:
        return mwbench.Embedding(generate(metric, n)), {}


class EmbeddingLarge(_Solve):
    repeat = (1, 3, 5.0)

    def case(self) -> Case:
        return mwbench.Embedding(generate("expander", 1000)), {"tol": 1e-2}


class EmbeddingBinaryTree(_Solve):
    def case(self) -> Case:
        children = np.arange(1, 127)
        arcs = csr_array((np.ones(126), (children, (children - 1) // 2)), shape=(127, 127))
        return mwbench.Embedding(arcs + arcs.T), {"tol": 1e-2}


class EmbeddingPaper(_Solve):
    def case(self) -> Case:
        return mwbench.Embedding(generate("dmin-metric", 24, d_min=0.2)), {"method": "paper", "tol": 0.1}


class PairKernels:
    def setup(self) -> None:
        rng, self.n = np.random.default_rng(0), 500
        self.ends = [ends.astype(np.uint32) for ends in np.triu_indices(self.n, 1)]
        self.factor, self.terms = rng.standard_normal((self.n, 32)) / 8, rng.random((len(self.ends[0]), 6))
        self.family = PairDistances(self.n, self.n, rng.random(len(self.terms)), 1.0)
        for name in dir(self):
            if name.startswith("time_"):
                getattr(self, name)()

    def time_pair_distance_family(self) -> None:
        self.family.weighted(self.family.slacks(self.factor))

    def time_gap_laplacian(self) -> None:
        gap_laplacian(self.family.coefficients, self.n)

    def time_running_sums(self) -> None:
        points_of(self.factor)

    def time_penalty(self) -> None:
        kernels.pairs.penalty(0, len(self.terms), self.factor, 1.0, *self.ends, self.terms)
