"""The least distortion with which a finite metric embeds in Euclidean space (Theorem 5).

    min alpha   with   d_ij <= |v_i - v_j|^2 <= alpha d_ij,   where d_ij is the squared distance.

The bracket is on the distortion, sqrt(alpha). A result's `factor` holds coordinates in the input's units.
"""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mwbench.certificates.embedding import check_embedding, distortion
from mwbench.inputs import as_distances
from mwbench.inputs.edges import counted, doubt
from mwbench.inputs.points import point_distances
from mwbench.model.families.pair_distances import PairDistances
from mwbench.model.instances import Distances
from mwbench.model.operator import Operator
from mwbench.model.programs.pairs import Pairs, distinct_pairs, repeated_groups
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.base import RelaxedProblem
from mwbench.solvers.fast.embedding import distortion as fast
from mwbench.solvers.paper import distortion as paper
from mwbench.solvers.proofs.distortion_bracket import DistortionBracket
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Triangles are tested against as many third points as this many comparisons allow: all, up to n = 1,000.
TRIANGLE_WORK = 1e9
# A side may exceed the other two by this share of the longest distance, as in single-precision input.
TRIANGLE_ROUNDING = 1e-6
# An axis shorter than this share of the least distance is dropped; turning may cost this much distortion.
NEGLIGIBLE_AXIS, NEGLIGIBLE_LOSS = 1e-6, 1e-9
# Turning and measuring again does about this many multiply-adds a second, and may pass a time limit by this.
TURNING_SPEED, GRACE_SECONDS = 4e9, 0.3
MAX_NAMED_POINTS = 40
NAME_SIZE = (0.15, 0.035)  # As shares of the picture.


class Embedding(RelaxedProblem):
    """Coordinates that distort the given distances least.

    The rounded solution gives each point its coordinates, on principal axes, and scaled so that no distance
    shrinks.

    Parameters
    ----------
    distances : array, sparse matrix or NetworkX graph
        A square or condensed matrix of distances. A NetworkX graph or a sparse matrix stands for its
        shortest paths.
    metric : str, optional
        A distance such as "manhattan". The rows of `distances` are then points.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the lengths. With None, each edge has 1.

    Examples
    --------
    >>> import networkx as nx
    >>> problem = mwbench.Embedding(nx.cycle_graph(4))
    >>> round(mwbench.solve(problem).lower, 2)
    1.41
    """

    _name = "embedding"
    _reads = "distances"
    _maximise = False

    def __init__(
        self, distances: Any, *, metric: str | None = None, weight: Hashable | None = "weight"
    ) -> None:
        instance = as_distances(
            distances if metric is None else point_distances(distances, metric), weight=weight
        )
        self._distances, self.labels, self.n = instance.values, instance.labels, len(instance.labels)
        self._groups = repeated_groups(instance)
        repeats = self.n - 1 - int(self._groups.max())
        merged = [f"{counted(repeats, 'repeated point')} merged"] if repeats else []
        self.notes = (*instance.notes, *merged, *map(doubt, _broken_triangle(instance)))

    def _identity(self) -> tuple[Any, ...]:
        return (self._distances,)

    @property
    def _zero_scale(self) -> float:
        return 0.0  # No distortion is below 1.

    @cached_property
    def _pairs(self) -> Pairs:
        return distinct_pairs(self._distances, self._groups)

    def _solve_fast(self, run: Run) -> None:
        fast.solve_distortion(self._pairs, run)

    def _solve_paper(self, run: Run) -> None:
        paper.solve_distortion(self._pairs, run)

    def _check(self, result: Result) -> None:
        check_embedding(self._distances, result)

    def _formulate(self) -> Relaxation:
        """For outside solvers, which need no search: alpha is one more diagonal entry of X."""
        pairs, n = self._pairs, self._pairs.n + 1
        is_alpha = np.arange(n) == pairs.n
        return Relaxation(
            objective=Operator(n, diagonal=1.0 * is_alpha),
            families=(
                PairDistances(n, pairs.n, 1 / pairs.smallest, 0.0, level=True),
                PairDistances(n, pairs.n, -1 / pairs.largest, -1.0),
            ),
            trace=math.inf,
            maximise=False,
            null_vectors=~is_alpha[:, None] / math.sqrt(pairs.n),
            block_sizes=(pairs.n, -1),
        )

    def _in_user_units(self, value: float) -> float:
        return math.sqrt(max(value, 0.0))

    def _adopt(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        bracket = DistortionBracket(self._pairs, run)
        bracket.start()
        if self._pairs.n > 1:
            bracket.offer_coordinates(factor[:-1])
            bracket.offer_weights(*np.split(np.maximum(multipliers, 0), 2), rough=False)

    def _round(self, factor: np.ndarray, run: Run) -> None:
        reached, (n, rank) = run.upper or math.inf, factor.shape
        if run.point is not None and n * rank * (n + 4 * rank) > TURNING_SPEED * (
            run.seconds_left + GRACE_SECONDS
        ):
            run.offer_rounded(run.point.value, factor)
            return
        for coordinates in (self._on_principal_axes(factor), factor):
            try:
                value = self._rounded_value(coordinates)
            except CheckError:  # Turning has rounded two very close points into one.
                continue
            run.offer_rounded(value, coordinates)
            if value <= reached * (1 + NEGLIGIBLE_LOSS):
                return

    def _on_principal_axes(self, factor: np.ndarray) -> np.ndarray:
        pairs = self._pairs
        points = factor[np.unique(pairs.places, return_index=True)[1]]
        points = points - points.mean(axis=0)
        turned = points @ np.linalg.svd(points, full_matrices=False)[2].T
        kept = np.ptp(turned, axis=0) > NEGLIGIBLE_AXIS * pairs.unit * math.sqrt(
            pairs.smallest.min(initial=1)
        )
        kept[0] = True
        return turned[:, kept][pairs.places]

    def _rounded_value(self, vector: np.ndarray) -> float:
        return distortion(self._distances, vector)

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None or result.lower is None:
            return []
        dimensions = counted(result.rounded.vector.shape[1], "dimension")
        return [
            f"The coordinates, in {dimensions}, have distortion {result.rounded.value:.7g}.",
            f"No Euclidean embedding, in any dimension, has distortion below {_floor(result.lower):.7g}.",
        ]

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is None:
            return False
        coordinates = result.rounded.vector
        x, y = np.column_stack([coordinates, np.zeros(self.n)])[:, :2].T
        axes.scatter(x, y, s=max(2.0, min(20.0, 2000 / self.n)))
        for point in _uncrowded(x, y) if self.n <= MAX_NAMED_POINTS else ():
            style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 7, "parse_math": False}
            axes.annotate(str(self.labels[point]), (x[point], y[point]), (3, 3), **style)
        dimensions = counted(coordinates.shape[1], "dimension")
        axes.set(title=f"Distortion {result.rounded.value:.5g} in {dimensions}")
        axes.set(xlabel="first principal axis", ylabel="second principal axis")
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.1)
        return True


def _broken_triangle(instance: Distances) -> list[str]:
    """A note on the worst triangle, if it is broken. In a metric, max_k |d_ik - d_jk| is d_ij."""
    from scipy.spatial.distance import pdist, squareform

    values, labels, n = instance.values, instance.labels, len(instance.values)
    thirds = np.ascontiguousarray(values[:, :: math.ceil(n**3 / TRIANGLE_WORK)])
    excess = squareform(pdist(thirds, "chebyshev")) - values
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    if excess[i, j] <= TRIANGLE_ROUNDING * values.max():
        return []
    k = np.abs(values[i] - values[j]).argmax()
    start, via = (i, j) if values[i, k] > values[j, k] else (j, i)
    return [
        f"the triangle inequality is broken: {labels[start]!r} to {labels[k]!r} is {values[start, k]:.7g},"
        f" but only {values[start, via] + values[via, k]:.7g} by way of {labels[via]!r}"
    ]


def _uncrowded(x: np.ndarray, y: np.ndarray) -> list[int]:
    """The points whose names would not run into an earlier one."""
    width, height = np.multiply(NAME_SIZE, max(np.ptp(x), np.ptp(y)))
    named: list[int] = []
    for point in range(len(x)):
        if not np.any((abs(x[named] - x[point]) <= width) & (abs(y[named] - y[point]) <= height)):
            named.append(point)
    return named


def _floor(bound: float) -> float:
    """Rounded down to seven digits, so that the printed claim is true."""
    scale = 10.0 ** (6 - math.floor(math.log10(bound)))
    return math.floor(bound * scale) / scale
