"""Which BLAS a solver runs on, and with how many threads. Wheels often bundle a single-threaded one."""

import functools
import importlib.metadata
import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_info, threadpool_limits

from mwbench.support.cores import THREAD_VARIABLES

# Loads a library in a process of its own, where it cannot clash with the BLAS of NumPy.
_PROBE = (
    "import ctypes, json, sys, threadpoolctl; ctypes.CDLL(sys.argv[1]); "
    "print(json.dumps(threadpoolctl.threadpool_info()))"
)


class Blas(NamedTuple):
    name: str
    threads: int


def of_package(distribution: str, threads: int) -> Blas | None:
    """Of a Python package that is loaded: the one in its wheel, or else the one that it shares with SciPy."""
    with threadpool_limits(threads):
        loaded = {
            Path(pool["filepath"]).name: pool for pool in threadpool_info() if pool["user_api"] == "blas"
        }
    for owner in (distribution, "scipy"):
        if shipped := loaded.keys() & _libraries(owner):
            return _described(loaded[min(shipped)])
    return _described(*loaded.values()) if len(loaded) == 1 else None


@functools.cache
def of_program(path: str, threads: int) -> Blas | None:
    """None if it is linked in statically, or if the system has no `ldd` to ask."""
    found = re.search(r"lib\w*(?:blas|mkl|blis)\S* => (/\S+)", _output(["ldd", path], os.environ))
    if found is None:
        return None
    library = Path(found[1]).resolve()
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    pools = json.loads(_output([sys.executable, "-c", _PROBE, str(library)], environment) or "[]")
    known = [pool for pool in pools if pool["user_api"] == "blas"]
    if known:
        return _described(known[0])
    return Blas("reference BLAS", 1) if library.parent.name == "blas" else None  # Debian keeps it there.


@functools.cache
def _libraries(distribution: str) -> frozenset[str]:
    listing = importlib.metadata.distribution(distribution).read_text("RECORD") or ""
    return frozenset(re.findall(r"/(lib[^/,]*),", listing))


def _described(pool: Mapping[str, Any]) -> Blas:
    parts = (pool["internal_api"], pool.get("version"), pool.get("architecture"))
    return Blas(" ".join(filter(None, parts)), int(pool["num_threads"]))


def _output(command: list[str], environment: Mapping[str, str]) -> str:
    try:
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return ""
