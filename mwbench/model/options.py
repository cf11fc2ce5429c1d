"""The settings of one solve."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from mwbench.support.errors import InputError

Method = Literal["fast", "paper"]
Step = Literal["adaptive", "theory"]
Sparsify = Literal["auto", "on", "off"]
METHODS, STEPS, SPARSIFY_MODES = get_args(Method), get_args(Step), get_args(Sparsify)
# The named distances between points.
METRICS = (
    *("euclidean", "manhattan", "cityblock", "chebyshev", "sqeuclidean", "cosine", "correlation"),
    *("hamming", "jaccard", "canberra", "braycurtis"),
)
DEFAULT_TOL = 1e-3
# Below this, the allowance for rounding in a bound is a visible part of the gap.
MIN_TOL = 1e-9


@dataclass(frozen=True, kw_only=True)
class Options:
    method: Method = "fast"
    tol: float = DEFAULT_TOL
    time_limit: float | None = None
    max_iterations: int | None = None
    seed: int = 0
    threads: int = 1
    step: Step = "adaptive"
    sparsify: Sparsify = "auto"
    # Seconds for the rounded solution and its bound. None is a small fixed effort, and 0 is no search.
    polish: float | None = None
    # For the ablation of the paper's method: brackets in the middle of a guess, a short Lanczos run before
    # Lemma 2's, and Step V's inner SDP for the wide rows.
    checkpoints: bool = True
    short_oracle: bool = True
    hybrid: bool = True

    def __post_init__(self) -> None:
        for name, allowed in (("method", METHODS), ("step", STEPS), ("sparsify", SPARSIFY_MODES)):
            if getattr(self, name) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {getattr(self, name)!r}")
        if not (isinstance(self.tol, Real) and MIN_TOL <= self.tol < 1):
            raise InputError(f"tol must be at least {MIN_TOL:g} and below 1, not {self.tol!r}")
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 <= limit <= math.inf):
            raise InputError(f"the time limit must be a number of seconds, not {limit!r}")
        if self.polish is not None and not (isinstance(self.polish, Real) and 0 <= self.polish < math.inf):
            raise InputError(f"polish must be a number of seconds, not {self.polish!r}")
        _require_integer("seed", self.seed, least=0)
        _require_integer("threads", self.threads, least=1)
        if self.max_iterations is not None:
            _require_integer("max_iterations", self.max_iterations, least=0)


def _require_integer(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
