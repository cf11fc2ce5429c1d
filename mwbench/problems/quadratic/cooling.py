"""The schedule of an annealing, which ends cold even if its time runs short."""

import math
from collections.abc import Iterator

import numpy as np

from mwbench.model.run import Run

# The clock is read after this many entries.
ENTRIES_AT_ONCE = 1_000_000
# A sweep reads its n draws from a random place in a list that is this much longer than twice n.
SPARE_DRAWS = 4096
# The last sweeps, this share of all, go on from cold to zero: weights of many sizes freeze at many
# temperatures.
QUENCH_SHARE = 0.15


def cooling(
    hot: float, cold: float, sweeps: int, seconds: float, n: int, entries: int, run: Run
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Temperatures, random draws and offsets into them, for a kernel to take a stretch at a time.

    The temperature falls with the share of the sweeps or of the seconds that is spent, whichever is larger.
    """
    started, spare = run.seconds, n + SPARE_DRAWS
    exponentials = run.rng.standard_exponential(n + spare)
    stretch, done = max(1, ENTRIES_AT_ONCE // entries), 0
    while done < sweeps and not run.out_of_time():
        shares = np.arange(done, min(done + stretch, sweeps)) / max(sweeps - 1, 1)
        temperatures = np.interp(shares, (0.0, 1 - QUENCH_SHARE, 1.0), (hot, cold, 0.0))
        yield temperatures, exponentials, run.rng.integers(spare, size=len(shares))
        spent = min((run.seconds - started) / seconds, 1.0) if seconds else 1.0
        done = max(done + stretch, math.floor(sweeps * spent))
