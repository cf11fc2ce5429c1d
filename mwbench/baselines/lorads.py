"""LoRADS: low-rank ADMM. It writes no solution, so only the value that it prints can be tested."""

import math

from mwbench.baselines.base import Request
from mwbench.baselines.conic import ConicSolver, Report, Size
from mwbench.baselines.forms import Lmi
from mwbench.baselines.process import Executable
from mwbench.baselines.sdpa_files import PROBLEM_FILE, folder_with_problem

# Its default for the first phase, which only warm-starts the second.
FIRST_PHASE_TOL = 1e-3


class Lorads(Executable, ConicSolver):
    name = "lorads"
    commands = ("lorads", "LoRADS", "LoRADS_v_2_0_1-alpha")
    interior_point = False
    entry_form_below = 0.0  # Only X has a low rank.

    def memory(self, size: Size) -> float:
        return 400 * sum(size.orders) * math.log(size.variables + 2)

    def call(self, lmi: Lmi, request: Request) -> Report:
        tol = request.solver_tol
        options = {"--phase1Tol": max(tol, FIRST_PHASE_TOL), "--phase2Tol": tol, "--timeSecLimit": 10**9}
        with folder_with_problem(lmi) as folder:
            words = [str(word) for option in options.items() for word in option]
            said = self.execute([PROBLEM_FILE, *words], folder, request)
        minimum = said.number(r"Primal Objective:\s*:\s*(\S+)")
        if minimum is None:
            return Report.without_solution(said)
        note = "it writes no solution, so only its value was tested"
        if said.matches("final terminate criteria"):
            note += "; its own test of the dual failed"
        return Report(
            solution=None,
            value=-minimum,
            seconds=said.number(r"^all_time:\s*(\S+)") or said.seconds,
            claimed=bool(said.matches("(Official|final) terminate criteria")),
            iterations=len(said.matches(r"Iter:\s*\d+")),
            note=note,
        )
