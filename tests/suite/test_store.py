import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mwbench import InputError
from mwbench.suite import Claim, Job, provenance, store, write_report
from mwbench.suite.reporting.report import analyse
from mwbench.suite.store import Store, job_key, plain
from tests.suite import jobs
from tests.suite.support import row, rows_in, store_rows

JOB = Job(jobs.power, {"n": 2})


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": {"n": 3}},
        {"seed": 1},
        {"series": "fast"},
        {"time_limit": 1},
        {"threads": 2},
        {"function": jobs.logged},
        {"attachments": {"generator": jobs.power}},
    ],
)
def test_the_key_covers_the_job(change):
    assert job_key("e", dataclasses.replace(JOB, **change)) != job_key("e", JOB)


def test_the_key_covers_the_code_and_the_memory_cap_but_not_number_types(monkeypatch):
    key = job_key("e", JOB)
    assert job_key("e", Job(jobs.power, {"n": np.int64(2)})) == key != job_key("e", JOB, memory_limit=1e9)
    monkeypatch.setattr(store, "code_version", lambda: "other")
    assert job_key("e", JOB) != key


def test_the_code_version_is_that_of_the_source_wherever_it_is_installed(tmp_path):
    for name in ("tree/pkg/a.py", "tree/extra/b.py", "wheel/a.py", "wheel/extra/b.py", "wheel/notes.md"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(Path(name).stem)
    checkout = provenance.hash_sources({"": tmp_path / "tree/pkg", "extra": tmp_path / "tree/extra"})
    wheel = {"": tmp_path / "wheel", "extra": tmp_path / "wheel/extra"}
    assert provenance.hash_sources(wheel) == checkout
    (tmp_path / "wheel/extra/b.py").write_text("edited")
    assert provenance.hash_sources(wheel) != checkout


def test_values_become_strict_json():
    assert plain({"a": np.array([1.0, np.inf, np.nan]), "b": (np.bool_(True),)}) == {
        "a": [1.0, None, None],
        "b": [True],
    }
    with pytest.raises(InputError, match="numbers or text"):
        job_key("e", Job(jobs.power, {"n": object()}))


def test_the_latest_plan_selects_the_rows_and_the_others_stay_on_file(tmp_path):
    store_rows(tmp_path, "e", [row(n=1), row(n=2)])
    store_rows(tmp_path, "e", [row(n=3)])
    assert [each["parameters"]["n"] for each in rows_in(tmp_path)] == [3]
    assert len(Store(tmp_path).runs) == 3


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("not json", "damaged"),
        ("[1]", "damaged"),
        ('{"format": 1, "record": "run"}', "damaged"),
        (
            '{"format":1,"record":"plan","experiment":"e","title":"","preset":"","keys":[],"claims":[{}]}',
            "damaged",
        ),
        ('{"format": 3}', "format 3"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, words):
    store_rows(tmp_path, "e", [row()])
    with (tmp_path / "rows.jsonl").open("a") as file:
        file.write(line + "\n")
    with pytest.raises(InputError, match=f"line 3: .*{words}"):
        Store(tmp_path)


def test_a_folder_in_format_1_is_still_read():
    analysis = analyse(Path(__file__).parent / "format_1")
    (finding,) = analysis.findings
    assert finding.verdict == "consistent" and finding.own.work.fit.exponent == pytest.approx(2)
    assert not finding.checked and "without an accuracy check" in finding.reason
    assert all("without an accuracy check" in table.notes[-1] for table in analysis.summary_tables())


def test_a_folder_in_format_1_reports_every_row_also_after_a_new_run_joins_it(tmp_path):
    shutil.copy(Path(__file__).parent / "format_1" / "rows.jsonl", tmp_path)
    store_rows(tmp_path, "new", [row()], [Claim("new-n", "", "n", "n", 1)])
    write_report(tmp_path)
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 7
    assert pd.read_csv(tmp_path / "verdicts.csv").accuracy_checked.tolist() == [False, True]


def test_a_folder_in_format_2_is_still_read():
    analysis = analyse(Path(__file__).parent / "format_2")
    (stored,), (finding,), (race,) = analysis.experiments, analysis.findings, analysis.races
    assert len(stored.rows) == stored.planned == 9 and stored.changes["sizes"] == [16, 32, 64]
    assert finding.checked and len(finding.factors) == 5 and finding.own.work.fit is not None
    assert (race.problem, race.target_gap, race.rival) == ("maxqp", 0.1, "clarabel")
