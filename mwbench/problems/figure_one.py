"""Each row of the paper's Figure 1 as its theorem states it, for the literal runs that test the theorems."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, triu

from mwbench.model.families.diagonal import Diagonal
from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.families.sparse_rows import SparseRows
from mwbench.model.operator import Operator
from mwbench.model.programs.energy_table import EnergyTable
from mwbench.model.programs.pairs import Pairs
from mwbench.model.relaxation import Relaxation
from mwbench.model.statement import Statement
from mwbench.problems.base import ZERO_SHARE, Problem
from mwbench.solvers.paper.distortion import feasibility_problem
from mwbench.solvers.paper.sparsification import entry_count
from mwbench.support.errors import InputError

# Theorem 3's trace argument: below -2, the spectrum's depth no longer slows Lanczos.
MAXQP_DEPTH = 2.0


def statement_of(problem: Problem) -> Statement:
    rows: dict[str, Callable[[Any], Statement]] = {
        "maxqp": lambda problem: _maxqp(problem._relaxation),
        "maxcut": lambda problem: _maxqp(problem._relaxation),
        "haplofreq": lambda problem: _haplofreq(problem._relaxation),
        "scp": lambda problem: _side_chains(problem._table),
        "embedding": lambda problem: _embedding(problem._pairs),
        "sparsest-cut": lambda problem: _sparsest_cut(problem._relaxation, problem._weights()),
        "min-uncut": lambda problem: _with_triangles(problem._relaxation),
        "balanced-separator": lambda problem: _with_triangles(problem._relaxation),
    }
    if problem._name not in rows:
        raise InputError(f"{problem._name} is not a row of Figure 1; those are {', '.join(rows)}")
    if problem.n < 3:
        raise InputError(f"a literal run needs a size of 3 or more, not {problem.n}")
    return rows[problem._name](problem)


def _maxqp(relaxation: Relaxation) -> Statement:
    """Theorem 3. Step I's lower bound needs diag(A) >= 0, so the search starts from X = 0."""
    n, sums = relaxation.n, relaxation.objective.absolute_row_sums()
    relaxation = replace(relaxation, families=(Diagonal(n, np.ones(n), equality=False),))
    total, entries = float(sums.sum()), entry_count(relaxation.objective)
    floor = ZERO_SHARE * total
    return Statement(
        at=lambda guess: relaxation,
        attainable=0.0,
        unattainable=total + floor,
        dual=sums,
        floor=floor,
        entries=entries,
        absolute_sum=lambda guess: total / (max(guess, floor) or 1.0),
        depth=MAXQP_DEPTH,
        parameters=lambda reached: {"N": entries, "alpha": reached / (total or 1.0)},
    )


def _haplofreq(relaxation: Relaxation) -> Statement:
    """Theorem 4, with J.X <= 1 among the wide rows (erratum E4)."""
    signs, entry_sum = relaxation.families
    assert isinstance(entry_sum, LowRankRows)
    relaxation = replace(relaxation, families=(signs, replace(entry_sum, equality=False)))
    matrix = relaxation.objective.to_dense()
    largest = float(matrix.max())
    return Statement(
        at=lambda guess: relaxation,
        attainable=largest / 4,
        unattainable=largest * (1 + ZERO_SHARE),
        dual=np.append(2 * (largest - matrix[np.triu_indices(len(matrix), 1)]), largest),
        wide=(signs.size,),
        entries=matrix.size,
        parameters=lambda reached: {"N": int(np.count_nonzero(matrix))},
    )


def _side_chains(table: EnergyTable) -> Statement:
    """Figure 1's N calls for a sparse C, so X_uv >= 0 is asked only of rivals and of pairs with an energy.

    Over tr X = p, each residue has the diagonal sum 1 and no positive sum off it, and J.X >= p^2.
    """
    residues, n = table.residues, len(table.self_energies)
    count, owner, everyone = residues.count, residues.owner, np.arange(n)
    members = csr_array((np.ones(n), (everyone, owner)))
    rivals = triu(members @ members.T, k=1, format="coo")
    signed = triu(abs(table.pair_energies) + rivals, k=1, format="coo")
    entries = [  # Of each kind of row: the row's number, the place in the matrix, and the value.
        (np.arange(signed.nnz), signed.row, signed.col, -0.5),
        (signed.nnz + owner[rivals.row], rivals.row, rivals.col, 0.5),
        (signed.nnz + count + owner, everyone, everyone, 1.0),
        (signed.nnz + 2 * count + owner, everyone, everyone, -1.0),
    ]
    owners, rows, columns, values = np.hstack([np.broadcast_arrays(*kind) for kind in entries])
    limits = np.repeat([0.0, 1.0, -1.0], [signed.nnz + count, count, count])
    narrow = SparseRows(n, owners.astype(int), rows.astype(int), columns.astype(int), values, limits, False)
    aligned = LowRankRows(n, np.ones((n, 1)), np.array([-(count**-2)]), np.zeros(1, int), -np.ones(1), False)
    objective = Operator(n, sparse=csr_array(table.pair_energies / 2 + diags_array(table.self_energies)))
    relaxation = Relaxation(
        objective=objective,
        families=(narrow, aligned),
        trace=float(count),
        exact_trace=True,
        maximise=False,
        offset=table.constant,
    )
    uniform, floor = 1 / residues.sizes[owner], ZERO_SHARE * table.size
    mean_energy = uniform @ (table.self_energies + table.pair_energies @ uniform / 2)
    return Statement(
        at=lambda guess: relaxation,
        attainable=table.constant + float(mean_energy),
        unattainable=table.constant - count * float(objective.absolute_row_sums().max()) - floor,
        dual=np.zeros(narrow.size + 1),
        wide=(narrow.size,),
        floor=floor,
        entries=2 * signed.nnz + n,
        parameters=lambda reached: {"N": table.pair_energies.nnz},
    )


def _embedding(pairs: Pairs) -> Statement:
    """Theorem 5. A guess is alpha, the squared distortion. A simplex and Bourgain's theorem bound it."""
    if pairs.n < 2:
        raise InputError("a literal run needs two distinct points")
    size, d_min = len(pairs.smallest), float(pairs.smallest.min())
    return Statement(
        at=partial(feasibility_problem, pairs),
        has_objective=False,
        attainable=min(float(pairs.largest.max()) / d_min, math.log2(2 * pairs.n) ** 2),
        unattainable=0.0,
        dual=np.repeat([0.0, 1.0], size),
        entries=pairs.n**2,
        absolute_sum=lambda alpha: 4 * max(alpha, 1.0) / d_min,
        parameters=lambda reached: {"N": pairs.n**2, "d_min": d_min},
    )


def _sparsest_cut(relaxation: Relaxation, weights: np.ndarray) -> Statement:
    """Theorem 6: eps is additive, on D_ij + D_ik - D_jk and on the objective with weights up to 1."""
    return replace(
        _with_triangles(relaxation), unit=float(weights.max(initial=0.0)) or 1.0, triangle_unit=0.5
    )


def _with_triangles(relaxation: Relaxation) -> Statement:
    """The objective is semidefinite, and the vertices of a simplex meet every constraint."""
    n, objective = relaxation.n, relaxation.objective
    others = relaxation.families[:-1]
    simplex = relaxation.trace * float(objective.to_dense().trace()) / (n - 1)
    rows, floor = sum(family.size for family in others), ZERO_SHARE * simplex
    return Statement(
        at=lambda guess: relaxation,
        attainable=relaxation.offset + simplex,
        unattainable=relaxation.offset - floor,
        dual=np.zeros(rows),
        wide=(rows - 1,) if others and isinstance(others[-1], LowRankRows) else (),
        floor=floor,
        entries=n**2 + (0 if objective.sparse is None else objective.sparse.nnz),
        parameters=lambda reached: {"N": n**2},
    )
