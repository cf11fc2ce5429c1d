"""The speed benchmark: `python -m benchmarks.targets [CASE ...] --out DIR`.

A race sets the fast method against peers, to the same gap and with the same time limit. A peer is stopped
early only once another peer has beaten it. A survey shows what the fast method answers by itself. Runs are
stored, so the same command resumes. Public files come through `mwbench.datasets`.
"""

import argparse
import functools
import re
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import mwbench
from benchmarks import surveys
from benchmarks.target_cases import CASES, Generated, Race, Survey
from mwbench import datasets
from mwbench.generators import generate
from mwbench.inputs.edges import counted
from mwbench.problems.base import Problem
from mwbench.suite.experiment import SOLVED, Experiment, Job, Outcome
from mwbench.suite.reporting.curves import hardware_of, seconds_spent
from mwbench.suite.reporting.markup import ReportTable, as_markdown
from mwbench.suite.reporting.standings import shifted_geometric_mean
from mwbench.suite.reporting.tables import ABSENT, number_text
from mwbench.suite.runner import Runner, open_runner
from mwbench.suite.solving import build_problem, instance_job
from mwbench.suite.store import Row

EXPERIMENT = "targets"
# A solve shorter than this is timed with three seeds, and the median counts.
REPEAT_BELOW_SECONDS = 1.0
# A later peer may take this many times the best peer's time so far, and at least this long.
SLACK, MIN_PEER_SECONDS = 1.15, 0.5
RACE_HEADER = ("Case", "Instance", "Gap", "Ours, s", "Fastest peer", "Its s", "Ratio")
SUMMARY_HEADER = ("Case", "Gap", "Peers", "Instances", "Geometric mean", "Least", "Greatest", "Shifted")
SHIFTED_NOTE = (
    "Shifted is the ratio of the two geometric mean times, shifted by 1 s. It also takes the instances that "
    "we did not solve, at the time limit. No column takes an instance on which every peer failed."
)


class Timing(NamedTuple):
    solver: str
    seconds: float
    exact: bool  # Otherwise the solver needs at least this long.


class Heat(NamedTuple):
    """One instance of a race. `ours` is the median run, or the one that failed."""

    ours: Row
    peer: Timing | None
    remarks: list[str]

    @property
    def ratio(self) -> float | None:
        if self.peer is None or self.ours["outcome"] != Outcome.OK:
            return None
        return self.peer.seconds / self.ours["seconds"]


class Bench:
    def __init__(self, runner: Runner, threads: int = 1) -> None:
        self._runner, self._threads = runner, threads
        self._load = functools.lru_cache(maxsize=1)(_read)
        self.jobs: list[Job] = []
        self.hardware: set[str] = set()

    def heat(self, race: Race, instance: str | Generated) -> Heat:
        ours, cap = self._median("fast", race, instance, race.time_limit), race.time_limit
        timings, remarks = [], []
        for peer in race.peers:
            row = self._peer(peer, race, instance, cap)
            if (timing := timing_of(row)) is not None:
                timings.append(timing)
                cap = min(cap, max(SLACK * timing.seconds, MIN_PEER_SECONDS)) if timing.exact else cap
            if row["outcome"] not in (Outcome.OK, Outcome.TIME_LIMIT):
                remarks.append(f"{peer}: {row['outcome'].replace('_', ' ')}")
        return Heat(ours, min(timings, key=lambda timing: timing.seconds, default=None), remarks)

    def survey(self, case: Survey, instance: str | Generated) -> Row:
        problem = self._load(case.problem, instance)
        return self._complete(
            surveys.survey_job(EXPERIMENT, name_of(instance), problem, case.options, self._threads)
        )

    def _peer(self, peer: str, race: Race, instance: str | Generated, cap: float) -> Row:
        """Modelling uses up a peer's limit but is not its time, so it may need a second, longer run."""
        row = self._median(peer, race, instance, cap)
        spent = seconds_spent(row) or 0.0
        if row["outcome"] == Outcome.TIME_LIMIT and SLACK * spent < cap:
            return self._median(peer, race, instance, cap + 2 * (cap - spent))
        return row

    def _median(self, solver: str, race: Race, instance: str | Generated, limit: float) -> Row:
        def solve(seed: int) -> Row:
            settings = {"tol": race.tol, "time_limit": limit, "threads": self._threads, "seed": seed}
            problem = self._load(race.problem, instance)
            return self._complete(instance_job(EXPERIMENT, solver, name_of(instance), problem, **settings))

        rows = [solve(0)]
        if rows[0]["outcome"] in SOLVED and rows[0]["seconds"] < REPEAT_BELOW_SECONDS:
            rows += [solve(1), solve(2)]
        failed = [row for row in rows if row["outcome"] not in SOLVED]
        return failed[0] if failed else sorted(rows, key=lambda row: row["seconds"])[len(rows) // 2]

    def _complete(self, job: Job) -> Row:
        (row,) = self._runner.complete({job: EXPERIMENT})
        self.jobs.append(job)
        self.hardware.add(hardware_of(row))
        return row


def _read(problem: str, instance: str | Generated) -> Problem:
    if isinstance(instance, Generated):
        return build_problem(problem, generate(*instance))
    return mwbench.read(problem, datasets.fetch(instance))


def timing_of(row: Row) -> Timing | None:
    """A peer that writes no solution counts if its value agrees with our bracket."""
    if row["outcome"] in SOLVED:
        return Timing(row["series"], row["seconds"], exact=True)
    if row["outcome"] == Outcome.TIME_LIMIT:
        return Timing(row["series"], seconds_spent(row) or 0.0, exact=False)
    return None


def heat_cells(heat: Heat) -> list[str]:
    solved = heat.ours["outcome"] == Outcome.OK
    ours = number_text(heat.ours["seconds"]) if solved else heat.ours["outcome"].replace("_", " ")
    if heat.peer is None:
        return [ours, ABSENT, ABSENT, ABSENT]
    solver, seconds, exact = heat.peer
    ratio = ABSENT if heat.ratio is None else _bounded(heat.ratio, exact)
    return [ours, solver if exact else "none in time", _bounded(seconds, exact), ratio]


def summary_cells(heats: Sequence[Heat]) -> list[str]:
    """The number of instances with a ratio, and those ratios' geometric mean and range."""
    ratios = sorted((heat.ratio, heat.peer.exact) for heat in heats if heat.peer and heat.ratio)
    count = str(len(heats)) if len(ratios) == len(heats) else f"{len(ratios)} of {len(heats)}"
    if not ratios:
        return [count, ABSENT, ABSENT, ABSENT]
    mean, exact = statistics.geometric_mean(ratio for ratio, _ in ratios), all(exact for _, exact in ratios)
    return [count, _bounded(mean, exact), _bounded(*ratios[0]), _bounded(ratios[-1][0], exact)]


def shifted_cell(heats: Sequence[Heat], time_limit: float) -> str:
    raced = [(heat.ours, heat.peer) for heat in heats if heat.peer]
    if not raced:
        return ABSENT
    ours = [row["seconds"] if row["outcome"] == Outcome.OK else time_limit for row, _ in raced]
    theirs = [peer.seconds for _, peer in raced]
    return number_text(shifted_geometric_mean(theirs) / shifted_geometric_mean(ours))


def measure(cases: Sequence[Race | Survey], out: Path, threads: int = 1) -> list[ReportTable]:
    summary, races, answers, notes = [], [], [], []
    with open_runner(out) as runner:
        bench = Bench(runner, threads)
        for case in cases:
            print(f"{case.name} ...", file=sys.stderr, flush=True)
            if isinstance(case, Survey):
                answers += [
                    [case.name, name_of(it), *surveys.survey_cells(bench.survey(case, it))]
                    for it in case.instances
                ]
                continue
            heats = {name_of(instance): bench.heat(case, instance) for instance in case.instances}
            raced = list(heats.values())
            cells = *summary_cells(raced), shifted_cell(raced, case.time_limit)
            summary.append([case.name, f"{case.tol:g}", ", ".join(case.peers), *cells])
            races += [[case.name, name, f"{case.tol:g}", *heat_cells(heat)] for name, heat in heats.items()]
            notes += [
                f"{case.name}, {name}: {'; '.join(heat.remarks)}."
                for name, heat in heats.items()
                if heat.remarks
            ]
        runner.plan(Experiment(EXPERIMENT, "the speed benchmark", lambda _: bench.jobs), "full", bench.jobs)
    setting = f"with {counted(threads, 'thread')}, on {'; '.join(sorted(bench.hardware))}."
    tables = (
        ReportTable(
            "summary",
            f"The fastest peer's time over ours, {setting}",
            SUMMARY_HEADER,
            "lrlrrrrr",
            summary,
            [SHIFTED_NOTE],
        ),
        ReportTable("races", f"Seconds to the gap, {setting}", RACE_HEADER, "llrrlrr", races, notes),
        ReportTable("surveys", f"Verified answers, {setting}", surveys.HEADER, "lllrrrrrrr", answers),
    )
    return [table for table in tables if table.rows]


def name_of(instance: str | Generated) -> str:
    if isinstance(instance, Generated):
        return str(instance)
    return re.sub(r"(data)?\.(txt|graph|dat-s|sparse|tsp).*", "", Path(instance).name)


def _bounded(value: float, exact: bool) -> str:
    return number_text(value) if exact else f"at least {number_text(value)}"


def main(argv: Sequence[str] | None = None) -> int:
    known = {case.name: case for case in CASES}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.targets", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--threads", type=int, default=1, help="for every solver (default: 1)")
    parser.add_argument("--all-peers", action="store_true", help=argparse.SUPPRESS)  # They always all run.
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.cases) - set(known):
        parser.error(f"unknown case {', '.join(sorted(unknown))}")
    try:
        cases = [_obtainable(known[name]) for name in arguments.cases or known]
        text = "\n".join(map(as_markdown, measure(cases, arguments.out, arguments.threads)))
    except mwbench.InputError as error:
        parser.error(str(error))
    (arguments.out / "targets.md").write_text(text)
    print(text, end="")
    return 0


def _obtainable(case: Race | Survey) -> Race | Survey:
    """Without the public files that cannot be had, each of which is named."""
    instances = []
    for instance in case.instances:
        try:
            if isinstance(instance, str):
                datasets.fetch(instance)
            instances.append(instance)
        except mwbench.InputError as error:
            print(f"{case.name}: left out: {error}", file=sys.stderr)
    return case._replace(instances=tuple(instances))


if __name__ == "__main__":
    sys.exit(main())
