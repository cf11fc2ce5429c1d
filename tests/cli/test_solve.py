import contextlib
import csv
import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from mwbench.cli.main import main
from mwbench.cli.summary import _bracket

PENTAGON = "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n"
CONTRACT = """problem method engine n seed status lower upper gap objective max_violation failure_probability
    rounded solve_seconds read_seconds compile_seconds rounding_seconds iterations oracle_calls matvecs"""


@pytest.fixture
def graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graph.txt").write_text(PENTAGON)
    return tmp_path / "graph.txt"


@pytest.fixture
def command(capsys):
    def call(line):
        return main(line.split()), *capsys.readouterr()

    return call


def in_python(prelude, *words, **options):
    script = f"import sys; {prelude}; from mwbench.cli.main import main; sys.exit(main())"
    return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, **options)


def without(*modules):
    return f"sys.modules.update(dict.fromkeys({modules}))"


def test_json_follows_the_contract(graph, command):
    status, out, _ = command("solve maxcut graph.txt --json --tol 1e-5")
    answer = json.loads(out, parse_constant=pytest.fail)
    assert status == 0 and set(CONTRACT.split()) <= answer.keys()
    assert answer["lower"] <= 2.5 * (1 + np.cos(np.pi / 5)) <= answer["upper"]
    assert answer["gap"] == pytest.approx((answer["upper"] - answer["lower"]) / answer["upper"])
    assert answer["rounded"]["value"] == 4 and list(answer["rounded"]["assignment"]) == list("12345")


def test_a_fast_solve_imports_no_more_than_it_needs(graph):
    done = in_python(without("scipy.optimize", "pandas", "matplotlib"), "solve", "maxcut", "graph.txt")
    assert done.returncode == 0, done.stderr


def test_summary_says_what_was_read_and_proved(graph, command):
    _, out, _ = command("solve maxcut graph.txt")
    assert "5 vertices, 5 edges" in out and "proves this one optimal" in out


def test_printed_bounds_are_rounded_outwards():
    assert _bracket(0.99999999, 1.00000001, 1e-3).startswith("0.9999999 <= relaxation <= 1.000001")


def test_save_then_verify(graph, command):
    assert command("solve maxcut graph.txt --out r.npz")[0] == 0
    assert command("verify r.npz graph.txt")[0] == 0
    graph.with_name("other.txt").write_text(PENTAGON.replace("5 1 1", "5 1 2"))
    assert command("verify r.npz other.txt")[:2] == (1, "FAILED: the result belongs to another instance\n")
    with np.load("r.npz") as archive:
        np.savez("altered.npz", **{**archive, "upper": archive["upper"] + 1})
    assert command("verify altered.npz graph.txt")[0] == 1
    assert command("verify graph.txt graph.txt")[0] == 2


def test_verify_reads_with_the_options_of_the_solve(graph, command):
    graph.write_text("1 2 1\n2 3 1\n1 2 5\n")
    assert command("solve maxcut graph.txt --repeats max --header none --out r.npz")[0] == 0
    status, out, _ = command("verify r.npz graph.txt")
    assert status == 0 and "rounded value 6" in out


def test_stopping_short_is_status_1_with_a_checked_bracket(graph, command):
    status, out, _ = command("solve maxcut graph.txt --time-limit 0 --json --out r.npz")
    answer = json.loads(out)
    assert (status, answer["status"]) == (1, "time_limit") and answer["lower"] <= 4.5225 <= answer["upper"]
    assert command("verify r.npz graph.txt")[0] == 0


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (PENTAGON.replace("2 3 1", "2 3 nan"), "line 3"),
        (PENTAGON.replace("3 4 1", "3 4 inf"), "line 4"),
        (PENTAGON.replace("4 5 1", "4 5 one"), "line 5"),
        (PENTAGON.removesuffix("5 1 1\n"), "graph.txt"),
        ("", "empty"),
    ],
)
def test_bad_files_get_one_line(graph, command, contents, cause):
    graph.write_text(contents)
    status, out, err = command("solve maxcut graph.txt")
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve maxcut absent.txt", "absent.txt"),
        ("solve mincut graph.txt", "mincut"),
        ("solve maxcut graph.txt --tol 2", "tol"),
        ("solve maxcut graph.txt --balance 0.3", "--balance"),
        ("solve maxcut absent.txt --out nowhere/r.npz", "cannot write"),
        ("solve maxcut graph.txt --out graph.txt", "overwrite the input"),
        ("solve maxcut graph.txt --plot figure.doc", ".png"),
        ("generate erdos-renyi --n 0 --out g.txt", "positive"),
        ("", "COMMAND"),
    ],
)
def test_bad_usage_gets_one_line(graph, command, words, cause):
    status, out, err = command(words)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_names_stay_text_in_the_solution_and_the_plot_is_drawn(graph, command):
    graph.write_text("source,target\n=1+1,a b\na b,$x$\n$x$,=1+1\n")
    assert command("solve maxcut graph.txt --solution s.csv --plot p.svg")[0] == 0
    with open("s.csv") as file:
        assert {row["label"] for row in csv.DictReader(file)} == {"'=1+1", "a b", "$x$"}
    assert "<svg" in graph.with_name("p.svg").read_text()


def test_generate_is_seeded(graph, command):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert command(f"generate regular --n 30 --degree 3 --seed {seed} --out {name}")[0] == 0
    a, b, c = (graph.with_name(name).read_text() for name in "abc")
    assert a == b != c
    assert "45 edges" in command("solve maxcut a")[1]


@pytest.mark.parametrize("words", [["--help"], ["solve", "--help"], ["reproduce", "--help"]])
def test_help_needs_no_heavy_import(words):
    done = in_python(without("numba", "pandas", "matplotlib"), *words)
    assert done.returncode == 0 and "usage" in done.stdout


def test_second_run_compiles_nothing(graph):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(graph.parent / "cache")}
    first, second = (in_python("pass", "solve", "maxcut", "-", input=PENTAGON, env=environment) for _ in "12")
    assert (first.returncode, second.returncode) == (0, 0)
    assert "compiling" in first.stderr and second.stderr == ""


def test_a_terminal_shows_the_bracket_and_ctrl_c_keeps_it(graph, command):
    command("generate erdos-renyi --n 300 --out graph.txt")
    screen, terminal = pty.openpty()
    words = [
        "solve",
        "maxcut",
        "graph.txt",
        "--method",
        "paper",
        "--tol",
        "1e-4",
        "--json",
        "--time-limit",
        "60",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "mwbench", *words],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while b"<= relaxation <=" not in shown:
                shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    os.close(screen)
    assert b"\r" in shown and (process.returncode, answer["status"]) == (1, "interrupted")
    assert answer["lower"] < answer["upper"]
