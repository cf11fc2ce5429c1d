"""A Lanczos process on an `Operator`, advanced a stretch at a time so that a solve can stop between them."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.operator import Operator
from mwbench.model.run import Run
from mwbench.support.limits import SMALL_BYTES, available_memory
from mwbench.support.threads import Team, equal_shares

# A larger basis, or one above half the free memory, is not stored, and the Ritz vector takes a second pass.
MAX_BASIS_BYTES = 2e9
# From this many entries on, a product is worth threads and BLAS, and a Python call per step costs nothing.
LARGE_OPERATOR = 1_000_000
# The multiply-adds between two looks at the clock.
STRETCH_WORK = 50_000_000
BREAKDOWN = 1e-12
MAX_PROOF_STEPS = 500_000
# Bands cost a few products to arrange, which a run that has taken this many steps is likely to repay.
STEPS_BEFORE_BANDS = 8
LEAST_BANDED_ORDER = 50_000
BYTES_PER_BANDED_ENTRY = 14

Product = Callable[[np.ndarray, np.ndarray], object]  # Takes the vector, and the array for the result.


class Krylov:
    def __init__(self, operator: Operator, start: np.ndarray, run: Run, *, keep_basis: bool) -> None:
        self.operator, self.run = operator, run
        self.steps = 0
        self._start = start / np.linalg.norm(start)
        self._keeps_basis = keep_basis
        self._entries = operator.stored_entries
        self._parts: tuple[Any, ...] = _kernel_arguments(operator)
        self._sparse_product: Product = partial(sparse_product, run.team, *self._parts[:3])
        self._basis = np.empty((3, operator.n))
        self._basis[0] = self._start
        self._alphas = self._betas = np.empty(0)
        # A proof may run on through a near breakdown; a Ritz vector would be spoilt by the noise.
        self._watch = np.array([np.inf, np.inf, 0.0, np.inf, BREAKDOWN if keep_basis else 0.0])

    @property
    def stretch(self) -> int:
        return max(1, STRETCH_WORK // self._entries)

    @property
    def scale(self) -> float:
        """The largest entry of the tridiagonal matrix: within a factor of 3 of its norm."""
        return float(max(np.abs(self._alphas[: self.steps]).max(), self._betas[: self.steps].max()))

    def watch(self, target: float, *, enough_growth: float = np.inf) -> None:
        """Stop when a Ritz value reaches `target`, or the growth there is enough. Set it before step one."""
        self._watch[kernels.lanczos.TARGET] = target
        self._watch[kernels.lanczos.ENOUGH_GROWTH] = enough_growth

    def advance(self, count: int) -> int:
        """Take up to `count` steps, and return the kernel's outcome."""
        first, last = self.steps, self.steps + count
        self._reserve(last)
        state = (self._basis, self._alphas, self._betas, self._watch)
        if self._entries < LARGE_OPERATOR and self.operator.n < LEAST_BANDED_ORDER:
            self.steps, outcome = kernels.lanczos.steps(first, last, *(self._parts + state))
        else:
            outcome = kernels.lanczos.RUNNING
            while self.steps < last and outcome == kernels.lanczos.RUNNING:
                self._multiply_large()
                outcome = kernels.lanczos.finish_step(self.steps, self._parts[3], *state)
                self.steps += 1
        self.run.matvecs += self.steps - first
        self.run.operations += (self.steps - first) * self._entries
        return outcome

    def top_ritz(self) -> tuple[float, np.ndarray]:
        """The top eigenpair of the tridiagonal matrix."""
        alphas, betas = self._alphas[: self.steps], self._betas[: self.steps - 1]
        if self.steps == 1:
            return float(alphas[0]), np.ones(1)
        _, values, blocks, splits, _ = lapack.dstebz(alphas, betas, 2, 0, 0, self.steps, self.steps, 0, "B")
        vectors, _ = lapack.dstein(alphas, betas, values[:1], blocks, splits)
        return float(values[0]), vectors[:, 0]

    def residual(self, coordinates: np.ndarray) -> float:
        return abs(self._betas[self.steps - 1] * coordinates[-1])

    def ritz_vector(self, coordinates: np.ndarray) -> np.ndarray:
        if self._keeps_basis:
            vector = coordinates @ self._basis[: self.steps]
        else:
            replay = Krylov(self.operator, self._start, self.run, keep_basis=False)
            replay._basis[0] = self._start
            vector = coordinates[0] * self._start
            for step in range(1, self.steps):
                replay.advance(1)
                vector += coordinates[step] * replay._basis[step % 3]
        return vector / np.linalg.norm(vector)

    def proved_bound(self, growth: float, low: float, high: float) -> float:
        taken = slice(self.steps)
        return kernels.lanczos.least_proved_bound(self._alphas[taken], self._betas[taken], growth, low, high)

    def _reserve(self, steps: int) -> None:
        if steps > self._alphas.size:
            grown = np.empty((2, 2 * steps))
            grown[0, : self._alphas.size], grown[1, : self._betas.size] = self._alphas, self._betas
            self._alphas, self._betas = grown[0], grown[1]
        if not self._keeps_basis or steps < len(self._basis):
            return
        row_bytes = 8 * self.operator.n
        small = 32 * steps * row_bytes < SMALL_BYTES
        most = int(min(MAX_BASIS_BYTES, SMALL_BYTES if small else available_memory() / 2) // row_bytes)
        self._keeps_basis = steps < most
        # Pages cost nothing until they are written, so reserve generously.
        height = min((8 if small else 32) * steps, most) if self._keeps_basis else 3
        basis = np.empty((height, self.operator.n))
        for step in range(0 if self._keeps_basis else max(self.steps - 1, 0), self.steps + 1):
            basis[step % len(basis)] = self._basis[step]
        self._basis = basis

    def _multiply_large(self) -> None:
        height = len(self._basis)
        vector, product = self._basis[self.steps % height], self._basis[(self.steps + 1) % height]
        starts, columns, values, _, dense, thin, scales = self._parts
        if self.steps == STEPS_BEFORE_BANDS and _bands_pay(starts, columns):
            self._sparse_product = banded_product(self.run.team, starts, columns, values)
        self._sparse_product(vector, product)
        if dense.size:
            product += dense @ vector
        if scales.size:
            product += (scales * (thin @ vector)) @ thin


def proving_growth(n: int, risk: float) -> float:
    """With probability 1 - risk, a Gaussian start's component along a given vector is above exp(-this)."""
    return math.log(math.sqrt(2 * n / math.pi) / risk)


def sparse_product(
    team: Team,
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    operand: np.ndarray,
    out: np.ndarray,
) -> None:
    """Multiply a vector or a block by a CSR matrix, giving each thread an equal share of the entries."""
    kernel = kernels.csr.matvec if operand.ndim == 1 else kernels.csr.matblock
    team.run(kernel, equal_shares(starts, team.parts_for(values.size)), starts, columns, values, operand, out)


def banded_product(team: Team, starts: np.ndarray, columns: np.ndarray, values: np.ndarray) -> Product:
    """The product with a symmetric CSR matrix, as `kernels.bands` forms it."""
    n = starts.size - 1
    # Low bands fit a smaller cache, but every band reads the whole vector.
    most = kernels.bands.MAX_HEIGHT // (2 if n <= 32 * kernels.bands.MAX_HEIGHT else 1)
    height = math.ceil(n / (team.threads * math.ceil(n / (team.threads * most))))
    entries = np.empty(values.size, np.uint16), np.empty_like(columns), np.empty_like(values)
    bounds = kernels.bands.arrange(starts, columns, values, height, *entries)
    shares = equal_shares(bounds, team.parts_for(values.size))
    return partial(team.run, kernels.bands.matvec, shares, height, bounds, *entries)


def _bands_pay(starts: np.ndarray, columns: np.ndarray) -> bool:
    is_large = starts.size > LEAST_BANDED_ORDER and kernels.csr.is_scattered(starts, columns)
    return is_large and 2 * BYTES_PER_BANDED_ENTRY * columns.size < available_memory()


def _kernel_arguments(operator: Operator) -> tuple[np.ndarray, ...]:
    n = operator.n
    if operator.sparse is None:
        sparse = (np.zeros(n + 1, np.uint32), np.empty(0, np.uint32), np.empty(0))
    else:
        is_csr = operator.sparse.format == "csr"
        sparse = kernels.csr.arrays(operator.sparse if is_csr else csr_array(operator.sparse))
    parts = (
        np.empty(0) if operator.diagonal is None else operator.diagonal,
        np.empty((0, 0)) if operator.dense is None else operator.dense,
        np.empty((0, 0)) if operator.columns is None else operator.columns.T,
        np.empty(0) if operator.scales is None else operator.scales,
    )
    return (*sparse, *(np.require(part, np.float64, ["C", "W"]) for part in parts))
