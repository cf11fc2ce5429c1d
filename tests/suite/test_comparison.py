import ctypes
import pickle

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench import suite
from mwbench.suite.processes.child import crash
from mwbench.suite.processes.workers import Parcel
from mwbench.suite.store import Store

SQUARE = {"square": mwbench.MaxCut(nx.cycle_graph(4))}


def raises(problem, **_):
    return np.ones(2) @ np.ones(3)


def dies(problem, **_):
    return ctypes.string_at(0)


def test_the_standings_come_back_and_a_crash_is_told_with_its_traceback(tmp_path, capsys):
    sides = [1.0, -1.0, 1.0, -1.0]
    solvers = [suite.Solver("raises", raises), suite.Solver("dies", dies)]
    solvers.append(suite.Solver("mine", lambda problem, **_: np.array(sides)[:, None]))
    standings = suite.compare(SQUARE, tmp_path, solvers=solvers)
    expected = [["mine", 1, 0], ["raises", 0, 1], ["dies", 0, 1]]
    assert standings[["solver", "solved", "crashed"]].values.tolist() == expected
    said = capsys.readouterr().err
    assert "raises on square: crash: ValueError" in said and "return np.ones(2) @ np.ones(3)" in said
    assert "in dies" in said and 'File "test_comparison.py"' in said
    assert "/tests/" not in (tmp_path / "rows.jsonl").read_text()

    sides[1] = 1.0
    assert suite.compare(SQUARE, tmp_path, solvers=solvers).solved.sum() == 0
    assert len(Store(tmp_path).runs) == 4 and "in raises" in capsys.readouterr().err


def test_a_function_that_travels_by_value_keeps_its_source_lines():
    """As those of a user's script do."""

    def local(*, seed):
        return 1 / seed

    job = pickle.loads(Parcel.of(suite.Job(local)).payload)
    with pytest.raises(ZeroDivisionError) as caught:
        job.function(seed=0)
    assert job.function is not local and "return 1 / seed" in crash(caught.value)["traceback"]


@pytest.mark.parametrize(
    ("problems", "solvers"), [(list(SQUARE.values()), None), (SQUARE, "fast"), (SQUARE, [raises])]
)
def test_arguments_of_the_wrong_kind_are_explained(tmp_path, problems, solvers):
    with pytest.raises(mwbench.InputError, match=r"by name|suite\.Solver"):
        suite.compare(problems, tmp_path, solvers=solvers)
