"""The top eigenvalue of an `Operator`: estimates from below, and true bounds from above.

A Ritz value lies below the top eigenvalue however small its residual, so it is never a bound. A bound comes
from a dense eigenvalue, from a Cholesky factorisation of t I - M, or from Lanczos with a fresh random start.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from mwbench import kernels
from mwbench.model.operator import Operator
from mwbench.model.run import Run
from mwbench.solvers.numerics import gauss_seidel
from mwbench.solvers.numerics.cholesky import CholeskyTest
from mwbench.solvers.numerics.deflation import border
from mwbench.solvers.numerics.krylov import MAX_PROOF_STEPS, Krylov, proving_growth

EPSILON = float(np.finfo(float).eps)
# Up to these orders a dense eigenvalue is the choice: always; unless a target is likely to be proved; when
# there is no target; and when time is up.
TINY_ORDER = 40
SMALL_ORDER = 100
DENSE_ORDER = 1200
HURRIED_DENSE_ORDER = 800
# Steps that a bound takes when its target is out of reach: enough for a few percent. When time is up, it
# takes one stretch if that is more.
ROUGH_PROOF_STEPS = 40
TIGHT_SHARE = 0.1
# A preconditioned proof that is cut short proves nothing, so it leaves this share of the time to a plain one.
FALLBACK_SHARE = 0.4
PRECONDITIONED_SHARE = 0.6
# After the time is up, a bound may go on for this many stretches to reach those steps: under a second.
LATE_STRETCHES = 3
# A dense eigenvalue is the cheaper if n^3 is below this many times the entries that Lanczos would visit.
DENSE_WORK_PER_ENTRY = 10
# Lanczos squares its numbers, so a matrix whose norm is outside this range is scaled by a power of two.
LEAST_NORM, GREATEST_NORM = 1e-100, 1e100
SMALLEST_FLOAT = math.ulp(0.0)


class Ritz(NamedTuple):
    value: float
    vector: np.ndarray


class EigenvalueBound(NamedTuple):
    value: float
    randomised: bool = False


def top_eigenpair(
    operator: Operator,
    run: Run,
    start: np.ndarray | None = None,
    *,
    tol: float = 1e-8,
    target: float | None = None,
    max_steps: int | None = None,
    null_vectors: np.ndarray | None = None,
) -> Ritz:
    """A unit vector and its Rayleigh quotient, by Lanczos from `start` or from a random vector (Lemma 2).

    Stops when the value reaches `target`, when the residual is at most `tol` times the size of the
    spectrum seen so far, after `max_steps`, or when time is up.
    """
    if start is None or not start.any():
        start = run.rng.standard_normal(operator.n)
    if null_vectors is not None:
        operator, start = deflated(operator, null_vectors), _off(null_vectors, start)
    max_steps = max(1, 20 * operator.n if max_steps is None else max_steps)
    krylov = Krylov(operator, start, run, keep_basis=True)
    krylov.watch(np.inf if target is None else target)
    while True:
        count = min(max(16, krylov.steps // 6), krylov.stretch, max_steps - krylov.steps)
        outcome = krylov.advance(count)
        value, coordinates = krylov.top_ritz()
        converged = krylov.residual(coordinates) <= tol * max(abs(value), krylov.scale)
        if converged or outcome != kernels.lanczos.RUNNING or krylov.steps >= max_steps or run.out_of_time():
            break
    if not LEAST_NORM <= krylov.scale <= GREATEST_NORM and (unit := _unit(_norm(operator))) != 1:
        operator, target = operator * (1 / unit), target and target / unit
        ritz = top_eigenpair(operator, run, start, tol=tol, target=target, max_steps=max_steps)
        value, vector = ritz.value * unit, ritz.vector
    else:
        vector = krylov.ritz_vector(coordinates)
    if null_vectors is not None:
        vector = _off(null_vectors, vector)
        vector /= np.linalg.norm(vector)
    return Ritz(value, vector)


def eigenvalue_bound(
    operator: Operator,
    run: Run,
    target: float | None = None,
    *,
    slack: float | None = None,
    null_vectors: np.ndarray | None = None,
) -> EigenvalueBound:
    """A true upper bound on the top eigenvalue, with an allowance for rounding.

    With a `target` it does the least work that proves the target, and gives a loose bound quickly if the
    target is false; `slack` is then how far below the target the eigenvalue is expected. Without a target the
    bound is within about `slack` of the eigenvalue.
    """
    n, norm = operator.n, _norm(operator)
    if (unit := _unit(norm)) != 1:
        operator, target, slack = operator * (1 / unit), target and target / unit, slack and slack / unit
        bound = eigenvalue_bound(operator, run, target, slack=slack, null_vectors=null_vectors)
        return EigenvalueBound(bound.value * unit + n * SMALLEST_FLOAT, bound.randomised)
    run.oracle_calls += 1
    if null_vectors is not None and norm:
        operator = deflated(operator, null_vectors)
        norm = _norm(operator)
    allowance = 8 * math.sqrt(n) * EPSILON * norm
    if norm == 0 or not math.isfinite(norm):
        return EigenvalueBound(0.0 if norm == 0 else math.inf)
    hurried = run.out_of_time()
    largest_dense = (
        HURRIED_DENSE_ORDER if hurried else math.inf if operator.dense is not None else DENSE_ORDER
    )
    is_likely = slack is not None and TINY_ORDER < n <= SMALL_ORDER
    if (
        is_likely
        and target is not None
        and CholeskyTest(operator, n - 1, None).proves(target - allowance, run)
    ):
        return EigenvalueBound(target)
    if n <= (largest_dense if target is None or hurried else SMALL_ORDER):
        return EigenvalueBound(_dense_top(operator, run) + allowance)
    if hurried:
        return lanczos_bound(operator, run, -norm, norm, allowance)
    if target is None:
        slack = max(1e-3 * run.options.tol * norm if slack is None else slack, 1e-9 * norm)
        estimate = top_eigenpair(operator, run, tol=slack / norm).value
        return lanczos_bound(operator, run, estimate + slack, norm, allowance)
    steps = _expected_steps(n, norm, slack or run.options.tol * norm)
    is_sparse = gauss_seidel.applies_to(operator)
    if (
        test := CholeskyTest.if_cheaper(operator, steps * PRECONDITIONED_SHARE if is_sparse else steps)
    ) is not None:
        if test.proves(target - allowance, run):
            return EigenvalueBound(target)
        target = -norm
    elif is_sparse:
        risk, rng = run.take_risk(), _independent_rng(operator, run)
        with run.holding_back(FALLBACK_SHARE * run.seconds_left):
            if gauss_seidel.proves_below(operator, target - allowance, risk, rng, run):
                return EigenvalueBound(target, randomised=True)
            target = target if run.out_of_time() else -norm
    return lanczos_bound(operator, run, target - allowance, norm, allowance)


def bound_in_steps(operator: Operator, run: Run, steps: int, enough: float) -> EigenvalueBound:
    """The best bound that about this many Lanczos steps prove, or the time allows. It stops at `enough`.

    It also stops once more steps could remove little of its distance from `enough`. The norm must be near 1.
    """
    if (
        operator.n <= HURRIED_DENSE_ORDER
        and operator.n**3 <= DENSE_WORK_PER_ENTRY * steps * operator.stored_entries
    ):
        return eigenvalue_bound(operator, run)
    run.oracle_calls += 1
    norm = _norm(operator)
    growth = proving_growth(operator.n, run.take_risk())
    krylov = Krylov(
        operator, _independent_rng(operator, run).standard_normal(operator.n), run, keep_basis=False
    )
    while True:
        outcome = krylov.advance(min(krylov.stretch, max(ROUGH_PROOF_STEPS, krylov.steps // 4)))
        bound = krylov.proved_bound(growth, -norm, norm)
        is_tight = bound <= enough or bound - krylov.top_ritz()[0] <= TIGHT_SHARE * (bound - enough)
        is_late = run.out_of_time() and krylov.steps >= min(
            ROUGH_PROOF_STEPS, LATE_STRETCHES * krylov.stretch
        )
        if is_tight or is_late or outcome != kernels.lanczos.RUNNING or krylov.steps >= steps:
            return EigenvalueBound(bound + 8 * math.sqrt(operator.n) * EPSILON * norm, randomised=True)


def lanczos_bound(
    operator: Operator, run: Run, target: float, norm: float, allowance: float, risk: float | None = None
) -> EigenvalueBound:
    """An upper bound that fails with probability at most `risk`, by default a share of the run's budget.

    It fails only if the start's component along the top eigenvector is below risk sqrt(pi / 2n). That one
    event covers every step, so stopping early costs no probability.
    """
    growth = proving_growth(operator.n, run.take_risk() if risk is None else risk)
    krylov = Krylov(
        operator, _independent_rng(operator, run).standard_normal(operator.n), run, keep_basis=False
    )
    krylov.watch(target, enough_growth=growth)
    outcome = kernels.lanczos.RUNNING
    while outcome == kernels.lanczos.RUNNING and krylov.steps < MAX_PROOF_STEPS and not run.out_of_time():
        outcome = krylov.advance(min(krylov.stretch, max(1024, krylov.steps)))
    if outcome == kernels.lanczos.PROVED_BELOW:
        return EigenvalueBound(target + allowance, randomised=True)
    rough_steps = max(ROUGH_PROOF_STEPS, min(krylov.stretch, operator.n) if run.out_of_time() else 0)
    if outcome != kernels.lanczos.BROKE_DOWN and krylov.steps < rough_steps:
        krylov.watch(np.inf)
        krylov.advance(rough_steps - krylov.steps)
    return EigenvalueBound(krylov.proved_bound(growth, -norm, norm) + allowance, randomised=True)


def deflated(operator: Operator, null_vectors: np.ndarray) -> Operator:
    """P M P - s Z Z' for the projector P off Z, with s so large that the span of Z is at the bottom.

    That is M - Z W' - W Z', and the last two terms are a difference of two squares.
    """
    size = _norm(operator) or 1.0
    half = border(null_vectors, (operator @ null_vectors) / size, 1.0)
    columns = np.hstack([null_vectors + half, null_vectors - half])
    scales = np.repeat([-size / 2, size / 2], null_vectors.shape[1])
    return operator + Operator(operator.n, columns=columns, scales=scales)


def _independent_rng(operator: Operator, run: Run) -> np.random.Generator:
    """Draws that the seed repeats, but that no data can have been built from.

    Users draw their data from small seeds too, so `run.rng` itself may replay the matrix's own vectors.
    """
    digest = hashlib.sha256(run.rng.bytes(16) + np.frexp(operator.absolute_row_sums())[0].tobytes()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def _norm(operator: Operator) -> float:
    return float(operator.absolute_row_sums().max(initial=0.0))


def _unit(norm: float) -> float:
    """1 for a norm that is safe to square, and otherwise a power of two near it that has an inverse."""
    if LEAST_NORM <= norm <= GREATEST_NORM or not 0 < norm < math.inf:
        return 1.0
    return math.ldexp(1.0, min(max(math.frexp(norm)[1], -1000), 1000))


def _off(null_vectors: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return vector - null_vectors @ (null_vectors.T @ vector)


def _dense_top(operator: Operator, run: Run) -> float:
    run.operations += 2 * operator.n**3 // 3
    # All the eigenvalues cost little more than one, and LAPACK's subset drivers can fail on clusters.
    return float(
        scipy.linalg.eigvalsh(operator.to_dense(), driver="ev", overwrite_a=True, check_finite=False)[-1]
    )


def _expected_steps(n: int, norm: float, margin: float) -> float:
    """Kuczynski and Wozniakowski's count, for a failure probability of about 1e-7.

    It is for the worst spectrum. In practice the count stays below about n / 2, however small the margin.
    """
    return min(0.5 * math.sqrt(2 * norm / margin) * math.log(1.648e7 * math.sqrt(n)), n / 2)
