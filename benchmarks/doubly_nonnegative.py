"""haplofreq, haplotypes and scp, by both methods, and the kernels under them."""

import itertools
from typing import Any, ClassVar

import numpy as np

import mwbench
from mwbench import kernels
from mwbench.generators import generate
from mwbench.model.families.entry_sign import EntrySign
from mwbench.problems.side_chains import scp_search

from .common import _Solve, new_run

Case = tuple[Any, dict[str, Any]]


class HaploFreqFast(_Solve):
    """A population's relaxation is nearly tight, and a dense graph's is not."""

    params: ClassVar = [["population", "graph"], [100, 300]]
    param_names: ClassVar = ["matrix", "n"]

    def case(self, matrix: str, n: int) -> Case:
        if matrix == "graph":
            return mwbench.HaploFreq(generate("erdos-renyi", n, degree=n / 2)), {}
        return mwbench.HaploFreq(generate("haplofreq-matrix", n)), {}


class HaploFreqPaper(_Solve):
    def case(self) -> Case:
        return mwbench.HaploFreq(generate("haplofreq-matrix", 30)), {"method": "paper", "tol": 0.1}


class HaplotypesFast(_Solve):
    params: ClassVar = [6, 10]
    param_names: ClassVar = ["sites"]

    def case(self, sites: int) -> Case:
        return mwbench.Haplotypes(generate("population", 500, sites=sites, noise=0.005, missing=0.02)), {}


class SideChainsFast(_Solve):
    """Message passing closes the bracket on a sparse contact map, and a packed core needs splitting."""

    params: ClassVar = ["loose", "packed"]
    param_names: ClassVar = ["protein"]

    def case(self, protein: str) -> Case:
        n, contacts = (500, 1) if protein == "loose" else (100, 8)
        return mwbench.SideChainPositioning(generate("rotamers", n, contacts=contacts)), {}


class SideChainsCore(_Solve):
    """Five residues that repel one another, beside a long chain that message passing settles."""

    def case(self) -> Case:
        repelling = dict.fromkeys(itertools.combinations(range(5), 2), np.eye(2))
        chain = {(i, i + 1): 1 - np.eye(2) for i in range(5, 204)}
        return mwbench.SideChainPositioning([[0, 0]] * 5 + [[0, 0.5]] * 200, repelling | chain), {}


class SideChainsPaper(_Solve):
    def case(self) -> Case:
        return mwbench.SideChainPositioning(generate("rotamers", 30)), {"method": "paper", "tol": 0.1}


class Kernels:
    def setup(self) -> None:
        self.table = mwbench.SideChainPositioning(generate("rotamers", 1000, per_residue=20))._table
        self.gain = -np.asarray(self.table.relaxation().objective.dense)
        self.factor = np.random.default_rng(0).standard_normal((1000, 16))
        self.pairs = np.random.default_rng(0).integers(1000, size=(2, 200_000))
        self.signs = EntrySign(1000)
        for name in dir(self):
            if name.startswith("time_"):
                getattr(self, name)()

    def time_entry_sign_family(self) -> None:
        self.signs.weighted(self.signs.slacks(self.factor))

    def time_dead_end_elimination(self) -> None:
        scp_search.eliminate_dead_ends(self.table, new_run())

    def time_tabu_search(self) -> None:
        scp_search.improved(self.table, self.table.residues.starts[:-1], new_run())

    def time_message_sweep(self) -> None:
        residues = self.table.residues
        kernels.messages.sweep(self.gain, residues.starts, np.zeros((residues.count, 1000)), 1)

    def time_simplex_ascent(self) -> None:
        point = np.full(1000, 1e-3)
        kernels.simplex.ascend(self.gain, point, self.gain @ point, 1000, 0.0)

    def time_simplex_threshold(self) -> None:
        kernels.simplex.threshold(self.gain.ravel(), np.ones(self.gain.size), 1.0, 0.0)

    def time_pair_potential(self) -> None:
        offsets, origins, masses = np.zeros((3, self.pairs.shape[1]))
        gradient = np.zeros_like(self.factor)
        kernels.pair_potential.potential(*self.pairs, self.factor, offsets, origins, 1.0, masses, gradient)
