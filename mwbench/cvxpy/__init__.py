"""A CVXPY back end: `problem.solve(solver=MWBENCH())`. It needs the `cvxpy` extra."""

from mwbench.cvxpy.solver import MWBENCH

__all__ = ["MWBENCH"]
