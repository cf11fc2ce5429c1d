"""Running a solver that is a program on PATH, in a folder of its own."""

import hashlib
import math
import os
import re
import shutil
import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mwbench.baselines.base import Request
from mwbench.baselines.blas import Blas, of_program
from mwbench.support.cores import THREAD_VARIABLES


@dataclass(frozen=True)
class Transcript:
    lines: list[tuple[float, str]]  # Each with the seconds from the start to its arrival.
    seconds: float
    exit_status: int
    timed_out: bool

    def matches(self, pattern: str) -> list[tuple[float, re.Match[str]]]:
        return [(at, match) for at, line in self.lines if (match := re.search(pattern, line))]

    def number(self, pattern: str) -> float | None:
        """The pattern's group on the last line that matches."""
        found = self.matches(pattern)
        try:
            return float(found[-1][1][1]) if found else None
        except ValueError:
            return None

    @property
    def ending(self) -> str:
        """Why there is no solution."""
        if self.timed_out:
            return "stopped at the time limit, with no solution"
        last = next((line.strip() for _, line in reversed(self.lines) if line.strip()), "")
        return f"no solution; exit status {self.exit_status}: {last}"


class Executable:
    """Replaces a `Baseline`'s Python package by the first of `commands` that is on PATH."""

    commands: tuple[str, ...]

    def path(self) -> str | None:
        found = next(filter(None, map(shutil.which, self.commands)), None)
        return None if found is None else os.path.abspath(found)

    def available(self) -> bool:
        return self.path() is not None

    def version(self) -> str:
        """These programs have no option that prints a version, so a digest identifies the build."""
        return "sha256:" + hashlib.sha256(Path(self._command()).read_bytes()).hexdigest()[:12]

    def blas(self, threads: int) -> Blas | None:
        return of_program(self._command(), threads)

    def execute(self, arguments: Sequence[str], folder: Path, request: Request) -> Transcript:
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(request.threads))
        started = time.perf_counter()
        with subprocess.Popen(
            [self._command(), *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as process:
            alarm = threading.Timer(request.seconds_left, process.kill)
            if math.isfinite(request.deadline):
                alarm.start()
            try:
                lines = [(time.perf_counter() - started, line) for line in process.stdout or ()]
                status = process.wait()
            finally:
                alarm.cancel()
                process.kill()
        timed_out = status != 0 and request.seconds_left == 0
        return Transcript(lines, time.perf_counter() - started, status, timed_out)

    def _command(self) -> str:
        path = self.path()
        if path is None:
            raise FileNotFoundError(f"{self.commands[0]} is not on PATH")
        return path
