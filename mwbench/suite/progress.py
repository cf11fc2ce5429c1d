"""The progress bar, and its guess at the time left."""

import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Mapping

from tqdm import tqdm

from mwbench.suite.experiment import CENSORED, Job
from mwbench.suite.store import Row

# Until a sweep says otherwise, a job is guessed to take this much longer than the easier one before it.
GROWTH = 2.5
OVERHEAD_SECONDS = 0.1
# Where standard error is a log, it gets a line this often in place of a bar.
LOG_INTERVAL_SECONDS = 30.0
REFRESH_SECONDS = 0.5


def seconds_left(keys: Mapping[Job, str], rows: Mapping[str, Row]) -> float:
    """The work that the unfinished jobs need. `keys` lists each job after its easier one."""
    finished: dict[str, list[float]] = defaultdict(list)
    for job, key in keys.items():
        if key in rows:
            finished[job.series].append(rows[key]["seconds"] or 0.0)
    typical = {series: statistics.fmean(times) for series, times in finished.items()}
    guesses: dict[Job | None, float | None] = {}  # None where the jobs that follow will be skipped.
    total = 0.0
    for job, key in keys.items():
        if key in rows:
            guesses[job] = None if rows[key]["outcome"] in CENSORED else rows[key]["seconds"] or 0.0
            continue
        easier = guesses.get(job.after, typical.get(job.series, OVERHEAD_SECONDS) / GROWTH)
        growth = 1.0 if job.after is not None and job.after.parameters == job.parameters else GROWTH
        if easier is None or (job.budget is not None and easier > job.budget):
            guesses[job] = None
            continue
        guesses[job] = None if growth * easier > job.time_limit else growth * easier
        total += min(growth * easier, job.time_limit) + OVERHEAD_SECONDS
    return total


class ProgressBar:
    def __init__(self, keys: Mapping[Job, str], rows: Mapping[str, Row], workers: int) -> None:
        self._keys, self._rows, self._workers = keys, rows, workers
        self._terminal = sys.stderr.isatty()
        layout = "{n}/{total} runs |{bar}| {elapsed} gone, {desc}"
        self._bar = tqdm(total=len(keys), bar_format=layout, disable=not self._terminal, leave=False)
        self._shown_at = time.monotonic()

    def refresh(self) -> None:
        if time.monotonic() - self._shown_at < (REFRESH_SECONDS if self._terminal else LOG_INTERVAL_SECONDS):
            return
        self._shown_at = time.monotonic()
        done = sum(key in self._rows for key in self._keys.values())
        left = f"about {tqdm.format_interval(seconds_left(self._keys, self._rows) / self._workers)} left"
        if self._terminal:
            self._bar.n = done
            self._bar.set_description_str(left)
        else:
            print(f"{done}/{len(self._keys)} runs, {left}", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._bar.close()
