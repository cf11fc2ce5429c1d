"""What the presets hold, without running them."""

import pytest

from mwbench import datasets, experiments
from mwbench.baselines import SOLVERS
from mwbench.suite.changes import ladders

# If every ladder met its limits. The races come near theirs, but the literal ladders end at a third.
FULL_SECONDS, RACING_SECONDS = 1930, 1000


@pytest.mark.parametrize("name", experiments.FIGURE_ONE)
def test_each_row_has_a_typical_family_a_hard_one_and_races_to_both_gaps(name):
    jobs = experiments.load(name).jobs("quick")
    for problem in {job.parameters["problem"] for job in jobs if job.sweep != "race"}:
        own = [job for job in jobs if job.parameters["problem"] == problem and "n" in job.parameters]
        families = {job.sweep: job.parameters["family"] for job in own}
        assert families[f"{problem}-n"] != families[f"{problem}-n-hard"]
        raced = [job for job in own if job.sweep == "race"]
        assert {job.parameters["eps"] for job in raced if job.parameters.get("interior_point")} == {0.1, 0.01}


def test_the_core_install_without_data_still_has_a_rival_and_names_what_it_skips(monkeypatch):
    monkeypatch.setattr(datasets, "local", lambda name: None)
    for name, solver in SOLVERS.items():
        monkeypatch.setattr(solver, "available", lambda name=name: name.startswith("clarabel"))
    jobs = [job for name in experiments.FIGURE_ONE for job in experiments.load(name).jobs("quick")]
    assert {job.series for job in jobs if job.sweep == "race"} == {"paper", "clarabel", "clarabel-lazy"}
    assert not any("instance" in job.parameters for job in jobs)
    missing = experiments.missing_instances(experiments.names(), "full")
    assert len(missing) == 12 and set(missing) <= set(datasets.catalogue())


def test_the_limits_of_the_full_preset_bound_its_time():
    """A ladder ends at its first time-out, and begins no size once its budget is spent."""
    jobs = [
        job for name in (*experiments.FIGURE_ONE, "ablation") for job in experiments.load(name).jobs("full")
    ]
    found = ladders(jobs)
    assert all(each.budget or len(each.rungs) == 1 for each in found)
    most = [((each.budget or 0) + len(each.seeds) * each.first.time_limit, each.first) for each in found]
    assert sum(seconds for seconds, _ in most) <= FULL_SECONDS
    assert sum(seconds for seconds, job in most if job.sweep in ("race", "ablation")) <= RACING_SECONDS
