"""CVXOPT's cone solver: a primal-dual interior-point method. It has no time limit of its own."""

import time
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mwbench.baselines.base import Request
from mwbench.baselines.conic import ConicSolver, Report, Size
from mwbench.baselines.forms import Lmi, Solution

# `feastol` is also its threshold for infeasibility, which any optimum above about 1/feastol meets. So such a
# verdict stands only at its default. Until then it runs again, with the threshold lowered by this step.
DEFAULT_FEASTOL, FEASTOL_STEP = 1e-7, 0.1


class Cvxopt(ConicSolver):
    name = module = distribution = "cvxopt"
    interior_point = True
    zero_cone = True

    def memory(self, size: Size) -> float:
        return 8 * size.variables * (size.squares + size.variables)  # It scales the F_i as a dense matrix.

    def call(self, lmi: Lmi, request: Request) -> Report:
        from cvxopt import matrix, solvers

        rows, rhs = -lmi.cone.unfold(lmi.matrices).T.tocsr(), -lmi.cone.unfold(lmi.constant).toarray()[0]
        request.require_memory(8.0 * rows.shape[0] * rows.shape[1], self.name)
        zeros, tol = lmi.zeros, request.solver_tol
        arguments = (
            matrix(lmi.costs),
            _convert(rows[zeros:]),
            matrix(rhs[zeros:]),
            {"l": lmi.cone.scalars - zeros, "q": [], "s": list(lmi.cone.orders)},
            _convert(rows[:zeros]),
            matrix(rhs[:zeros], (zeros, 1), "d"),
        )
        options = {"abstol": tol, "reltol": tol, "feastol": tol, "show_progress": False}
        while True:
            started = time.perf_counter()
            try:
                found = solvers.conelp(*arguments, kktsolver="chol", options=options)
            except (ValueError, ArithmeticError) as error:  # Dependent rows, or a failed factorisation.
                seconds = time.perf_counter() - started
                return Report(solution=None, seconds=seconds, claimed=False, note=str(error))
            seconds = time.perf_counter() - started
            if "infeasible" not in found["status"] or options["feastol"] <= DEFAULT_FEASTOL:
                break
            options["feastol"] = max(FEASTOL_STEP * options["feastol"], DEFAULT_FEASTOL)
        # A proof of infeasibility has only one of x and z.
        x = np.zeros(len(lmi.costs)) if found["x"] is None else np.ravel(found["x"])
        z = np.zeros(len(rhs)) if found["z"] is None else np.append(found["y"], found["z"])
        return Report(
            solution=Solution(x, lmi.cone.fold(z)),
            seconds=seconds,
            claimed=found["status"] == "optimal",
            iterations=found["iterations"],
            note=found["status"],
        )


def _convert(rows: csr_array) -> Any:
    from cvxopt import spmatrix

    entries = rows.tocoo()
    return spmatrix(entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), rows.shape, "d")
