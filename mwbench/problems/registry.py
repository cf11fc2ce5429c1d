"""Every problem, by its name on the command line. Nothing is imported until it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from mwbench.support.errors import InputError

if TYPE_CHECKING:
    from mwbench.problems.base import Problem


class Entry(NamedTuple):
    module: str
    class_name: str
    description: str


PROBLEMS = {
    "maxcut": Entry("quadratic.maxcut", "MaxCut", "the heaviest cut of a graph"),
    "maxqp": Entry("quadratic.maxqp", "MaxQP", "max x'Ax over {-1, 1}^n"),
    "qubo": Entry("quadratic.qubo", "QUBO", "min y'Qy over {0, 1}^n"),
    "max2sat": Entry("quadratic.max2sat", "Max2Sat", "the most satisfied weight of a 2-CNF formula"),
    "cutnorm": Entry("quadratic.cutnorm", "CutNorm", "the largest absolute submatrix sum"),
    "correlation-clustering": Entry(
        "quadratic.correlation_clustering",
        "CorrelationClustering",
        "agreements minus disagreements of a signed graph",
    ),
    "sdp": Entry("sdp", "SDP", "any semidefinite program"),
    "theta": Entry("theta", "Theta", "the Lovasz number of a graph"),
    "lp": Entry("lp", "LP", "a packing, covering or mixed linear program"),
    "embedding": Entry("embedding", "Embedding", "the least Euclidean distortion of a metric"),
    "haplofreq": Entry("genetics.haplofreq", "HaploFreq", "max p'Ap over probability vectors"),
    "haplotypes": Entry("genetics.haplotypes", "Haplotypes", "haplotype frequencies from genotypes"),
    "scp": Entry("side_chains.scp", "SideChainPositioning", "the rotamers of least energy"),
    "sparsest-cut": Entry("cuts.sparsest_cut", "SparsestCut", "the cut of least weight per separated pair"),
    "balanced-separator": Entry("cuts.balanced_separator", "BalancedSeparator", "the lightest balanced cut"),
    "min-uncut": Entry("cuts.min_uncut", "MinUncut", "the least weight that a cut leaves uncut"),
    "min-2cnf-deletion": Entry(
        "cuts.min_2cnf_deletion", "Min2CnfDeletion", "the least unsatisfied weight of a 2-CNF formula"
    ),
    "directed-sparsest-cut": Entry(
        "cuts.directed_sparsest_cut",
        "DirectedSparsestCut",
        "sparsest cut, counting the arcs that leave one side",
    ),
    "directed-balanced-separator": Entry(
        "cuts.directed_balanced_separator",
        "DirectedBalancedSeparator",
        "balanced separator, counting likewise",
    ),
}


def problem_class(name: str) -> "type[Problem]":
    if name not in PROBLEMS:
        raise InputError(f"unknown problem {name!r}; choose from {', '.join(PROBLEMS)}")
    entry = PROBLEMS[name]
    return getattr(import_module(f"mwbench.problems.{entry.module}"), entry.class_name)
