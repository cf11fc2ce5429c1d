"""Bounds on a relaxation whose last family is `Triangles`, from multipliers on a list of its rows."""

from dataclasses import replace

import numpy as np

from mwbench.model.families.triangles import Triangles
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Bound, Run
from mwbench.solvers.proofs.bounds import dual_bound


def triangles_of(relaxation: Relaxation) -> Triangles:
    family = relaxation.families[-1]
    assert isinstance(family, Triangles)
    return family


def with_triangles(relaxation: Relaxation, rows: np.ndarray) -> Relaxation:
    """The relaxation with no triangles but these. A bound on it is a bound on the whole."""
    return replace(relaxation, families=(*relaxation.families[:-1], triangles_of(relaxation).only(rows)))


def listed_bound(relaxation: Relaxation, multipliers: np.ndarray, run: Run) -> Bound:
    """`dual_bound`, with the rows that the multipliers belong to as evidence."""
    return replace(
        dual_bound(relaxation, multipliers, run), evidence={"triangles": triangles_of(relaxation).rows}
    )
