"""The rounded solution and its bound: the searches, the frustrated cycles, and the engine built on them."""

from typing import Any, ClassVar

import mwbench
from mwbench.generators import generate

from .common import _Solve


class _Rounded(_Solve):
    param_names: ClassVar = ["case"]

    def track_distance(self, case: str) -> float:
        """How far from the best the solution can be."""
        rounded = self.result.rounded
        return abs(rounded.bound - rounded.value) / max(abs(rounded.bound), abs(rounded.value))

    track_distance.unit = "share"  # type: ignore[attr-defined]

    def time_verify(self, case: str) -> None:
        mwbench.verify(self.result, self.problem)


ROUNDED = {
    "maxcut": (mwbench.MaxCut, "torus", 2500),
    "correlation-clustering": (mwbench.CorrelationClustering, "torus", 2500),
    "qubo": (mwbench.QUBO, "sparse-signed", 500),
    "max2sat": (mwbench.Max2Sat, "random-2cnf", 300),
}
SPARSE = {
    "min-uncut on a torus": (mwbench.MinUncut, "torus", 2500),
    "min-uncut on a random graph": (mwbench.MinUncut, "erdos-renyi", 2500),
    "min-2cnf-deletion": (mwbench.Min2CnfDeletion, "planted-2cnf", 2500),
}


class RoundedBound(_Rounded):
    """The default effort, which is counted and so repeats. A polish would time only its own limit."""

    params: ClassVar = list(ROUNDED)

    def case(self, case: str) -> tuple[Any, dict[str, Any]]:
        build, family, n = ROUNDED[case]
        return build(generate(family, n)), {"tol": 1e-2}


class FrustratedCycles(_Rounded):
    params: ClassVar = list(SPARSE)

    def case(self, case: str) -> tuple[Any, dict[str, Any]]:
        build, family, n = SPARSE[case]
        return build(generate(family, n)), {"tol": 1e-2, "max_iterations": 12}


class Unsearched(_Solve):
    """One of many small solves in a loop."""

    def case(self) -> tuple[Any, dict[str, Any]]:
        return mwbench.MaxCut(generate("erdos-renyi", 50)), {"polish": 0}
