"""The key of a run follows whatever the user's function uses, and nothing else."""

import importlib
import os
import subprocess
import sys

import pytest

from mwbench.suite.user_code import function_version

# Each defines `solve`, in which {x} is the thing that gets edited.
USES = {
    "literal": "def solve(): return {x}",
    "global": "RANK = {x}\ndef solve(): return RANK",
    "global in a comprehension": "RANK = {x}\ndef solve(): return [RANK for _ in range(2)]",
    "default": "RANK = {x}\ndef solve(rank=RANK): return rank",
    "keyword default": "def solve(*, rank={x}): return rank",
    "closure": "def make(ranks): return lambda: ranks\nsolve = make([{x}])",
    "helper's global": "RANK = {x}\ndef rank(): return RANK\ndef solve(): return rank()",
    "recursion": "def even(n): return n and solve(n - {x})\ndef solve(n): return even(n)",
    "dictionary": "OPTIONS = dict(rank={x})\ndef solve(): return OPTIONS['rank']",
    "set": "NAMES = {{'a', 'b', 'c', '{x}'}}\ndef solve(): return NAMES",
    "long array": "import numpy\nA = numpy.zeros(9999); A[5000] = {x}\ndef solve(): return A",
    "sparse": "from scipy.sparse import eye_array\nA = {x} * eye_array(3)\ndef solve(): return A",
    "generator's state": "import numpy\nRNG = numpy.random.default_rng({x})\ndef solve(): return RNG",
    "partial": "from functools import partial\nsolve = partial(lambda ranks: ranks, [{x}])",
    "method": "class S:\n def run(self): return self.rank()\n def rank(self): return {x}\nsolve = S().run",
    "static": "class S:\n @staticmethod\n def rank(): return {x}\ndef solve(): return S.rank()",
    "dataclass": "from dataclasses import dataclass\n@dataclass\nclass S:\n rank: int\n"
    " def __call__(self): return self.rank\nsolve = S({x})",
    "namespace": "from argparse import Namespace\nA = Namespace(rank={x})\ndef solve(): return A.rank",
    "cached helper": "import functools\n@functools.cache\ndef rank(): return {x}\ndef solve(): return rank()",
    "numba": "import numba\nRANK = {x}\n@numba.njit\ndef rank(): return RANK\ndef solve(): return rank()",
    "library function": "from math import log{x} as log\ndef solve(): return log(3)",
}


def version(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return function_version(namespace["solve"])


@pytest.mark.parametrize("use", USES)
def test_an_edit_changes_the_version_and_running_it_again_does_not(use):
    first, again, edited = (version(USES[use].format(x=x)) for x in (2, 2, 10))
    assert first == again != edited


def test_comments_and_unused_names_change_nothing():
    plain = version("n = 1\ndef solve(problem): return problem.n")
    assert plain == version("n = 2\n\n# Why.\ndef solve(problem):\n    return problem.n  # How.")


def test_using_a_graph_or_a_problem_does_not_change_it():
    source = (
        "import mwbench, networkx\nG = networkx.path_graph(3)\nP = mwbench.MaxCut(G)\ndef solve(): G, P\n"
    )
    assert version(source) == version(source + "G.edges, G.degree, P.relaxation()")


def test_what_cannot_be_pickled_is_no_obstacle():
    assert version("import sys, threading\nheld = sys.stdin, threading.Lock()\ndef solve(): return held")


@pytest.mark.parametrize(
    "source",
    [
        "import tuning\ndef solve(): return tuning.rank()",
        "from tuning import rank\ndef solve(): return rank()",
        "def solve():\n from tuning import rank\n return rank()",
    ],
)
def test_an_edit_in_a_module_of_the_users_is_seen(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    versions = []
    for rank in (2, 2, 3):
        (tmp_path / "tuning.py").write_text(f"RANK = {rank}\ndef rank(): return RANK")
        importlib.invalidate_caches()
        versions.append(version(source))
        sys.modules.pop("tuning", None)
    assert versions[0] == versions[1] != versions[2]


def test_every_process_finds_the_same_versions():
    code = "from tests.suite.test_user_code import *; print([version(s.format(x=2)) for s in USES.values()])"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    said = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert said.stdout.strip() == str([version(source.format(x=2)) for source in USES.values()])
