"""The objective of a problem with diagonal constraints, laid out for the sweeps.

Rows without neighbours are set aside. The others are ordered by colour, so that the rows of one colour can be
updated at once with the same result on any number of threads, and then by length, so that the processor
predicts the inner loop.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.operator import Operator
from mwbench.model.run import Run
from mwbench.support.threads import equal_shares

# Rows longer than this need no sorting by length, and it keeps the sort keys within 16 bits.
LONG_ROW = 255
# A graph expands if this share of it lies at one distance from a vertex. Hubs, with this many times the mean
# degree, are avoided: one vertex that is joined to all does not make a lattice an expander.
EXPANDING_SHARE = 0.1
HUB_RATIO = 20


class Assessment(NamedTuple):
    """A factor V, whose rows times `scales` are exactly in the ball. g is a row of CV over its degree."""

    value: float  # At most C.X at the scaled rows, and equal to it up to rounding.
    scales: np.ndarray
    lengths: np.ndarray  # Of each g, or its damping if that is more: the multipliers, per unit of degree.
    residuals: np.ndarray  # |g - length v|, which is zero at a stationary point.
    gradients: np.ndarray


class SweepMatrix:
    def __init__(self, coupling: csr_array, damping: np.ndarray, run: Run) -> None:
        """`coupling` is the off-diagonal part, with sorted indices; `damping` is as in `kernels.sweeps`."""
        self._run = run
        starts, columns, values = kernels.csr.arrays(coupling)
        lengths = np.diff(starts)
        colours = kernels.ordering.greedy_colours(starts, columns)
        keys = colours * np.uint32(LONG_ROW + 1) + np.minimum(lengths, LONG_ROW)
        order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")
        self.rows = order[np.count_nonzero(lengths == 0) :]
        self.n = self.rows.size
        self._lengths = lengths[self.rows]
        position = np.zeros(coupling.shape[0], np.uint32)
        position[self.rows] = np.arange(self.n)

        self._starts = np.zeros(self.n + 1, np.uint32)
        np.cumsum(self._lengths, out=self._starts[1:])
        self._columns, self._values = np.empty_like(columns), np.empty_like(values)
        self.degrees = np.empty(self.n)
        permuted = (self._starts, self._columns, self._values, self.degrees)
        run.team.split(
            kernels.ordering.permute_rows,
            0,
            self.n,
            starts,
            columns,
            values,
            self.rows,
            position,
            *permuted,
            work=values.size,
        )
        self._shares = equal_shares(self._starts, run.team.parts_for(4 * values.size))
        class_sizes = np.bincount(colours[self.rows])
        self._stages, self._colour_edges = (
            self._plan_stages(class_sizes),
            np.append(0, np.cumsum(class_sizes)),
        )
        self.beyond_two_colours = float(class_sizes[2:].sum()) / self.n
        self.damping = damping[self.rows] / self.degrees
        self._weights = np.empty(0)
        self._normalised: csr_array | None = None

    def sweep(self, factor: np.ndarray, over_relaxation: float) -> None:
        arguments = (*self._weighted_for(factor), self.damping, factor, over_relaxation)
        for edges in self._stages:
            self._run.team.run(kernels.sweeps.sweep, edges, *arguments)
        self._count(factor)

    def sweep_backwards(self, factor: np.ndarray) -> None:
        """A plain sweep over the colours in reverse. After one forwards, it makes the pair symmetric."""
        arguments = (*self._weighted_for(factor), self.damping, factor)
        for edges in reversed(self._stages):
            if len(edges) > 2:
                self._run.team.run(kernels.sweeps.sweep, edges, *arguments, 1.0)
            else:
                first, last = np.searchsorted(self._colour_edges, edges)
                kernels.sweeps.sweep_backwards(self._colour_edges[first : last + 1], *arguments)
        self._count(factor)

    def extrapolate(self, factor: np.ndarray, previous: np.ndarray, momentum: float) -> None:
        self._split(kernels.sweeps.extrapolate, self.damping, factor, previous, momentum)

    def assess(self, factor: np.ndarray) -> Assessment:
        gradients, figures = np.empty_like(factor), np.empty((4, self.n))
        layout = (self._starts, self._columns, self._values, self.degrees, self.damping)
        self._split(kernels.sweeps.assess, *layout, factor, gradients, figures)
        self._count(factor)
        lengths, residuals, products, norms = figures
        scales = 1 / np.maximum(norms, self.damping > 0)
        # The scales are 1 to within rounding, so their effect on C.X is known to first order. The second
        # order is at most the last term, which is taken off.
        changes = scales - 1
        value = self.degrees @ (products * (1 + 2 * changes) - changes**2)
        return Assessment(float(value), scales, lengths, residuals, gradients)

    def spread(self, factor: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        out = np.empty(self.n)
        self._split(kernels.sweeps.spread, *self._weighted_for(factor), residuals, out)
        return out

    def place(self, factor: np.ndarray, scales: np.ndarray, out: np.ndarray) -> None:
        """Write the scaled rows to their places in the order that the problem was given in."""
        self._split(kernels.sweeps.place_rows, factor, scales, self.rows, out)

    def normalised_minus(self, diagonal: np.ndarray) -> Operator:
        """D^(-1/2) (C - Diag(diagonal)) D^(-1/2) for the degrees D, whose spectrum hubs cannot stretch."""
        if self._normalised is None:
            values, layout = np.empty_like(self._values), (self._starts, self._columns, self._values)
            self._split(kernels.ordering.scale_both_sides, *layout, self.degrees**-0.5, values)
            indices = (self._columns.view(np.int32), self._starts.view(np.int32))
            self._normalised = csr_array((values, *indices), shape=(self.n, self.n))
        return Operator(self.n, sparse=self._normalised, diagonal=-diagonal / self.degrees)

    @cached_property
    def expands(self) -> bool:
        longest = int(HUB_RATIO * self._lengths.mean())
        root = int(np.argmax(self._lengths * (self._lengths <= longest)))
        return (
            kernels.ordering.widest_level(self._starts, self._columns, root, longest)
            > EXPANDING_SHARE * self.n
        )

    @property
    def entries(self) -> int:
        return self._values.size + self.n

    def _weighted_for(self, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row is divided by its degree, so that no range of weights overflows single precision."""
        if self._weights.dtype != factor.dtype or not self._weights.size:
            self._weights = np.empty(self._values.size, factor.dtype)
            self._split(kernels.ordering.divide_rows, self._starts, self._values, self.degrees, self._weights)
        return self._starts, self._columns, self._weights

    def _split(self, kernel: Callable[..., None], *arguments: Any) -> None:
        self._run.team.run(kernel, self._shares, *arguments)

    def _count(self, factor: np.ndarray) -> None:
        self._run.matvecs += factor.shape[1]
        self._run.operations += self.entries * factor.shape[1]

    def _plan_stages(self, class_sizes: np.ndarray) -> list[list[int]]:
        """Row ranges for each stage: threads share a large colour, and small colours run together."""
        stages: list[list[int]] = []
        last = 0
        for size in class_sizes.tolist():
            first, last = last, last + size
            begin, end = int(self._starts[first]), int(self._starts[last])
            parts = self._run.team.parts_for(4 * (end - begin))
            if parts > 1:
                stages.append([first + edge for edge in equal_shares(self._starts[first : last + 1], parts)])
            elif stages and len(stages[-1]) == 2:
                stages[-1][1] = last
            else:
                stages.append([first, last])
        return stages
