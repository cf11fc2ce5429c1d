import os
import signal
import subprocess
from pathlib import Path

import pytest

from mwbench import InputError
from mwbench.suite import Experiment, Job, run, sweep
from mwbench.suite.progress import seconds_left
from tests.suite import jobs
from tests.suite.support import ended, rows_in, start_python, starts, wait_until, without_timings

RUN_LOGGED = """
import sys
from mwbench.suite import run
from tests.suite.jobs import logged_experiment
run(logged_experiment(sys.argv[1], stall_at=8), sys.argv[2])
"""
RUN_HANGING = """
import sys
from mwbench.suite import Experiment, Job, run
from tests.suite.jobs import misbehave
job = Job(misbehave, {"how": "hang in an executable", "note": sys.argv[1] + "/note"})
run(Experiment("hang", "", lambda _: [job]), sys.argv[1])
"""


def run_jobs(folder, *listed, **options):
    run(Experiment("test", "", lambda _: listed), folder, **options)
    return rows_in(folder)


def noted_pids(folder):
    note = folder / "note"
    return [int(pid) for pid in note.read_text().split()] if note.exists() else []


def test_each_failure_has_its_own_outcome_and_the_suite_carries_on(tmp_path):
    expected = {
        "raise": ("crash", "FileNotFoundError: no "),
        "signal": ("crash", "signal 9"),
        "exit": ("crash", "exit status 3: last words"),
        "return rubbish": ("crash", "cannot be stored"),
        "refuse memory": ("out_of_memory", "too large"),
        "hog memory": ("out_of_memory", "more than 0.2 GB"),
        "kill the server": ("crash", "supervisor died"),
        "behave": ("ok", ""),
    }
    rows = run_jobs(tmp_path, *(Job(jobs.misbehave, {"how": how}) for how in expected), memory_limit=0.2)
    for row, (outcome, words) in zip(rows, expected.values(), strict=True):
        assert row["outcome"] == outcome and words in row["message"], row


def test_rows_name_the_versions_and_hardware_but_no_host_or_folder(tmp_path):
    (row,) = run_jobs(tmp_path, Job(jobs.misbehave, {"how": "raise"}, seed=5))
    assert row["seed"] == 5 and row["message"].endswith("data.txt on <host>")
    assert {"code", "commit", "hardware"} <= set(row["environment"]) and row["environment"]["versions"][
        "numba"
    ]
    text = (tmp_path / "rows.jsonl").read_text()
    assert (
        str(Path.home()) + "/" not in text and str(tmp_path) not in text and os.uname().nodename not in text
    )


def test_an_overrun_is_killed_with_the_executables_it_started(tmp_path):
    parameters = {"how": "hang in an executable", "note": str(tmp_path / "note")}
    (row,) = run_jobs(tmp_path, Job(jobs.misbehave, parameters, time_limit=0.1))
    assert (row["outcome"], row["seconds"]) == ("time_limit", None)
    assert len(noted_pids(tmp_path)) == 3
    wait_until(lambda: all(map(ended, noted_pids(tmp_path))))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_dead_command_leaves_no_process_and_no_false_row(tmp_path, number):
    with start_python(RUN_HANGING, tmp_path, stderr=subprocess.DEVNULL) as command:
        pids = wait_until(lambda: noted_pids(tmp_path))
        command.send_signal(number)
    wait_until(lambda: all(map(ended, pids)))
    assert rows_in(tmp_path) == []


def test_a_killed_and_resumed_run_has_the_rows_of_an_unbroken_one(tmp_path):
    with start_python(RUN_LOGGED, tmp_path, tmp_path / "broken") as command:
        wait_until(lambda: len(rows_in(tmp_path / "broken")) == 4 and len(starts(tmp_path)) == 5)
        command.kill()
    wait_until(lambda: ended(starts(tmp_path)[-1][2]))
    with (tmp_path / "broken" / "rows.jsonl").open("a") as file:
        file.write('{"format":1,"record":"ru')
    (tmp_path / "gate").touch()
    experiment = jobs.logged_experiment(tmp_path, stall_at=8)
    run(experiment, tmp_path / "broken")
    assert sorted(n for n, _, _ in starts(tmp_path)) == [2, 2, 4, 4, 8, 8, 8, 16, 16, 32, 32]
    run(experiment, tmp_path / "unbroken", workers=2)
    resumed = rows_in(tmp_path / "broken")
    assert without_timings(resumed) == without_timings(rows_in(tmp_path / "unbroken"))
    assert [row["outcome"] for row in resumed] == ["ok"] * 8 + ["time_limit"] * 2 + ["skipped"] * 2


def test_a_second_command_waits_and_repeats_nothing(tmp_path):
    with start_python(RUN_LOGGED, tmp_path, tmp_path / "out") as first:
        wait_until(lambda: len(starts(tmp_path)) == 5)
        with start_python(
            RUN_LOGGED, tmp_path, tmp_path / "out", stderr=subprocess.PIPE, text=True
        ) as second:
            notice = second.stderr.readline()
            (tmp_path / "gate").touch()
            assert "Reusing 12 of 12" in second.stderr.read()
    assert "waiting" in notice and (first.returncode, second.returncode) == (0, 0)
    assert len(starts(tmp_path)) == 10
    assert len((tmp_path / "out" / "rows.jsonl").read_text().splitlines()) == 1 + 12


def test_each_job_has_its_own_process_and_its_settings(tmp_path):
    listed = [Job(jobs.introspect, seed=seed, threads=seed, time_limit=7) for seed in (1, 2)]
    one, two = (row["measured"] for row in run_jobs(tmp_path, *listed))
    assert len({one["pid"], two["pid"], os.getpid()}) == 3
    assert (one["settings"], two["settings"]) == ([1, 7, "1"], [2, 7, "2"])


@pytest.mark.parametrize(
    ("warming", "in_server", "warmed"),
    [("yes", True, True), ("start a thread", False, True), ("fail", False, False)],
)
def test_the_server_warms_up_only_where_that_is_safe(tmp_path, warming, in_server, warmed):
    (row,) = run_jobs(tmp_path, Job(jobs.introspect, warm_up={"warming": warming}))
    assert (row["measured"]["warmed_in_server"], row["measured"]["warmed"]) == (in_server, warmed)


def test_a_closure_travels_and_its_values_are_in_the_key(tmp_path):
    def constant(value):
        return Job(lambda seed: {"value": value})

    assert [run_jobs(tmp_path, constant(value))[0]["measured"]["value"] for value in (1, 2)] == [1, 2]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"workers": 0}, "workers"), ({"memory_limit": -1}, "memory limit"), ({"preset": "huge"}, "preset")],
)
def test_bad_settings_are_refused(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        run_jobs(tmp_path, Job(jobs.power, {"n": 2}), **options)


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        run_jobs(tmp_path / "file" / "out", Job(jobs.power, {"n": 2}))


def test_the_time_left_follows_the_ladder_and_leaves_out_what_will_be_skipped():
    ladder = sweep("n", "paper", jobs.power, {"n": [1, 2, 4]}, preset="quick", time_limit=1000)[::2]
    keys = {job: str(index) for index, job in enumerate(ladder)}
    assert seconds_left(keys, {"0": {"outcome": "ok", "seconds": 10}}) == pytest.approx(25 + 62.5, abs=1)
    assert seconds_left(keys, {"0": {"outcome": "time_limit", "seconds": None}}) == 0
