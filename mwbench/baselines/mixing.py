"""The Mixing method: coordinate descent on a thin factor, for programs with a unit diagonal and nothing else.

It returns no dual. It is credited with the multipliers y_i = (CVV')_ii, which are exact at an optimum.
"""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

from mwbench.baselines.base import Answer, Baseline, Request
from mwbench.baselines.conic import PeerOutput, Report, answer_from
from mwbench.baselines.process import Executable
from mwbench.model.families.diagonal import Diagonal
from mwbench.model.relaxation import Relaxation
from mwbench.problems.base import Problem, RelaxedProblem

GRAPH_FILE = "graph.txt"
# Its own choice, sqrt(2n), is several times slower on large graphs and no better.
MAX_RANK = 32
# It stops on the absolute gain of one sweep. The tolerance is made relative to this share of all the weight.
SWEEP_SHARE = 0.01


class Mixing(Executable, Baseline):
    name = "mixing"
    commands = ("mixing",)
    interior_point = False

    def supports(self, problem: Problem) -> bool:
        if not isinstance(problem, RelaxedProblem):
            return False
        relaxation = problem._relaxation
        if len(relaxation.families) != 1 or relaxation.null_vectors is not None:
            return False
        (family,) = relaxation.families
        return isinstance(family, Diagonal) and family.equality and bool(np.all(family.limits == 1))

    def attempt(self, problem: Problem, request: Request) -> Answer:
        assert isinstance(problem, RelaxedProblem)
        relaxation = problem._relaxation
        request.require_memory(100 * (relaxation.objective.stored_entries + 10 * relaxation.n), self.name)
        return answer_from(self._outcome(relaxation, request), problem, problem._adopt, request, self.name)

    def _outcome(self, relaxation: Relaxation, request: Request) -> PeerOutput:
        n, objective = relaxation.n, relaxation.objective * relaxation.sign
        is_sparse = objective.dense is None and objective.columns is None and objective.sparse is not None
        edges = sparse.triu(objective.sparse if is_sparse else objective.to_dense(), k=1, format="coo")
        weights = -edges.data / (np.abs(edges.data).max(initial=0.0) or 1.0)
        rank = min(math.ceil(math.sqrt(2 * n)), MAX_RANK, n)
        gain = SWEEP_SHARE * request.solver_tol * max(float(np.abs(weights).sum()), 1.0)
        arguments = ["-s", "maxcut", "-k", str(rank), "-e", repr(float(gain)), "-t", "max", GRAPH_FILE]
        with TemporaryDirectory(prefix="mwbench-") as name:
            folder, table = Path(name), np.column_stack([edges.row + 1, edges.col + 1, weights])
            np.savetxt(folder / GRAPH_FILE, table, "%d %d %.17g", header=f"{n} {len(table)}", comments="")
            with request.calling():
                said = self.execute(arguments, folder, request)
            if said.exit_status != 0:
                return PeerOutput(Report.without_solution(said), "")
            factor = np.loadtxt(folder / f"{GRAPH_FILE}.sol", ndmin=2)
        report = Report(
            solution=None,
            seconds=said.number(r"^iter\s+\d+ time (\S+)") or said.seconds,
            claimed=True,
            iterations=int(said.number(r"^iter\s+(\d+)") or 0),
            note="it returns no dual, so the multipliers come from its factor",
        )
        # It zeroes the vector of a vertex with no edges, whose direction does not matter.
        factor[np.linalg.norm(factor, axis=1) < 0.5] = np.eye(rank)[0]
        multipliers = np.einsum("ij,ij->i", factor, objective @ factor)
        return PeerOutput(report, "", relaxation.value(factor), factor, multipliers)
