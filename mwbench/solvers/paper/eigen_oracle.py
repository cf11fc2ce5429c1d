"""Step IV: the oracle over P = {X >= 0, tr X <= R} is one approximate top eigenvector.

A combination of the constraints is M.X + c. Over P its maximum is c + R max(0, lambda_max(M)), and
with tr X = R it is c + R lambda_max(M) (Lemma 1, with erratum E1).
"""

import math
from collections.abc import Iterator

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.numerics.spectrum import EPSILON, Ritz, eigenvalue_bound, top_eigenpair
from mwbench.solvers.paper.sparsification import entry_count, sampled_count, sparsify

# Most calls need no more steps than this, and only the rest pay for Lemma 2's accuracy. Stopping even
# sooner, at the first acceptable vector, leaves the outer problem so little margin that it costs more.
QUICK_STEPS = 16
# A residual above this share of the spectrum says too little about the top eigenvalue to stop on.
MAX_RESIDUAL = 1e-3
# A miss costs no correctness: only a proven bound ever declares infeasibility.
LANCZOS_MISS_PROBABILITY = 0.01
# Lemma 2's "high probability", where a miss does declare it.
LITERAL_MISS_PROBABILITY = 1e-6


def respond(
    matrix: Operator, constant: float, shortfall: float, relaxation: Relaxation, run: Run
) -> np.ndarray | None:
    """Lemma 1: the factor of an X in P with M.X + c >= -shortfall, or None if M.X + c < 0 throughout P."""
    run.oracle_calls += 1
    trace = relaxation.trace
    zero = np.zeros((matrix.n, 1))
    if trace == 0:
        return zero if constant >= -shortfall else None
    needed, delta = -constant / trace, shortfall / trace
    floor = -math.inf if relaxation.exact_trace else 0.0
    for ritz in _attempts(matrix, needed + delta, delta, relaxation, run):
        if max(ritz.value, floor) >= needed - delta:
            break
    else:
        bound = eigenvalue_bound(matrix, run, needed - delta / 4, null_vectors=relaxation.null_vectors)
        if bound.value < needed:
            return None
    return zero if ritz.value < floor else math.sqrt(trace) * ritz.vector[:, None]


class LiteralOracle:
    """Lemmas 1 to 3 as written: Lanczos from a random start until x'Cx >= -delta, or for Lemma 2's count.

    It runs on Lemma 3's sample if that is sparser, and on C itself if the sample gives no answer.
    """

    def __init__(self, relaxation: Relaxation, run: Run) -> None:
        self._relaxation, self._run = relaxation, run
        self.steps = self.step_operations = self.sampled_calls = 0

    def respond(self, matrix: Operator, constant: float, shortfall: float) -> np.ndarray | None:
        """As `respond`, but its None is only very likely, and is left for the checker to confirm."""
        run, trace = self._run, self._relaxation.trace
        run.oracle_calls += 1
        needed, delta = -constant / trace, shortfall / trace
        zero_serves = not self._relaxation.exact_trace and constant >= -shortfall  # Erratum E1.
        samples = _samples(matrix, delta, run.options.sparsify)
        if samples:
            self.sampled_calls += 1
            vector = self._lanczos(sparsify(matrix, delta, run.rng), needed, delta).vector
            run.operations += 2 * matrix.stored_entries  # Sampling it, and the product below.
            if matrix.inner(vector) >= needed - delta:
                return math.sqrt(trace) * vector[:, None]
        if not (samples and zero_serves):
            ritz = self._lanczos(matrix, needed - delta, delta)
            if ritz.value >= needed - delta:
                return math.sqrt(trace) * ritz.vector[:, None]
        return np.zeros((matrix.n, 1)) if zero_serves else None

    def _lanczos(self, matrix: Operator, target: float, delta: float) -> Ritz:
        run, n = self._run, matrix.n
        depth = max(float(matrix.absolute_row_sums().max()) + target, 0.0) + delta
        # In exact arithmetic n steps are enough.
        limit = min(lanczos_steps(n, delta / depth, LITERAL_MISS_PROBABILITY), 2 * n)
        steps, operations = run.matvecs, run.operations
        null_vectors = self._relaxation.null_vectors
        ritz = top_eigenpair(matrix, run, tol=0.0, target=target, max_steps=limit, null_vectors=null_vectors)
        self.steps += run.matvecs - steps
        self.step_operations += run.operations - operations
        return ritz


def accurate_eigenpair(
    matrix: Operator, target: float, delta: float, relaxation: Relaxation, run: Run
) -> Ritz:
    """Lemma 2: a Rayleigh quotient that reaches `target`, or is likely within delta of the top eigenvalue."""
    norm = float(matrix.absolute_row_sums().max())
    relative = max(delta / norm, EPSILON) if norm else 1.0
    steps = lanczos_steps(matrix.n, relative / 2, LANCZOS_MISS_PROBABILITY)
    return top_eigenpair(
        matrix,
        run,
        tol=min(relative, MAX_RESIDUAL),
        target=target,
        max_steps=min(steps, 20 * matrix.n),
        null_vectors=relaxation.null_vectors,
    )


def lanczos_steps(n: int, gamma: float, miss_probability: float) -> int:
    """Lemma 2's O~(1/sqrt(gamma)) steps, for an error of gamma times the spread of the spectrum."""
    return math.ceil(0.5 + 0.5 * math.log(1.648 * math.sqrt(n) / miss_probability) / math.sqrt(gamma))


def _attempts(
    matrix: Operator, target: float, delta: float, relaxation: Relaxation, run: Run
) -> Iterator[Ritz]:
    """Ever more careful Lanczos runs from random starts. All values are on `matrix`, never on its sample."""
    sample = sparsify(matrix, delta, run.rng) if _samples(matrix, delta, run.options.sparsify) else matrix

    def on_matrix(ritz: Ritz) -> Ritz:
        if sample is matrix:
            return ritz
        run.matvecs += 1
        run.operations += 2 * matrix.stored_entries  # Sampling it, and this product.
        return Ritz(matrix.inner(ritz.vector), ritz.vector)

    if run.options.short_oracle:
        steps = min(QUICK_STEPS, matrix.n)
        yield on_matrix(top_eigenpair(sample, run, max_steps=steps, null_vectors=relaxation.null_vectors))
    else:
        target = math.inf
    if sample is not matrix:
        yield on_matrix(accurate_eigenpair(sample, target, delta / 2, relaxation, run))
    yield accurate_eigenpair(matrix, target, delta / 2, relaxation, run)


def _samples(matrix: Operator, delta: float, mode: str) -> bool:
    """Theorem 3's min{N, sqrt(n) S / delta}."""
    return mode == "on" or (mode == "auto" and sampled_count(matrix, delta) < entry_count(matrix))
