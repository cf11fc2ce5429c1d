import dataclasses
import subprocess
import sys

import pandas as pd
import pytest

from mwbench import experiments
from mwbench.cli.compare import instance_names
from mwbench.cli.main import main
from mwbench.suite import Claim, Experiment, Job
from tests.suite.jobs import misbehave
from tests.suite.support import rows_in

TRIANGLE = "3 3\n1 2 1\n2 3 1\n1 3 1\n"


def test_reproduce_prints_a_verdict_and_resumes(tmp_path, monkeypatch, capsys):
    maxqp = experiments.load("maxqp")
    jobs = [job for job in maxqp.jobs("quick") if job.sweep == "maxqp-n"][:6]
    trimmed = dataclasses.replace(maxqp, jobs=lambda _: jobs, claims=maxqp.claims[:1])
    monkeypatch.setattr(experiments, "load", lambda _: trimmed)
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "maxqp"]) == 0
    printed, folder = capsys.readouterr().out, tmp_path / "mwbench-runs" / "quick"
    (verdict,) = pd.read_csv(folder / "verdicts.csv").itertuples()
    assert verdict.sizes == 3 and verdict.accuracy_checked
    assert any(line.startswith("MAXQP") and verdict.verdict in line for line in printed.splitlines())
    stored = (folder / "rows.jsonl").read_bytes()
    assert main(["reproduce", "maxqp"]) == 0
    assert (folder / "rows.jsonl").read_bytes() == stored and capsys.readouterr().out == printed


def test_a_crash_still_ends_in_a_verdict_but_with_status_one(tmp_path, monkeypatch, capsys):
    jobs, claim = [Job(misbehave, {"how": "signal"}, sweep="n")], Claim("broken-n", "", "n", "n", 1)
    monkeypatch.setattr(experiments, "load", lambda name: Experiment(name, "", lambda _: jobs, (claim,)))
    assert main(["reproduce", "maxqp", "--out", str(tmp_path)]) == 1
    printed = capsys.readouterr()
    assert "inconclusive" in printed.out and "signal 9" in printed.err
    assert main(["report", str(tmp_path)]) == 0
    assert capsys.readouterr().out == printed.out


def test_compare_on_files(tmp_path, capsys):
    files = [tmp_path / name for name in ("=1+1", "a_b & <i>%")]
    for file in files:
        file.write_text(TRIANGLE)
    out = tmp_path / "out"
    assert (
        main(["compare", "maxcut", *map(str, files), "--solvers", "fast, Clarabel", "--out", str(out)]) == 0
    )
    assert capsys.readouterr().out.count("2 of 2") >= 2
    runs = pd.read_csv(out / "runs.csv")
    assert list(runs.instance.unique()) == ["'=1+1", "a_b & <i>%"] and set(runs.outcome) == {"ok"}
    assert runs.upper.to_numpy() == pytest.approx(9 / 4, rel=1e-3)
    assert runs.dimacs_1.notna().tolist() == [False, True] * 2
    assert str(tmp_path) not in (out / "rows.jsonl").read_text()


def test_files_of_one_name_are_told_apart_by_their_folders():
    assert instance_names(["/x/a/g.txt", "/x/b/g.txt", "/x/h.txt", "/x/h.txt"]) == {
        "a/g.txt": "/x/a/g.txt",
        "b/g.txt": "/x/b/g.txt",
        "h.txt": "/x/h.txt",
    }


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["reproduce", "nothing"], "unknown experiment"),
        (["reproduce", "maxqp", "--workers", "0"], "workers"),
        (["reproduce", "maxqp", "--sizes", "8,many"], "whole numbers"),
        (["reproduce", "maxqp", "--eps", "2"], "eps must be"),
        (["reproduce", "maxqp", "--seeds", "0"], "seeds"),
        (["reproduce", "maxqp", "--solvers", "nobody"], "unknown solver"),
        (["reproduce", "lanczos", "--sizes", "8"], "no sizes to change"),
        (["reproduce", "--workers", "2", "--scheduler", "unused"], "not allowed with"),
        (["compare", "maxcut", "missing.txt"], "missing.txt"),
        (["compare", "maxcut", "triangle.txt", "--balance", "0.4"], "balance"),
        (["report", "."], "not a run folder"),
    ],
)
def test_bad_usage_is_one_line_and_status_two(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "triangle.txt").write_text(TRIANGLE)
    assert main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize("command", ["reproduce", "compare", "report"])
def test_help_imports_nothing_heavy(command):
    code = f"from mwbench.cli.main import main; main([{command!r}, '--help'])"
    done = subprocess.run([sys.executable, "-X", "importtime", "-c", code], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--width" in done.stdout and not {"numba", "pandas", "matplotlib"} & imported


@pytest.mark.slow
def test_the_quick_preset_gives_every_claim_a_verdict(tmp_path):
    assert main(["reproduce", "--out", str(tmp_path)]) == 0
    claims = [claim.name for name in experiments.names() for claim in experiments.load(name).claims]
    verdicts = pd.read_csv(tmp_path / "verdicts.csv")
    assert list(verdicts.claim) == claims
    assert not {"crash", "wrong_answer"} & {row["outcome"] for row in rows_in(tmp_path)}
