"""Certified semidefinite relaxations by multiplicative weights.

    result = mwbench.solve(mwbench.MaxCut(adjacency), tol=1e-3)
    result.lower, result.upper, result.rounded.value

The names in `__all__` are public, and everything else is private. They load on first use, so that
importing the package costs nothing.
"""

import os as _os
from typing import TYPE_CHECKING

from mwbench.problems.registry import PROBLEMS as _PROBLEMS
from mwbench.support.lazy import loader as _loader
from mwbench.version import VERSION

# Python run from the root of a clone imports this folder, and not the installed copy. There `generators` and
# `experiments` lie beside it.
if _os.path.isfile(_os.path.join(_clone := _os.path.dirname(__path__[0]), "generators", "registry.py")):
    __path__.append(_clone)

__version__ = VERSION
__all__ = [
    "LP",
    "QUBO",
    "SDP",
    "BalancedSeparator",
    "CorrelationClustering",
    "CutNorm",
    "DirectedBalancedSeparator",
    "DirectedSparsestCut",
    "Embedding",
    "ExplicitRelaxation",
    "HaploFreq",
    "Haplotypes",
    "InputError",
    "InputWarning",
    "Max2Sat",
    "MaxCut",
    "MaxQP",
    "Method",
    "Min2CnfDeletion",
    "MinUncut",
    "Problem",
    "Progress",
    "Result",
    "Rounded",
    "SideChainPositioning",
    "SparsestCut",
    "Sparsify",
    "Status",
    "Step",
    "Theta",
    "Verification",
    "load",
    "read",
    "save",
    "solve",
    "verify",
    "write_sdpa",
]

if TYPE_CHECKING:
    from mwbench.api import load, read, save, solve, verify, write_sdpa
    from mwbench.certificates.summary import Verification
    from mwbench.model.options import Method, Sparsify, Step
    from mwbench.model.programs.explicit import ExplicitRelaxation
    from mwbench.model.result import Progress, Result, Rounded, Status
    from mwbench.problems.base import Problem
    from mwbench.problems.cuts.balanced_separator import BalancedSeparator
    from mwbench.problems.cuts.directed_balanced_separator import DirectedBalancedSeparator
    from mwbench.problems.cuts.directed_sparsest_cut import DirectedSparsestCut
    from mwbench.problems.cuts.min_2cnf_deletion import Min2CnfDeletion
    from mwbench.problems.cuts.min_uncut import MinUncut
    from mwbench.problems.cuts.sparsest_cut import SparsestCut
    from mwbench.problems.embedding import Embedding
    from mwbench.problems.genetics.haplofreq import HaploFreq
    from mwbench.problems.genetics.haplotypes import Haplotypes
    from mwbench.problems.lp import LP
    from mwbench.problems.quadratic.correlation_clustering import CorrelationClustering
    from mwbench.problems.quadratic.cutnorm import CutNorm
    from mwbench.problems.quadratic.max2sat import Max2Sat
    from mwbench.problems.quadratic.maxcut import MaxCut
    from mwbench.problems.quadratic.maxqp import MaxQP
    from mwbench.problems.quadratic.qubo import QUBO
    from mwbench.problems.sdp import SDP
    from mwbench.problems.side_chains.scp import SideChainPositioning
    from mwbench.problems.theta import Theta
    from mwbench.support.errors import InputError, InputWarning
else:
    __getattr__ = _loader(
        __name__,
        {
            "solve": "api",
            "read": "api",
            "save": "api",
            "load": "api",
            "verify": "api",
            "write_sdpa": "api",
            "ExplicitRelaxation": "model.programs.explicit",
            "Result": "model.result",
            "Status": "model.result",
            "Progress": "model.result",
            "Rounded": "model.result",
            "Method": "model.options",
            "Step": "model.options",
            "Sparsify": "model.options",
            "InputError": "support.errors",
            "InputWarning": "support.errors",
            "Problem": "problems.base",
            "Verification": "certificates.summary",
            **{entry.class_name: f"problems.{entry.module}" for entry in _PROBLEMS.values()},
        },
    )


def __dir__() -> list[str]:
    return __all__
