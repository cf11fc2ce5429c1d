"""What the interface promises of every problem in the registry, from the command line."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import mwbench
from mwbench.certificates.result_file import FORMAT_VERSION
from mwbench.cli.main import main
from mwbench.problems.registry import PROBLEMS

# Each problem's instance, and a result for it in every format version that was ever released.
SAMPLES = Path(__file__).parent / "samples"
STORED = sorted(SAMPLES.glob("result_format_*/*.npz"))
EVERY_PROBLEM = pytest.mark.parametrize("problem", PROBLEMS)
VERIFY_WITHOUT_NUMBA = """
import sys
sys.modules["numba"] = None
from mwbench.cli.main import main
sys.exit(max(main(["verify", *pair]) for pair in zip(sys.argv[1::2], sys.argv[2::2])))
"""


def instance(problem):
    return str(SAMPLES / "instances" / f"{problem}.txt")


def solve(capsys, problem, *words):
    status = main(["solve", problem, instance(problem), "--json", *map(str, words)])
    return status, json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def overlap(first, second):
    lowers, uppers = ([answer[side] for answer in (first, second)] for side in ("lower", "upper"))
    return all(low <= high for low in lowers if low is not None for high in uppers if high is not None)


@EVERY_PROBLEM
def test_solve_save_draw_and_verify(problem, tmp_path, capsys):
    result, figure = tmp_path / "r.npz", tmp_path / "figure.png"
    status, answer = solve(
        capsys, problem, "--out", result, "--plot", figure, "--solution", tmp_path / "s.csv"
    )
    assert status == 0 and answer["status"] in ("optimal", "eps_feasible")
    assert (answer["problem"], answer["method"]) == (problem, "fast") and answer["engine"]
    assert (answer["rounded"] is None) == (problem in ("sdp", "lp")) != (tmp_path / "s.csv").exists()
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert main(["verify", str(result), instance(problem)]) == 0
    assert main(["solve", problem, instance(problem)]) == 0
    assert "<= relaxation" in capsys.readouterr().out


@EVERY_PROBLEM
@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize(
    "limit", [("--time-limit", 0), ("--max-iterations", 1), ("--max-iterations", 40)], ids=str
)
def test_a_stopped_solve_is_valid(problem, method, limit, tmp_path, capsys):
    _, finished = solve(capsys, problem)
    _, stopped = solve(capsys, problem, "--method", method, *limit, "--out", tmp_path / "r.npz")
    assert overlap(finished, stopped)
    assert main(["verify", str(tmp_path / "r.npz"), instance(problem)]) == 0


@EVERY_PROBLEM
def test_a_seed_fixes_the_answer(problem, capsys):
    first, again = (solve(capsys, problem, "--seed", 5)[1] for _ in range(2))
    assert all(first[key] == again[key] for key in first if not key.endswith("seconds"))


def test_every_format_has_its_samples():
    assert {path.parent.name for path in STORED} == {f"result_format_{n + 1}" for n in range(FORMAT_VERSION)}
    assert {path.stem for path in (SAMPLES / f"result_format_{FORMAT_VERSION}").iterdir()} >= set(PROBLEMS)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_result_opens_whole(path, capsys):
    stored, problem = mwbench.load(path), path.name.partition(".")[0]
    assert stored.problem == problem and stored.history and stored.factor is not None
    assert overlap(solve(capsys, problem)[1], {"lower": stored.lower, "upper": stored.upper})


def test_stored_results_verify_without_numba():
    pairs = [(str(path), instance(path.name.partition(".")[0])) for path in STORED]
    command = [sys.executable, "-c", VERIFY_WITHOUT_NUMBA, *(path for pair in pairs for path in pair)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("verified")) == (0, len(STORED)), done.stdout + done.stderr
