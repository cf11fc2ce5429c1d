"""Both sides of a bracket on the least distortion, from coordinates and from weights on the pairs.

Call signed weights w a stress if their Laplacian is positive semidefinite: sum w_ij D_ij >= 0 in every
embedding. One with d_ij <= D_ij <= alpha d_ij must then have

    alpha >= sum of -w_ij d_ij where w_ij < 0  /  sum of w_ij d_ij where w_ij > 0.

An engine has weights p on the pairs that are stretched most and q on those stretched least. They become a
stress once q is scaled by a generalised eigenvalue of the two Laplacians.
"""

import math
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, blas, eigh, lapack

from mwbench import kernels
from mwbench.model.families.pair_distances import squared_distances
from mwbench.model.programs.pairs import Pairs
from mwbench.model.run import Bound, Point, Run

EPSILON = float(np.finfo(float).eps)
# Covers the rounding in a ratio of two sums of positive terms.
ALLOWANCE = 1e-13
EIGENVECTORS = 16
# Shares of the gap: spread over all pairs to make p's Laplacian definite, and kept in hand for the proof.
SPREAD_SHARE = 0.05
MARGIN_SHARE = 0.002
MARGIN_GROWTH = (1.0, 30.0, 1e3, 1e5)
# LAPACK gains from a second thread at about this order.
THREADED_ORDER = 500


class Weak(NamedTuple):
    """The motions, as columns of gaps, that favour q over p most; and the alpha that each would allow."""

    motions: np.ndarray
    alphas: np.ndarray
    form: np.ndarray  # The sum of both Laplacians, in which the motions are orthonormal.


class DistortionBracket:
    """Offers `run` distortions and coordinates in the user's terms. Its own values are their squares."""

    def __init__(self, pairs: Pairs, run: Run) -> None:
        self.pairs, self._run = pairs, run
        self._evidence = {"places": pairs.places}

    @property
    def lower(self) -> float:
        return (self._run.lower or 1.0) ** 2

    @property
    def upper(self) -> float:
        return (self._run.upper or math.inf) ** 2

    def start(self) -> None:
        """No distortion is below that between merged points, and the points can be laid along a line."""
        pairs = self.pairs
        floor = math.sqrt(np.max(pairs.largest / pairs.smallest, initial=1.0))
        self._run.offer_bound(Bound(max(floor * (1 - ALLOWANCE), 1.0), np.zeros(0), evidence=self._evidence))
        if pairs.n == 1:
            self._run.offer_point(Point(1.0, np.zeros((len(pairs.places), 1))))
        else:
            self.offer_coordinates(points_of(np.sqrt(pairs.largest[pairs.tree])[:, None]))

    def offer_coordinates(self, factor: np.ndarray, squared: np.ndarray | None = None) -> None:
        """`squared` are the factor's squared distances, if known."""
        pairs, team = self.pairs, self._run.team
        least, most = self._extreme_ratios(squared_distances(factor, team) if squared is None else squared)
        if not (least > 0 and most < least * self.upper):
            return
        # Scaling rounds the coordinates, which the closest pairs may feel; so they are measured again.
        coordinates = factor * (pairs.unit / math.sqrt(least))
        exponent = math.frexp(pairs.unit)[1]
        least, most = self._extreme_ratios(squared_distances(np.ldexp(coordinates, -exponent), team))
        if least > 0:
            self._run.offer_point(Point(math.sqrt(most / least) * (1 + ALLOWANCE), coordinates[pairs.places]))

    def offer_weights(
        self, stretched: np.ndarray, shrunk: np.ndarray, *, count: int = EIGENVECTORS, rough: bool = True
    ) -> Weak | None:
        """Offer what p and q prove, using `count` eigenvectors. `rough` ones are as far off as the gap."""
        pairs, run = self.pairs, self._run
        if not (0 < stretched.sum() < math.inf and 0 < shrunk.sum() < math.inf):
            return None
        spread = SPREAD_SHARE * max(run.options.tol, min(run.gap or 1.0, 0.1) * rough)
        pull = (stretched / stretched.sum() + spread * pairs.spread_weights) / pairs.smallest
        push = shrunk / shrunk.sum() / pairs.largest
        with run.team.blas() if pairs.n >= THREADED_ORDER else nullcontext():
            weak = _weakest_motions(pull, push, pairs.n, count)
            if weak is not None:
                self._offer_stress(self._stress(pull, push, weak), pull + push)
        run.oracle_calls += 1
        run.operations += 2 * pairs.n**3
        return weak

    def offer_partial_stress(self, stress: np.ndarray) -> None:
        """A stress on some of the points. A little weight on all pairs makes it definite."""
        pairs = self.pairs
        size = np.maximum(stress, 0) @ pairs.smallest
        self._offer_stress(stress / size, pairs.spread_weights / pairs.smallest)

    def _extreme_ratios(self, squared: np.ndarray) -> tuple[float, float]:
        return float((squared / self.pairs.largest).min()), float((squared / self.pairs.smallest).max())

    def _stress(self, pull: np.ndarray, push: np.ndarray, weak: Weak) -> np.ndarray:
        """p - alpha q, with each motion that allows less than alpha stiffened by a term of rank one.

        The weakest motions are often local and rest on tiny weights. Such a term then costs far less than
        lowering alpha for all the pairs.
        """
        pairs = self.pairs
        on_gaps = blas.dsymm(1.0, weak.form.T, weak.motions, lower=1)
        forces = np.diff(on_gaps, axis=0, prepend=0, append=0)
        above = ~np.tri(pairs.n, dtype=bool)
        lengths = np.zeros((pairs.n, pairs.n))
        lengths[above] = pairs.largest
        whole, net = (np.einsum("ik,ik->k", part, lengths @ part) for part in (np.abs(forces), forces))
        alphas = np.minimum(weak.alphas, self.upper)
        stiffening = np.maximum((1 + alphas[:, None]) / (1 + weak.alphas) - 1, 0)
        best = np.argmax((alphas + stiffening @ (whole + net) / 2) / (1 + stiffening @ (whole - net) / 2))
        return pull - alphas[best] * push - ((forces * stiffening[best]) @ forces.T)[above]

    def _offer_stress(self, stress: np.ndarray, stiffness: np.ndarray) -> None:
        """Add just enough `stiffness` for a Cholesky factorisation to prove the Laplacian definite."""
        pairs, run = self.pairs, self._run
        for growth in MARGIN_GROWTH:
            proof = stress + growth * MARGIN_SHARE * run.options.tol * stiffness
            alpha = (np.maximum(-proof, 0) * pairs.largest).sum() / (
                np.maximum(proof, 0) * pairs.smallest
            ).sum()
            if not alpha > self.lower:
                return
            form, rounding = gap_laplacian(proof, pairs.n), gap_laplacian(np.abs(proof), pairs.n).diagonal()
            form.flat[:: pairs.n] -= 4 * pairs.n * EPSILON * rounding
            if lapack.dpotrf(form.T, lower=1, overwrite_a=1, clean=0)[1] == 0:
                run.offer_bound(Bound(math.sqrt(alpha) * (1 - ALLOWANCE), proof, evidence=self._evidence))
                return


def gap_laplacian(weights: np.ndarray, n: int) -> np.ndarray:
    """The upper triangle of the Laplacian, as a form in the n - 1 gaps between consecutive points."""
    form = np.zeros((n - 1, n - 1))
    kernels.pairs.gap_laplacian(weights, form)
    return form


def points_of(gaps: np.ndarray) -> np.ndarray:
    points = np.zeros((len(gaps) + 1, gaps.shape[1]))
    points[1:] = gaps
    kernels.pairs.accumulate(points, False)
    return points


def _weakest_motions(pull: np.ndarray, push: np.ndarray, n: int, count: int) -> Weak | None:
    form, pushing = gap_laplacian(pull + push, n), gap_laplacian(push, n)
    wanted = (max(n - 1 - count, 0), n - 2)
    try:
        shares, motions = eigh(
            pushing.T, form.T, subset_by_index=wanted, overwrite_a=True, check_finite=False
        )
    except LinAlgError:
        return None
    if len(shares) == 0:
        return None
    return Weak(motions, 1 / np.clip(shares, EPSILON, 1.0) - 1, form)
