"""A run folder's one source of truth: rows.jsonl, which is only ever appended to.

Each line is a JSON object with the format's version, and is one of two records. A `run` is one finished job.
A `plan` lists an experiment's claims and the keys of its jobs. The latest plan of each experiment says which
runs are current, so that runs of other code or settings stay on file but out of the report.

Format 2 added fields to claims and `changes` to plans. Its runs are ok only at the accuracy asked for.
"""

import dataclasses
import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from mwbench.suite.experiment import Claim, Experiment, Job, Outcome
from mwbench.suite.provenance import code_version
from mwbench.suite.user_code import function_version
from mwbench.support.errors import InputError

FORMAT_VERSION = 2
ROWS_FILE = "rows.jsonl"
LOCK_FILE = ".lock"
FIELDS = {
    "plan": {"experiment", "title", "preset", "claims", "keys"},
    "run": {"key", "experiment", "sweep", "series", "seed", "parameters", "time_limit", "threads"}
    | {"outcome", "message", "seconds", "peak_memory", "measured", "environment"},
}

Row = dict[str, Any]


class Stored(NamedTuple):
    """An experiment as the folder holds it. `planned` exceeds the number of rows until its run has ended."""

    name: str
    title: str
    preset: str
    claims: tuple[Claim, ...]
    rows: list[Row]
    planned: int
    format: int = FORMAT_VERSION
    changes: Mapping[str, Any] = {}  # The settings that the user put in place of the preset's.


def job_key(experiment: str, job: Job, memory_limit: float | None = None) -> str:
    """Covers the instance, the solver, the settings and the code."""
    attached = {name: function_version(value) for name, value in job.attachments.items() if callable(value)}
    labels = [experiment, job.sweep, job.series, function_version(job.function), attached]
    settings = [job.parameters, job.seed, float(job.time_limit), job.threads, memory_limit]
    try:
        text = json.dumps(plain([code_version(), labels, settings]), sort_keys=True)
    except TypeError as error:
        raise InputError(f"{experiment}: a job's parameters must be numbers or text; {error}") from None
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def plain(value: Any) -> Any:
    """The value in strict JSON's types. Infinities and NaNs become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if hasattr(value, "items"):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if abs(value) < float("inf") else None
    if isinstance(value, str):
        return str(value)
    if value is None or isinstance(value, int):
        return value
    raise TypeError(f"a {type(value).__name__} cannot be stored")


def seconds_spent(row: Row) -> float | None:
    """A run that had to be killed reported nothing, but it had used its limit."""
    killed = row["outcome"] == Outcome.TIME_LIMIT and row["seconds"] is None
    return row["time_limit"] if killed else row["seconds"]


class Store:
    """Reads a folder. Only the holder of `writing` may add to it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.path = Path(folder) / ROWS_FILE
        self.plans: dict[str, Row] = {}
        self.runs: dict[str, Row] = {}
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", source=str(self.path)) from None
        # A last line without its end was cut short by a kill, or is being written now.
        self._complete_bytes = content.rfind(b"\n") + 1
        for number, line in enumerate(content[: self._complete_bytes].splitlines(), start=1):
            if line.strip():
                self._keep(self._parse(line, number))

    def add_plan(
        self, experiment: Experiment, preset: str, keys: Sequence[str], changes: Mapping[str, Any] = {}
    ) -> None:
        claims = plain([dataclasses.asdict(claim) for claim in experiment.claims])
        plan = {"experiment": experiment.name, "title": experiment.title, "preset": preset, "claims": claims}
        record = {
            "format": FORMAT_VERSION,
            "record": "plan",
            **plan,
            "changes": plain(changes),
            "keys": list(keys),
        }
        if record != self.plans.get(experiment.name):
            self._append(record)

    def add_run(self, row: Row) -> None:
        self._append({"format": FORMAT_VERSION, "record": "run", **plain(row)})

    def experiments(self) -> list[Stored]:
        return [
            Stored(
                name,
                plan["title"],
                plan["preset"],
                _claims(plan),
                [self.runs[key] for key in plan["keys"] if key in self.runs],
                len(plan["keys"]),
                plan["format"],
                plan.get("changes", {}),
            )
            for name, plan in self.plans.items()
        ]

    def _append(self, record: Row) -> None:
        line = json.dumps(record, allow_nan=False, separators=(",", ":")).encode() + b"\n"
        try:
            with self.path.open("ab") as file:
                file.truncate(self._complete_bytes)
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", source=str(self.path)) from None
        self._complete_bytes += len(line)
        self._keep(record)

    def _keep(self, record: Row) -> None:
        if record["record"] == "plan":
            self.plans[record["experiment"]] = record
        else:
            self.runs[record["key"]] = record

    def _parse(self, line: bytes, number: int) -> Row:
        cause = "this row is damaged; delete the line, and the same command runs it again"
        with suppress(ValueError, TypeError, KeyError):
            record = json.loads(line)
            if record["format"] not in range(1, FORMAT_VERSION + 1):
                cause = f"the row is in format {record['format']}; this mwbench reads up to {FORMAT_VERSION}"
            elif FIELDS[record["record"]] <= set(record):
                _claims(record)
                return record
        raise InputError(cause, source=str(self.path), line=number)


@contextmanager
def writing(folder: str | os.PathLike[str]) -> Iterator[Store]:
    """The folder's store, once no other command is adding to it. The system frees a dead command's lock."""
    lock = FileLock(Path(folder) / LOCK_FILE)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Another command is writing to {folder}; waiting for it to end.", file=sys.stderr, flush=True)
        lock.acquire()
    except OSError as error:
        raise InputError(f"cannot write to this folder: {error.strerror}", source=str(folder)) from None
    try:
        yield Store(folder)
    finally:
        lock.release()


def _claims(record: Row) -> tuple[Claim, ...]:
    return tuple(
        Claim(**{**claim, "rivals": tuple(claim["rivals"]), "factors": tuple(claim.get("factors", ()))})
        for claim in record.get("claims", ())
    )
