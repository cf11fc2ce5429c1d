import dataclasses

import pandas as pd
import pytest

from mwbench import InputError, experiments, suite
from mwbench.cli.main import main
from mwbench.suite.changes import Changes
from mwbench.suite.experiment import ladder
from tests.suite.support import rows_in

UNCHANGED = dict.fromkeys(("sizes", "eps", "seeds", "solvers", "max_iterations", "time_limit"))


def changed(name="maxqp", **settings):
    (jobs,) = Changes.of(**{**UNCHANGED, **settings}).plans([experiments.load(name)], "full").values()
    return jobs


def values(jobs, sweep, name):
    return list(dict.fromkeys(job.parameters.get(name) for job in jobs if job.sweep == sweep))


def test_a_sweep_takes_all_the_values_that_it_varies_and_otherwise_the_nearest():
    jobs = changed(sizes=[40, 10, 20, 20], eps=[0.15, 0.3, 0.5], seeds=1)
    assert (values(jobs, "maxqp-n", "n"), values(jobs, "maxqp-n", "eps")) == ([10, 20, 40], [0.15])
    assert (values(jobs, "maxqp-eps", "n"), values(jobs, "maxqp-eps", "eps")) == ([40], [0.5, 0.3, 0.15])
    assert (values(jobs, "race", "n"), values(jobs, "race", "eps")) == ([10, 20, 40], [0.5, 0.3, 0.15])
    assert len(values(jobs, "maxqp-N", "degree")) > 3
    assert {(job.seed, job.budget) for job in jobs} == {(0, None)}
    assert len({(job.sweep, job.series, str(job.parameters)) for job in jobs}) == len(jobs)


def test_solvers_replace_the_rivals_and_an_iteration_limit_binds_only_the_papers_method():
    mine = suite.Solver("mine", lambda problem, **_: None)
    jobs = changed(solvers=["paper", "clarabel", mine], max_iterations=7, time_limit=9)
    limits = {job.series: job.parameters.get("max_iterations") for job in jobs if job.sweep == "race"}
    assert limits == {"paper": 7, "clarabel": None, "mine": None}
    assert values(jobs, "maxqp-n", "max_iterations") == [7] and {job.time_limit for job in jobs} == {9}


@pytest.mark.parametrize(
    "settings",
    [
        {"sizes": []},
        {"sizes": [1.5]},
        {"eps": float("nan")},
        {"seeds": 0},
        {"max_iterations": -1},
        {"time_limit": 0},
    ],
)
def test_a_bad_change_is_refused_before_anything_is_written(tmp_path, settings):
    with pytest.raises(InputError):
        suite.run(experiments.load("maxqp"), tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


def takes(*, seed, n):
    return {"seconds": float(n)}


def test_a_ladder_begins_no_size_once_its_budget_is_spent(tmp_path):
    jobs = ladder([suite.Job(takes, {"n": n}) for n in (1, 2, 3, 4)], (0, 1), budget=3.0)
    suite.run(suite.Experiment("budget", "", lambda _: jobs), tmp_path)
    assert [row["outcome"] for row in rows_in(tmp_path)] == ["ok"] * 4 + ["skipped"] * 4


def test_force_repeats_the_runs_and_the_new_rows_replace_the_old(tmp_path, capsys):
    experiment = suite.Experiment("again", "", lambda _: [suite.Job(takes, {"n": 1})])
    for force in (False, False, True):
        suite.run(experiment, tmp_path, force=force)
    assert [line.split()[1] for line in capsys.readouterr().err.splitlines() if "Reusing" in line] == [
        "0",
        "1",
        "0",
    ]
    assert (tmp_path / "rows.jsonl").read_text().count('"record":"run"') == 2 and len(rows_in(tmp_path)) == 1


def test_the_listing_shows_families_and_sizes_and_runs_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "--list", "--sizes", "12,24"]) == 0
    printed = capsys.readouterr().out
    assert all(f"{name}: " in printed for name in experiments.names())
    assert "hub-signed" in printed and "n = 12, 24" in printed and not list(tmp_path.iterdir())


def test_one_iteration_earns_no_consistent_and_the_report_says_what_was_changed(
    tmp_path, monkeypatch, capsys
):
    maxqp = experiments.load("maxqp")
    jobs = [job for job in maxqp.jobs("quick") if job.sweep == "maxqp-n"]
    trimmed = dataclasses.replace(maxqp, jobs=lambda _: jobs, claims=maxqp.claims[:1])
    monkeypatch.setattr(experiments, "load", lambda _: trimmed)
    assert main(["reproduce", "maxqp", "--max-iterations", "1", "--seeds", "1", "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "verdicts.csv").verdict.tolist() == ["inconclusive"]
    printed = capsys.readouterr().out
    assert "max iterations 1" in printed and "consistent" not in printed
