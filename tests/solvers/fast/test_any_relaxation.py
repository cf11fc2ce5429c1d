"""A problem that only states its relaxation is solved, and no engine ignores a constraint."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench.model.options import Options
from mwbench.model.relaxation import UnsupportedRelaxation
from mwbench.model.run import Run
from mwbench.problems.base import RelaxedProblem
from mwbench.solvers.fast.cuts.triangles import solve_triangles
from mwbench.solvers.fast.diagonal.sweeps import solve_diagonal
from mwbench.solvers.fast.nonnegative.doubly_nonnegative import solve_on_simplex

CUT = replace(mwbench.MaxCut(nx.star_graph(9))._relaxation, repair=None)
BISECTION = replace(CUT, null_vectors=np.full((10, 1), 10**-0.5))


class Stated(RelaxedProblem):
    _name = "stated"

    def __init__(self, relaxation):
        self._given, self._maximise, self.n = relaxation, relaxation.maximise, relaxation.n

    def _identity(self):
        return (self.n,)

    def _formulate(self):
        return self._given


@pytest.mark.parametrize(
    ("relaxation", "optimum"),
    [
        (CUT, 9),
        (BISECTION, 5),
        (replace(BISECTION, offset=-7.0), -2),
        (replace(BISECTION, exact_trace=True), 5),
        (mwbench.HaploFreq(nx.cycle_graph(5))._relaxation, 1 - 5**-0.5),
    ],
)
def test_the_default_engine_meets_every_constraint(relaxation, optimum):
    problem = Stated(relaxation)
    result = mwbench.solve(problem)
    assert result.status.is_answer and result.objective == pytest.approx(optimum, rel=3e-3)
    assert (result.lower is None or result.lower <= optimum) and optimum <= result.upper
    assert mwbench.verify(result, problem).reason is None


@pytest.mark.parametrize("relaxation", [BISECTION, replace(CUT, trace=5.0), replace(CUT, families=())])
@pytest.mark.parametrize(
    "engine",
    [
        solve_diagonal,
        lambda relaxation, run: solve_triangles(relaxation, run, print, print),
        lambda relaxation, run: solve_on_simplex(relaxation, run, print),
    ],
)
def test_an_engine_refuses_what_it_would_ignore(engine, relaxation):
    with pytest.raises(UnsupportedRelaxation):
        engine(relaxation, Run(Options(), maximise=True))
