"""Lets a point give its side of the bracket only once the checker's argument proves it.

A small violation is not feasibility: without a strictly feasible point, 1e-10 can be worth 1e-5 of the
objective, or all of it. The argument is in `certificates/centre.py`. Here its centre is searched for.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from mwbench.certificates.centre import (
    Centre,
    Face,
    Mixing,
    NotStrictlyFeasible,
    diagonal_centres,
    free_indices,
)
from mwbench.certificates.relaxation import FEASIBILITY_TOLERANCE, largest_violation, value_rounding
from mwbench.certificates.repairs import are_spheres, closed_form, onto_spheres
from mwbench.certificates.row_table import RowTable
from mwbench.model.programs.program import Program
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.sdp.restoration import restored

# The search for a centre ends once a point's charge is below the first share of the tolerance. Above the
# second, the point is more use as a near one.
SMALL_CHARGE, MAX_CHARGE = 0.1, 0.5
# A full-rank factor gives up one of these shares of its diagonal, to become a centre.
DEFINITE_SHARES = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
# Any other is moved until there is room for a diagonal of this share of X's, with a floor of that share of
# its mean.
LIFTS = ((1e-5, 1.0), (1e-7, 1e-2))
MAX_SEARCHES = 3


def proving_points(
    relaxation: Relaxation, run: Run, program: Program | None = None
) -> AbstractContextManager[None]:
    """Within the block, a point that is offered as feasible comes out proved and charged, or as a near one.

    `program` holds the same constraints, if the caller has them in that form.
    """
    return run.restating(point=_Prover(relaxation, program, run).judged)


class _Prover:
    def __init__(self, relaxation: Relaxation, program: Program | None, run: Run) -> None:
        self._relaxation, self._given, self._run = relaxation, program, run
        self._closed_form = closed_form(relaxation)
        self._mixing: Mixing | None = None
        self._searches = 0

    @cached_property
    def _table(self) -> RowTable | None:
        return RowTable.of(self._relaxation)

    @cached_property
    def _has_spheres(self) -> bool:
        return self._table is not None and are_spheres(self._relaxation, self._table)

    def judged(self, point: Point) -> Point:
        relaxation, factor = self._relaxation, point.factor
        if relaxation.null_vectors is not None:  # As a row, their violation is squared.
            point = replace(point, violation=largest_violation(relaxation, factor))
        if not point.feasible:
            return point
        table = self._table
        if table is not None and self._has_spheres and (scaled := onto_spheres(table, factor)) is not None:
            point = point if scaled is factor else Point(relaxation.value(scaled), scaled)
            if relaxation.trace < np.inf:
                return point
            return replace(point, value=point.value - self._signed_rounding(scaled), objective=point.value)
        # An engine that gives no violation has repaired its point, and not measured it.
        point = replace(point, violation=point.violation or largest_violation(relaxation, factor))
        value = relaxation.value(factor)
        if self._closed_form is not None and point.violation <= FEASIBILITY_TOLERANCE:
            return replace(point, value=self._closed_form(factor), objective=value)
        width = self._run.options.tol * max(abs(value), self._run.zero_scale)
        if table is not None and point.violation <= self._run.options.tol:
            charge = self._least_charge(table, factor, value, SMALL_CHARGE * width)
            if self._mixing is not None and charge <= MAX_CHARGE * width:
                evidence = {**point.evidence, **self._mixing.centre.evidence}
                charged = value - relaxation.sign * charge - self._signed_rounding(factor)
                return replace(point, value=charged, objective=value, evidence=evidence)
        return replace(point, value=value, feasible=False)

    def _signed_rounding(self, factor: np.ndarray) -> float:
        """More than the checker charges, since its sums may round the other way."""
        return 3 * self._relaxation.sign * value_rounding(self._relaxation, factor)

    def _least_charge(self, table: RowTable, factor: np.ndarray, value: float, enough: float) -> float:
        """Try centres, cheapest first, and keep the best one for the points that follow."""
        least = np.inf
        for mixing in self._centres(table, factor):
            if (charge := self._relaxation.sign * (value - mixing.attained(factor))) < least:
                least, self._mixing = charge, mixing
            if least <= enough:
                break
        return max(least, 0.0)

    def _centres(self, table: RowTable, factor: np.ndarray) -> Iterator[Mixing]:
        if self._mixing is not None:
            yield self._mixing
        yield from diagonal_centres(self._relaxation, table, factor)
        alive, squares = free_indices(table), np.einsum("ij,ij->i", factor, factor)
        for centre in self._definite_centres(factor, squares * alive):
            with suppress(NotStrictlyFeasible):
                yield Mixing(self._relaxation, table, centre)
        self._searches += 1
        for share, floor in LIFTS if self._searches <= MAX_SEARCHES else ():
            with suppress(NotStrictlyFeasible):
                centre = self._lifted(factor, share * (squares + floor * squares.mean()) * alive)
                yield Mixing(self._relaxation, table, centre)

    def _definite_centres(self, factor: np.ndarray, squares: np.ndarray) -> Iterator[Centre]:
        """X itself, if its blocks are positive definite, as an interior-point method leaves them."""
        sizes = np.array(self._relaxation.block_sizes or (len(factor),))
        if sizes.max() > factor.shape[1]:
            return
        starts = np.cumsum(np.abs(sizes)) - np.abs(sizes)
        root, diagonal = np.zeros((len(factor), max(sizes.max(), 1))), squares / 2
        root[:, 0] = np.sqrt(diagonal)
        for start, size in zip(starts[sizes > 1], sizes[sizes > 1], strict=True):
            block = start + np.flatnonzero(squares[start : start + size])
            matrix = factor[block] @ factor[block].T
            for share in DEFINITE_SHARES:
                lower, failure = lapack.dpotrf(matrix - np.diag(share * squares[block]), lower=True)
                if not failure:
                    root[block, : len(block)], diagonal[block] = lower, share * squares[block]
                    break
            else:
                return
        yield Centre(root, diagonal)

    def _lifted(self, factor: np.ndarray, diagonal: np.ndarray) -> Centre:
        """Restore the factor to limits that leave room for the diagonal, and some slack in inequalities."""
        program, trace = self._program, float(np.vdot(factor, factor))
        table = RowTable.of(program.relaxation)
        assert table is not None
        face = Face(program.relaxation, table, diagonal)
        shifts = program.by_row((face.lifts + face.reaches * ~table.equality)[: program.rows.size])
        shifted = replace(program, rows=replace(program.rows, limits=program.rows.limits - shifts))
        if table.size > program.rows.size:
            shifted = replace(shifted, trace=program.trace - 2 * float(diagonal.sum()))
        elif program.cover is None:
            shifted = replace(shifted, trace=4 * trace)
        iterations = self._run.iterations
        found = restored(shifted, factor, self._run)
        self._run.iterations = iterations  # These steps are a proof, and not the method's.
        if found is None:
            raise NotStrictlyFeasible
        return Centre(found, diagonal)

    @cached_property
    def _program(self) -> Program:
        from mwbench.solvers.fast.any_relaxation import as_program

        return self._given or as_program(replace(self._relaxation, offset=0.0))
