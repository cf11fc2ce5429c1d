"""What produced a row: the code, the libraries and the hardware. Rows get published, so never where."""

import functools
import hashlib
import os
import platform
import re
import subprocess
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import psutil

from mwbench.version import VERSION

PACKAGE = Path(__file__).resolve().parents[1]
# These sit beside the package in a checkout, and inside it in a wheel.
MAPPED_PACKAGES = ("experiments", "generators")
LIBRARIES = ("numpy", "scipy", "numba")
MAX_MESSAGE_LENGTH = 300
_FOLDERS = re.compile(r"(?<![\w.)\]])/(?:[^/\s'\"]+/)+")


@functools.cache
def code_version() -> str:
    """A hash of the package's source, the same for a checkout and for the wheel built from it."""
    folders = {"": PACKAGE}
    for name in MAPPED_PACKAGES:
        spec = find_spec(f"mwbench.{name}")
        assert spec is not None and spec.origin is not None
        folders[name] = Path(spec.origin).parent
    return hash_sources(folders)


def hash_sources(folders: dict[str, Path]) -> str:
    sources = {
        (prefix / path.relative_to(folder)).as_posix(): path
        for prefix, folder in folders.items()
        for path in folder.rglob("*.py")
    }
    digest = hashlib.sha256()
    for name, path in sorted(sources.items()):
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]


@functools.cache
def environment() -> dict[str, Any]:
    versions = {"mwbench": VERSION, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in LIBRARIES}
    return {"code": code_version(), "commit": _commit(), "versions": versions, "hardware": _hardware()}


def anonymous(message: str) -> str:
    """One short line, without this machine's name or folders."""
    return " ".join(without_places(message).split())[:MAX_MESSAGE_LENGTH]


def without_places(text: str) -> str:
    text = _FOLDERS.sub("", text.replace(f"{Path.home()}/", "/~/"))
    host = platform.node()
    return re.sub(rf"\b{re.escape(host)}\b", "<host>", text) if host else text


def _commit() -> str | None:
    """None for an installed copy, even one that lies inside somebody else's repository."""
    if not (PACKAGE.parent / ".git").exists():
        return None
    command = ["git", "-C", str(PACKAGE.parent), "rev-parse", "--short=12", "HEAD"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def _hardware() -> str:
    processor = platform.machine()
    listing = Path("/proc/cpuinfo")
    if listing.exists() and (found := re.search(r"^model name\s*: (.+)$", listing.read_text(), re.MULTILINE)):
        processor = " ".join(found[1].split())
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"
