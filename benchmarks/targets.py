"""The speed benchmark: `python -m benchmarks.targets [CASE ...] --out DIR`.

Each case races the fast method against peers, to the same checked gap. A peer is stopped once it has lost
to another peer, or is slow enough for the target to be met; the ratio is then "at least". The runs are
stored, so the same command resumes. Public files come from $MWBENCH_DATA.
"""

import argparse
import functools
import os
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import mwbench
from benchmarks.target_cases import CASES, Generated, Race, Reach
from mwbench.generators import generate
from mwbench.inputs.edges import counted
from mwbench.problems.base import Problem
from mwbench.suite.experiment import SOLVED, Experiment, Job, Outcome
from mwbench.suite.reporting.curves import hardware_of, seconds_spent
from mwbench.suite.reporting.markup import ReportTable, as_markdown
from mwbench.suite.reporting.tables import ABSENT, number_text
from mwbench.suite.runner import Runner, open_runner
from mwbench.suite.solving import build_problem, instance_job
from mwbench.suite.store import Row

DATA = Path(os.environ.get("MWBENCH_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
EXPERIMENT = "targets"
OUR_TIME_LIMIT = 150.0
# A solve shorter than this is timed with three seeds, and the median counts.
REPEAT_BELOW_SECONDS = 1.0
# A peer may take this many times what the target asks for. A mean needs room above it, to offset losses.
SLACK, MEAN_SLACK = 1.15, 3.0
MIN_PEER_SECONDS = 2.0
HEADER = ("Case", "Instance", "Gap", "Ours, s", "Peak MB", "Fastest peer", "Its s", "Ratio", "Target", "Met")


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
    def __init__(self, runner: Runner, data: Path, threads: int = 1, all_peers: bool = False) -> None:
        self._runner, self._data, self._threads, self._all_peers = runner, data, threads, all_peers
        self._load = functools.lru_cache(maxsize=1)(self._read)
        self.jobs: list[Job] = []
        self.hardware: set[str] = set()

    def ours(self, problem: str, instance: str | Generated, tol: float) -> Row:
        rows = [self._solve("fast", problem, instance, tol, OUR_TIME_LIMIT)]
        if rows[0]["outcome"] == Outcome.OK and rows[0]["seconds"] < REPEAT_BELOW_SECONDS:
            rows += [self._solve("fast", problem, instance, tol, OUR_TIME_LIMIT, seed) for seed in (1, 2)]
        failed = [row for row in rows if row["outcome"] != Outcome.OK]
        return failed[0] if failed else sorted(rows, key=lambda row: row["seconds"])[len(rows) // 2]

    def heat(self, race: Race, instance: str | Generated) -> Heat:
        ours = self.ours(race.problem, instance, race.tol)
        if ours["outcome"] != Outcome.OK:
            return Heat(ours, None, [])
        wanted = (SLACK if len(race.instances) == 1 else MEAN_SLACK) * race.target * ours["seconds"]
        cap = min(max(wanted, MIN_PEER_SECONDS), race.max_peer_seconds)
        timings, remarks = [], []
        for peer in race.peers + (race.outsiders if self._all_peers else ()):
            row = self._peer(peer, race, instance, cap)
            if (timing := timing_of(row)) is not None:
                timings.append(timing)
                cap = min(cap, SLACK * timing.seconds) if timing.exact else cap
            if row["outcome"] not in (Outcome.OK, Outcome.TIME_LIMIT):
                remarks.append(f"{peer}: {row['outcome'].replace('_', ' ')}")
        return Heat(ours, min(timings, key=lambda timing: timing.seconds, default=None), remarks)

    def _peer(self, peer: str, race: Race, instance: str | Generated, cap: float) -> Row:
        """Modelling uses up a peer's limit but is not its time, so it may need a second, longer run."""
        row = self._solve(peer, race.problem, instance, race.tol, cap)
        spent = seconds_spent(row) or 0.0
        if row["outcome"] == Outcome.TIME_LIMIT and SLACK * spent < cap:
            return self._solve(peer, race.problem, instance, race.tol, cap + 2 * (cap - spent))
        return row

    def _solve(
        self, solver: str, problem: str, instance: str | Generated, tol: float, limit: float, seed: int = 0
    ) -> Row:
        settings = {"tol": tol, "time_limit": limit, "threads": self._threads, "seed": seed}
        job = instance_job(EXPERIMENT, solver, name_of(instance), self._load(problem, instance), **settings)
        (row,) = self._runner.complete({job: EXPERIMENT})
        self.jobs.append(job)
        self.hardware.add(hardware_of(row))
        return row

    def _read(self, problem: str, instance: str | Generated) -> Problem:
        if isinstance(instance, Generated):
            return build_problem(problem, generate(*instance))
        return mwbench.read(problem, self._data / instance)


def timing_of(row: Row) -> Timing | None:
    """A peer that claims success and writes no solution to check gets the benefit of the doubt."""
    if row["outcome"] in SOLVED:
        return Timing(row["series"], row["seconds"], exact=True)
    if row["outcome"] == Outcome.TIME_LIMIT:
        return Timing(row["series"], seconds_spent(row) or 0.0, exact=False)
    return None


def race_rows(race: Race, heats: Sequence[Heat]) -> list[list[str]]:
    rows = []
    for instance, heat in zip(race.instances, heats, strict=True):
        cells = [race.name, name_of(instance), f"{race.tol:g}", *_our_cells(heat.ours)]
        if heat.peer is None or heat.ratio is None:
            rows.append([*cells, ABSENT, ABSENT, ABSENT, "", ""])
            continue
        solver, seconds, exact = heat.peer
        rows.append(
            [
                *cells,
                solver if exact else "none in time",
                _bounded(seconds, exact),
                _bounded(heat.ratio, exact),
                "",
                "",
            ]
        )
    ratios = [heat.ratio for heat in heats if heat.ratio is not None]
    exact = all(heat.peer.exact for heat in heats if heat.peer is not None)
    mean = statistics.geometric_mean(ratios) if len(ratios) == len(heats) and all(ratios) else None
    if len(heats) > 1:
        ratio = ABSENT if mean is None else _bounded(mean, exact)
        rows.append([race.name, "geometric mean", *[""] * 5, ratio, "", ""])
    if any(heat.ours["outcome"] != Outcome.OK for heat in heats):
        met = "no"
    elif mean is None:
        met = "no peer"
    else:
        met = "yes" if mean >= race.target else "no" if exact else "undecided"
    rows[-1][-2:] = [f"{race.target:g}", met]
    return rows


def reach_row(reach: Reach, ours: Row) -> list[str]:
    met = ours["outcome"] == Outcome.OK and ours["peak_memory"] <= reach.gigabytes * 1e9
    cells = [reach.name, name_of(reach.instance), f"{reach.tol:g}", *_our_cells(ours), "", "", ""]
    return [*cells, f"{reach.gigabytes:g} GB", "yes" if met else "no"]


def measure(
    cases: Sequence[Race | Reach], out: Path, data: Path, threads: int = 1, all_peers: bool = False
) -> ReportTable:
    rows: list[list[str]] = []
    notes = []
    with open_runner(out) as runner:
        bench = Bench(runner, data, threads, all_peers)
        for case in cases:
            print(f"{case.name} ...", file=sys.stderr, flush=True)
            if isinstance(case, Reach):
                rows.append(reach_row(case, bench.ours(case.problem, case.instance, case.tol)))
                continue
            heats = [bench.heat(case, instance) for instance in case.instances]
            rows += race_rows(case, heats)
            notes.append(_note(case, heats, all_peers))
        runner.plan(Experiment(EXPERIMENT, "the speed targets", lambda _: bench.jobs), "full", bench.jobs)
    hardware = "; ".join(sorted(bench.hardware))
    caption = f"Seconds to a checked gap, with {counted(threads, 'thread')}, on {hardware}."
    return ReportTable(EXPERIMENT, caption, HEADER, "llrrrlrrrl", rows, notes)


def name_of(instance: str | Generated) -> str:
    return str(instance) if isinstance(instance, Generated) else Path(instance).stem


def _note(race: Race, heats: Sequence[Heat], all_peers: bool) -> str:
    raced = ", ".join(race.peers + (race.outsiders if all_peers else ()))
    remarks = [
        f" On {name_of(instance)}, {'; '.join(heat.remarks)}."
        for instance, heat in zip(race.instances, heats, strict=True)
        if heat.remarks
    ]
    return f"{race.name} raced {raced}.{''.join(remarks)}"


def _our_cells(row: Row) -> list[str]:
    seconds = (
        number_text(row["seconds"]) if row["outcome"] == Outcome.OK else row["outcome"].replace("_", " ")
    )
    return [seconds, ABSENT if row["peak_memory"] is None else f"{row['peak_memory'] / 1e6:,.0f}"]


def _bounded(value: float, exact: bool) -> str:
    return number_text(value) if exact else f"at least {number_text(value)}"


def main(argv: Sequence[str] | None = None) -> int:
    known = {case.name: case for case in CASES}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.targets", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--threads", type=int, default=1, help="for every solver (default: 1)")
    parser.add_argument("--all-peers", action="store_true", help="also race those not expected to win")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.cases) - set(known):
        parser.error(f"unknown case {', '.join(sorted(unknown))}")
    cases = [known[name] for name in arguments.cases or known]
    try:
        table = measure(cases, arguments.out, DATA, arguments.threads, arguments.all_peers)
    except mwbench.InputError as error:
        parser.error(str(error))
    (arguments.out / "targets.md").write_text(as_markdown(table))
    print(as_markdown(table), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
