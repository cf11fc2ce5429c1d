"""How large an input may be. What exceeds a limit is refused before any memory is set aside for it."""

import math
import sys
from contextlib import suppress
from pathlib import Path

from mwbench.support.errors import InputError

# With these two, the indices of a symmetric sparse matrix fit in 32 bits.
MAX_VERTICES = 200_000_000
MAX_ENTRIES = 1_000_000_000
# Squares of values, and long sums of squares, must stay finite.
MAX_MAGNITUDE = 1e100
# The least that any solve keeps per vertex: a thin factor and a few vectors.
BYTES_PER_VERTEX = 200
# A request below this is granted without asking the system.
SMALL_BYTES = 2**26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, what: str) -> None:
    """Refuse, with the estimate, if `what` (a noun phrase) needs more bytes than this process can get."""
    if needed > SMALL_BYTES and needed > (available := available_memory()):
        raise InputError(
            f"{what} needs about {in_units(needed)} of memory, and {in_units(available)} is available"
        )


def require_size(count: int, what: str = "vertices") -> None:
    """Refuse a number of vertices, variables, rows or columns that no solve could hold."""
    needed = BYTES_PER_VERTEX * int(count)
    if count > MAX_VERTICES:
        raise InputError(
            f"{count:,} {what} would need about {in_units(needed)} of memory; the limit is {MAX_VERTICES:,}"
        )
    require_memory(needed, f"a problem with {count:,} {what}")


def require_entries(count: float, what: str = "edges", bytes_each: int = 64) -> None:
    """Refuse a number of edges, clauses or matrix entries that could not be assembled."""
    if count > MAX_ENTRIES:
        size = in_units(bytes_each * count)
        raise InputError(
            f"{int(count):,} {what} would need about {size} of memory; the limit is {MAX_ENTRIES:,}"
        )
    require_memory(bytes_each * count, f"a problem with {int(count):,} {what}")


def available_memory() -> float:
    """Free memory in bytes, within the limits of the container and of the process."""
    import psutil  # Slow to import, and small inputs never get here.

    limits = [float(psutil.virtual_memory().available)]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(float(Path(path).read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        limits.append(address_space if address_space > 0 else math.inf)
    return min(limits)


def in_units(size: float) -> str:
    size = min(size, sys.float_info.max)  # A whole number may be larger than any float.
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
