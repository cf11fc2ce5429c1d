"""Random packing, covering and mixed linear programs with n variables."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mwbench.generators.registry import family
from mwbench.generators.sampling import require_range
from mwbench.inputs.lp import program_from_matrices
from mwbench.model.instances import LinearProgram
from mwbench.support.limits import require_entries, require_size


@family("set-cover")
def set_cover(
    n: int, *, seed: int, elements: int | None = None, size: int = 6, max_cost: int = 100
) -> LinearProgram:
    """The cheapest fractional cover by n sets of about `size` elements each; n / 5 elements by default."""
    require_range("max_cost", max_cost, 1, 2**53, whole=True)
    rng = np.random.default_rng(seed)
    incidence = _pattern(n, "elements", max(1, n // 5) if elements is None else elements, size, rng)
    costs = rng.integers(1, max_cost + 1, n)
    return _numbered(program_from_matrices(costs, None, None, incidence, None, None, False))


@family("packing-lp")
def packing_lp(n: int, *, seed: int, rows: int | None = None, size: int = 6) -> LinearProgram:
    """The most profit from n activities, each using about `size` resources; n / 2 resources by default."""
    rng = np.random.default_rng(seed)
    usage = _weighted_pattern(n, max(1, n // 2) if rows is None else rows, size, rng)
    limits = rng.uniform(1, 2, usage.shape[0])
    return _numbered(program_from_matrices(rng.uniform(1, 2, n), usage, limits, None, None, None, True))


@family("mixed-lp")
def mixed_lp(
    n: int, *, seed: int, rows: int | None = None, size: int = 4, room: float = 0.2
) -> LinearProgram:
    """A least-cost LP whose packing and covering rows a planted point meets with `room` to spare."""
    require_range("room", room, 0, 0.99)
    rng = np.random.default_rng(seed)
    packing, covering = (
        _weighted_pattern(n, max(1, n // 4) if rows is None else rows, size, rng) for _ in "PC"
    )
    planted = rng.uniform(0.1, 1, n)
    limits, demands = (1 + room) * (packing @ planted), (1 - room) * (covering @ planted)
    return _numbered(
        program_from_matrices(rng.uniform(1, 2, n), packing, limits, covering, demands, None, False)
    )


def _pattern(n: int, name: str, rows: int, size: int, rng: np.random.Generator) -> csr_array:
    """A 0/1 matrix with `size` draws in each column and one more in each row, so that none is empty."""
    require_range(name, rows, 1, whole=True)
    require_range("size", size, 1, whole=True)
    require_size(max(n, rows), "rows or columns")
    require_entries(n * size + rows, "entries")
    row = np.concatenate([rng.integers(rows, size=n * size), np.arange(rows)])
    column = np.concatenate([np.repeat(np.arange(n), size), rng.integers(n, size=rows)])
    pattern = csr_array((np.ones(len(row)), (row, column)), shape=(rows, n))
    pattern.data[:] = 1.0
    return pattern


def _weighted_pattern(n: int, rows: int, size: int, rng: np.random.Generator) -> csr_array:
    pattern = _pattern(n, "rows", rows, size, rng)
    pattern.data[:] = rng.uniform(0.1, 1, pattern.nnz)
    return pattern


def _numbered(program: LinearProgram) -> LinearProgram:
    height, width = program.rows.shape
    return replace(program, row_labels=range(1, height + 1), labels=range(1, width + 1))
