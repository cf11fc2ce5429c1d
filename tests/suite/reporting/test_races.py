import pytest

from mwbench.suite.reporting.ablation import ablations
from mwbench.suite.reporting.race_tables import ablation_table, race_table
from mwbench.suite.reporting.races import races
from mwbench.suite.reporting.records import race_records
from mwbench.suite.store import Stored
from tests.suite.support import row

SIZES = (16, 32, 64, 128)


def runs(solver, *results, sweep="race", names=None):
    """At each size the seconds, or the outcome of a run that timed out or gave up at once."""
    rows = []
    for place, result in enumerate(results):
        given = {"problem": "maxqp", "family": "f", "eps": 0.1, "solver": solver}
        given |= {"interior_point": solver == "csdp"} | ({"instance": names[place]} if names else {})
        spent = 10.0 if result == "time_limit" else 1e-3
        ending = {"outcome": result, "seconds": spent} if isinstance(result, str) else {"seconds": result}
        rows.append(row(solver, SIZES[place], sweep=sweep, parameters=given, time_limit=10.0, **ending))
    return rows


def stored(*series):
    return [Stored("e", "", "full", (), [each for rows in series for each in rows], 0)]


@pytest.mark.parametrize(
    ("ours", "theirs", "crossover", "cell"),
    [
        ((2, 2, 2, 2), (1, 1.5, 3, 9), 64, "from 64"),
        ((2, 2, 2, 2), (1, "time_limit", "skipped", "skipped"), 32, "from 32"),
        ((2, 2, 2, 2), (3, 4, 5, 6), None, "always (16)"),
        ((2, 2, 2, 2), (0.2, 0.4, 0.8, 1.6), None, "never (128)"),  # The lines would cross at 160.
        ((2, 2, 2, 1), (1, 1.5, "skipped", "skipped"), None, "never (32)"),
        ((2, 2, 2, 2), (1, "crash", "crash", "crash"), None, "never (16)"),
        ((2, 2, "time_limit", "skipped"), (1, 3, 4, 5), None, "only to 32"),
        ((2, "stopped_short", "stopped_short", "wrong_answer"), (1, 3, 4, 5), None, "never (128)"),
        (("stopped_short",) * 4, (1, 3, 4, 5), None, "not reached"),
    ],
)
def test_a_crossover_needs_a_measured_loss_and_then_wins_at_the_same_gap(ours, theirs, crossover, cell):
    found = races(stored(runs("paper", *ours), runs("csdp", *theirs)))
    (record,) = race_records(found)
    assert (record["crossover_n"], record["rival"], record["target_gap"]) == (crossover, "csdp", 0.1)
    assert race_table(found).rows == [["MAXQP on f", cell]]


def test_a_run_that_stopped_early_to_keep_its_limit_is_not_taken_to_have_lost():
    ours = runs("paper", 2, 2, "time_limit")
    ours[-1]["seconds"] = 3.0
    assert race_table(races(stored(ours, runs("csdp", 1, 3, 4)))).rows[0][-1] == "from 32"


def test_the_crossover_is_against_every_rival_that_ran():
    rivals = runs("csdp", 1, 3, 9, 9), runs("scs", 1, 1, 1, 3), runs("sdpa", *["missing_solver"] * 4)
    (record,) = race_records(races(stored(runs("paper", 2, 2, 2, 2), *rivals)))
    assert (record["rival"], record["crossover_n"], record["interior_point_crossover_n"]) == ("scs", 128, 32)


def test_real_instances_are_counted_and_have_no_crossover():
    names = ["a", "b", "c", "d"]
    ours, theirs = (
        runs("paper", 2, 2, 2, "time_limit", names=names),
        runs("csdp", 1, 3, "crash", 9, names=names),
    )
    found = races(stored(ours, theirs))
    assert race_records(found)[0]["crossover_n"] is None and race_table(found).rows[0][-1] == "1 of 4"


def test_a_race_against_the_unsampled_method_says_when_sampling_pays():
    found = races(stored(runs("paper", 2, 2, 2, 2), runs("paper-unsampled", 1, 2.1, 3, 4), runs("csdp", 1)))
    assert any(note.startswith("Sparsification pays from n = 64") for note in race_table(found).notes)


def test_an_ablation_divides_the_time_without_a_part_by_the_time_with_it():
    results = {"paper": 2, "paper-theory": 6, "paper-no-hybrid": "time_limit", "paper-unsampled": "crash"}
    rows = [each for solver, result in results.items() for each in runs(solver, result, sweep="ablation")]
    assert ablation_table(ablations(stored(rows))).rows[0][2:] == ["3", "-", "-", "over 5", "-"]
