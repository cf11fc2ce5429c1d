"""The problem file that the command-line solvers read, and the solution file that CSDP and DSDP write."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import sparse

from mwbench import formats
from mwbench.baselines.cone import ConicForm
from mwbench.baselines.forms import Lmi, Solution
from mwbench.model.instances import BlockSdp

PROBLEM_FILE, SOLUTION_FILE = "problem.dat-s", "solution.txt"


@contextmanager
def folder_with_problem(lmi: Lmi) -> Iterator[Path]:
    with TemporaryDirectory(prefix="mwbench-") as folder:
        formats.write(_as_block_sdp(lmi), Path(folder) / PROBLEM_FILE)
        yield Path(folder)


def _as_block_sdp(lmi: Lmi) -> BlockSdp:
    """The scalars come last, as LoRADS requires."""
    cone, entries = lmi.cone, sparse.vstack([lmi.constant, lmi.matrices], format="coo")
    block, row, column = cone.locate(entries.col)
    offset = np.concatenate([[0], np.cumsum(cone.orders, dtype=np.int64)])[block]
    order = np.lexsort((column + offset, row + offset, entries.row))
    return BlockSdp(
        block_sizes=(*cone.orders, -cone.scalars) if cone.scalars else cone.orders,
        rhs=lmi.costs,
        matrix=entries.row[order],
        row=(row + offset)[order],
        column=(column + offset)[order],
        value=entries.data[order],
    )


def read_solution(path: Path, cone: ConicForm) -> Solution | None:
    """The first line is x; then `2 block row column value` gives an entry of Z."""
    if not path.exists():
        return None
    with path.open() as file:
        x = np.array(file.readline().split(), dtype=float)
        table = pd.read_csv(file, sep=r"\s+", names=["matrix", "block", "row", "column", "value"])
    table = table[table["matrix"] == 2]
    block, row, column = (table[name].to_numpy(dtype=np.int64) - 1 for name in ("block", "row", "column"))
    block[block == len(cone.orders)] = -1
    z = np.zeros(cone.size)
    z[cone.position(block, np.minimum(row, column), np.maximum(row, column))] = table["value"]
    return Solution(x, z)
