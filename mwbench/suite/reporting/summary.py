"""What a run folder was asked, and what it found, in a sentence each."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mwbench.inputs.edges import counted
from mwbench.suite.changes import is_papers
from mwbench.suite.reporting.analysis import Analysis
from mwbench.suite.reporting.overtaking import Overtaking
from mwbench.suite.reporting.races import Race
from mwbench.suite.reporting.standings import Comparison
from mwbench.suite.reporting.verdicts import UNCHECKED, Finding, Verdict

RACE_OUTCOMES = {
    Overtaking.THROUGHOUT: "led at every size",
    Overtaking.MEASURED: "took the lead as the size grew",
    Overtaking.UNTIL: "led at some size, but not at the largest",
    Overtaking.NEVER: "never led",
    Overtaking.NOT_REACHED: "did not reach the gap",
    None: "could not be compared",
}


def questions_and_answers(analysis: Analysis) -> Iterator[tuple[str, str]]:
    if analysis.findings:
        yield "Does the work grow as claimed?", _on_claims(analysis.findings)
    if races := [race for race in analysis.races if _outsiders(race)]:
        yield "Is the paper's method faster than other solvers, to the same certified gap?", _on_races(races)
    titles = {stored.name: stored.title for stored in analysis.experiments}
    for comparison in analysis.comparisons:
        yield f"Which is the fastest of the {titles[comparison.experiment]}?", _on_standings(comparison)


def _on_claims(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    words = [f"The verdicts on {counted(len(findings), 'claim')}: {tally}."]
    if exceeding := [finding.claim.name for finding in findings if finding.verdict == Verdict.EXCEEDS]:
        words.append(f"The work exceeds the claim in {', '.join(exceeding)}.")
    if unchecked := sum(not finding.checked for finding in findings):
        words.append(f"Of these verdicts, {unchecked} were {UNCHECKED}.")
    return " ".join(words)


def _on_races(races: Sequence[Race]) -> str:
    ladders = [race.crossover_against(_outsiders(race)) for race in races if not race.instances]
    counts, words = Counter(crossover and crossover.kind for crossover in ladders), []
    if ladders:
        words.append(f"It ran {counted(len(ladders), 'race')} over growing sizes, against the fastest rival.")
        words += [f"In {counts[kind]} it {phrase}." for kind, phrase in RACE_OUTCOMES.items() if counts[kind]]
    if real := [race for race in races if race.instances]:
        won, run = (
            sum(race.wins_against(_outsiders(race)) for race in real),
            sum(len(r.instances) for r in real),
        )
        words.append(f"It came first in {won} of {counted(run, 'race')} on real instances.")
    return " ".join(words)


def _outsiders(race: Race) -> list[str]:
    return [name for name in race.rivals if not is_papers(name)]


def _on_standings(comparison: Comparison) -> str:
    if not any(standing.solved for standing in comparison.standings):
        return "No solver solved an instance."
    best = comparison.standings[0]
    return (
        f"{best.solver} has the lowest mean time of {counted(len(comparison.standings), 'solver')}, "
        f"and solved {best.solved} of {counted(best.instances, 'instance')}."
    )
