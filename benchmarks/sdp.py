"""General semidefinite programs: the method of multipliers, and the work that precedes it."""

from typing import Any, ClassVar

import numpy as np
from scipy.sparse import coo_array, diags_array

import mwbench
from mwbench.generators import generate
from mwbench.solvers.numerics.lbfgs import minimise

from .common import _Solve


def bisection(n: int) -> Any:
    adjacency = generate("erdos-renyi", n).adjacency
    laplacian = diags_array(adjacency.sum(axis=1)) - adjacency
    units = [(coo_array(([1.0], ([i], [i])), shape=(n, n)), "==", 1) for i in range(n)]
    return mwbench.SDP(laplacian / 4, [*units, (mwbench.SDP.low_rank(np.ones(n)), "==", 0)], sense="min")


class SdpFast(_Solve):
    params: ClassVar = ["theta", "random-sdp", "bisection"]
    param_names: ClassVar = ["family"]

    def case(self, family: str) -> tuple[Any, dict[str, Any]]:
        return bisection(1000) if family == "bisection" else mwbench.SDP(generate(family, 500)), {}


class SdpPaper(_Solve):
    def case(self) -> tuple[Any, dict[str, Any]]:
        return mwbench.SDP(generate("random-sdp", 20, constraints=5)), {"method": "paper", "tol": 0.05}


class SdpStructure:
    """Checking the entries, finding low rank and inferring the trace bound, which a repeated solve skips."""

    def setup(self) -> None:
        self.instance = generate("theta", 1000)

    def time_formulate(self) -> None:
        mwbench.SDP(self.instance)._formulate()


class Lbfgs:
    params: ClassVar = [600, 60_000]
    param_names: ClassVar = ["variables"]

    def setup(self, variables: int) -> None:
        self.curvatures = np.logspace(0, 4, variables)
        self.time_hundred_steps(variables)

    def time_hundred_steps(self, variables: int) -> None:
        def bowl(point: np.ndarray) -> tuple[float, np.ndarray]:
            gradient = self.curvatures * point
            return float(point @ gradient) / 2, gradient

        minimise(bowl, np.ones(variables), max_steps=100)
