import pytest

from benchmarks.target_cases import CASES, Generated, Race, Survey
from benchmarks.targets import Bench, heat_cells, main, measure, shifted_cell, summary_cells
from mwbench import datasets
from mwbench.generators import families
from mwbench.suite.solving import solver_names
from tests.suite.support import row

GRAPH = Generated("regular", 12)
RACE = Race("race", "maxcut", (GRAPH,), 1e-3, ("sdpa", "csdp", "dsdp"), time_limit=60.0)


class Scripted:
    """A runner whose solvers need known times, after spending `modelling` seconds of their limit."""

    def __init__(self, modelling=0.0, **needs):
        self.needs, self.modelling, self.limits = needs, modelling, {}

    def complete(self, jobs):
        (job,) = jobs
        self.limits[job.series] = job.time_limit
        granted, need = job.time_limit - self.modelling, self.needs[job.series]
        if isinstance(need, str):
            return [row(job.series, outcome=need)]
        return [
            row(job.series, outcome="ok" if need <= granted else "time_limit", seconds=min(need, granted))
        ]


def heat(**needs):
    return Bench(Scripted(**needs)).heat(RACE, GRAPH)


def test_a_later_peer_gets_little_more_than_the_best_time_so_far():
    runner = Scripted(fast=0.1, sdpa=8.0, csdp=4.0, dsdp=9.0)
    assert heat_cells(Bench(runner).heat(RACE, GRAPH)) == ["0.1", "csdp", "4", "40"]
    assert [runner.limits[peer] for peer in RACE.peers] == pytest.approx([60, 9.2, 4.6])


def test_time_outs_give_at_least():
    late = heat(fast=0.1, sdpa=1e3, csdp=1e3, dsdp="out_of_memory")
    assert heat_cells(late)[1:] == ["none in time", "at least 60", "at least 600"]
    close = heat(fast=1.0, sdpa=6.0, csdp=9.0, dsdp=9.0)
    assert summary_cells([late, close]) == ["2", "at least 60", "6", "at least 600"]


def test_modelling_time_is_not_held_against_a_peer():
    assert heat_cells(heat(modelling=20.0, fast=0.1, sdpa=50.0, csdp=1e3, dsdp=1e3))[1:] == [
        "sdpa",
        "50",
        "500",
    ]


def test_our_own_failure_gives_no_ratio_and_is_counted():
    failed = heat(fast="wrong_answer", sdpa=1.0, csdp=2.0, dsdp=2.0)
    assert heat_cells(failed)[:2] == ["wrong answer", "sdpa"] and failed.ratio is None
    assert summary_cells([failed, heat(fast=4.0, sdpa=2.0, csdp=9.0, dsdp=9.0)]) == ["1 of 2", *["0.5"] * 3]
    assert shifted_cell([failed, heat(fast=0.0, sdpa=1.0, csdp=9.0, dsdp=9.0)], time_limit=8.0) == "0.5"


def test_a_real_race_resumes_to_the_same_tables(tmp_path):
    cases = [RACE._replace(peers=("clarabel",)), Survey("survey", "maxcut", (GRAPH,), {"polish": 0.01})]
    summary, races, answers = tables = measure(cases, tmp_path)
    assert (summary.rows[0][3], races.rows[0][4], answers.rows[0][2]) == ("1", "clarabel", "optimal")
    assert measure(cases, tmp_path) == tables


def test_a_file_that_cannot_be_had_is_named_and_left_out(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("MWBENCH_DATA", raising=False)
    monkeypatch.setenv("MWBENCH_CACHE", str(tmp_path))
    assert main(["hard-proteins", "--out", str(tmp_path / "out")]) == 0
    assert "left out: cannot download scp_hard/2ENDdata.txt" in capsys.readouterr().err


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_every_case_names_real_instances_and_peers(case):
    assert case.instances and set(getattr(case, "peers", ())) <= set(solver_names())
    for instance in case.instances:
        assert (
            instance.family in families()
            if isinstance(instance, Generated)
            else instance in datasets.catalogue()
        )
