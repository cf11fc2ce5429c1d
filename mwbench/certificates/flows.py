"""Confirms a lower bound on a sparsest cut or a balanced separator from a multicommodity flow.

By the triangle inequalities, the squared distance p(v) = |x_v - m|^2 from any weighted mean m of the vectors
changes along an edge by at most its D_uv. So a flow f that brings b_v to each vertex proves

    sum of |f_uv| D_uv  >=  sum of b_v p(v).

The dual gives each vertex a mass r_v; vertices of mass zero are dropped, with their edges. The others are in
cells, the cells are in parts, and each cell's mass R_k is spread over its vertices as supplies s_v.

    Commodity k has m = the mean of cell k by supply. It brings r_v R_k / 2R, plus r_v / 2 - s_v in the cell.
    Commodity j stays within the cells. In each, m = the mean of part j, whose supply is R_j. It brings
    s_v R_j / 2R_k, less s_v / 2 in the part.

The right-hand sides add up to a quadratic form H. If L - rate (L_loads - H) is at least theta times the
variance, the sum of r_v |x_v - mean|^2, then the optimum is at least theta times the least feasible variance.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, triu

from mwbench.certificates.spectrum import product_is_definite
from mwbench.model.result import Result
from mwbench.support.errors import CheckError

# The checker's own rounding counts against the proof: this share of each row's terms, and of the bound.
OWN_ROUNDING = 1e-14


def has_flows(result: Result) -> bool:
    return "flows" in result.evidence


def check_flow_bound(adjacency: csr_array, least_side: int | None, result: Result) -> None:
    """The flows prove `result.lower`: for a separator with sides of `least_side`, or for the sparsest cut."""
    masses = _numbers(result.dual, "dual", (adjacency.shape[0],))
    if result.lower is None or result.lower <= 0:
        return
    variance = _least_variance(masses, least_side)
    rate, heaviest = _numbers(result.evidence.get("flow_scales"), "flow_scales", (2,))
    kept = np.flatnonzero(masses)
    edges = triu(adjacency[kept][:, kept], format="csr").sorted_indices().tocoo()
    if variance > 0 and heaviest > 0 and edges.nnz:
        # Lighter edges only lower the optimum. In units of the heaviest, nothing underflows.
        edges.data = np.minimum(edges.data, heaviest) / heaviest
        theta = result.lower * (1 + OWN_ROUNDING) / variance / heaviest
        with np.errstate(all="ignore"):
            if _exceeds_variance(edges, _Layout(masses[kept], result.evidence), result.evidence, rate, theta):
                return
    raise CheckError(f"the flows do not prove the lower bound {result.lower:.12g}")


def _least_variance(masses: np.ndarray, least_side: int | None) -> float:
    """Over the feasible points, on the scale of the objective.

    For unit vectors it is R - |sum of r_v x_v|^2 / R. Take the k-th least mass out of every term of that sum:
    the limit n - 2k on the plain sum leaves a length of at most R - 2A, where A is the k least masses.
    """
    if least_side is None:
        return float(masses.min())
    light, heavy = (float(side.sum()) for side in np.split(np.sort(masses), [least_side]))
    return light * (heavy / (light + heavy)) if light else 0.0


class _Layout:
    """The cells and parts, and what each commodity must bring."""

    def __init__(self, masses: np.ndarray, evidence: Mapping[str, np.ndarray]) -> None:
        self.masses, self.total = masses, masses.sum()
        self.cells, self.ranks = (
            _labels(evidence.get(name), name, len(masses)) for name in ("flow_cells", "flow_parts")
        )
        self.parts = np.unique(self.cells * len(masses) + self.ranks, return_inverse=True)[1]
        self.cell_masses = np.bincount(self.cells, masses)
        shares = _numbers(evidence.get("flow_supplies"), "flow_supplies", masses.shape)
        if not (self.cell_masses.all() and shares.all()):
            raise CheckError("the flows have an empty cell, or a vertex with no supply")
        self.supplies = shares * (self.cell_masses / np.bincount(self.cells, shares))[self.cells]
        self.part_supplies = np.bincount(self.parts, self.supplies)
        self.local_count = int(self.ranks.max()) + 1 if self.ranks.any() else 0

    def commodities(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray | None]]:
        """The demand, the weights of the mean or means m, and the cells if the flow must stay within them."""
        for cell, mass in enumerate(self.cell_masses):
            own = self.cells == cell
            demand = self.masses * (mass / self.total + own) / 2 - self.supplies * own
            yield demand, self.supplies * own / mass, None
        for rank in range(self.local_count):
            leaving = self.supplies * (self.ranks == rank)
            sizes, wholes = np.bincount(self.cells, leaving)[self.cells], self.cell_masses[self.cells]
            # In a cell that lacks this part there is no demand, and any mean will do.
            weights = np.where(sizes > 0, leaving / sizes, self.supplies / wholes)
            yield (self.supplies * sizes / wholes - leaving) / 2, weights, self.cells

    def demand_product(self, vector: np.ndarray) -> np.ndarray:
        """H times a vector."""
        massed, supplied = self.masses * vector, self.supplies * vector
        by_mass, by_supply = (
            np.bincount(self.cells, terms) / self.cell_masses for terms in (massed, supplied)
        )
        on_supplies = (by_supply - (by_mass + massed.sum() / self.total) / 2)[self.cells]
        on_supplies += (np.bincount(self.parts, supplied) / self.part_supplies)[self.parts]
        on_masses = ((by_supply + supplied.sum() / self.total) / 2)[self.cells]
        return massed - supplied + self.supplies * on_supplies - self.masses * on_masses


def _exceeds_variance(
    edges: coo_array, layout: _Layout, evidence: Mapping[str, np.ndarray], rate: float, theta: float
) -> bool:
    loads, shortfall = _loads_and_shortfall(edges, layout, evidence["flows"])
    n, masses = edges.shape[0], layout.masses

    def degrees(values: np.ndarray) -> np.ndarray:
        return np.bincount(edges.row, values, n) + np.bincount(edges.col, values, n)

    residuals = edges.data - rate * loads
    terms = degrees(edges.data + rate * loads) + rate * (masses + layout.supplies) + theta * masses
    # A multiple of (r.x)^2 lifts the constant vector, and changes nothing once the mean is moved to zero.
    lift = 2 * terms.sum() / layout.total**2
    diagonal = degrees(residuals) - theta * masses - rate * shortfall - OWN_ROUNDING * terms
    upper = csr_array((residuals, (edges.row, edges.col)), shape=edges.shape)
    matrix = csr_array(diags_array(diagonal) - upper - upper.T)
    scaling = (degrees(np.abs(residuals)) + (rate + theta) * masses) ** -0.5

    def multiply(vector: np.ndarray) -> np.ndarray:
        vector = scaling * vector
        return scaling * (
            matrix @ vector + rate * layout.demand_product(vector) + lift * (masses @ vector) * masses
        )

    return bool(
        np.isfinite(diagonal).all() and np.isfinite(scaling).all() and scaling.all()
    ) and product_is_definite(multiply, n)


def _loads_and_shortfall(
    edges: coo_array, layout: _Layout, flows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The flow on each edge, and a diagonal that pays for the demand that goes unserved.

    An unserved amount at v costs it times p(v), which is at most 2 |x_v|^2 + 2 |m|^2.
    """
    n, count = edges.shape[0], len(layout.cell_masses) + layout.local_count
    if flows.shape != (count, edges.nnz):
        raise CheckError(f"the flows are not {count:,} rows of {edges.nnz:,} numbers")
    loads, shortfall = np.zeros(edges.nnz), np.zeros(n)
    for stored, (demand, weights, cells) in zip(flows, layout.commodities(), strict=True):
        flow = stored.astype(np.float64)
        if cells is not None and flow[cells[edges.row] != cells[edges.col]].any():
            raise CheckError("a flow between the parts of a cell leaves the cell")
        unserved = np.maximum(demand - np.bincount(edges.col, flow, n) + np.bincount(edges.row, flow, n), 0.0)
        in_all = unserved.sum() if cells is None else np.bincount(cells, unserved)[cells]
        loads += np.abs(flow)
        shortfall += 2 * (unserved + in_all * weights)
    return loads, shortfall


def _numbers(array: np.ndarray | None, name: str, shape: tuple[int, ...]) -> np.ndarray:
    if array is None or array.shape != shape or not (np.isfinite(array) & (array >= 0)).all():
        raise CheckError(f"{name} is not {shape[0]:,} finite numbers of 0 or more")
    return array.astype(np.float64)


def _labels(array: np.ndarray | None, name: str, n: int) -> np.ndarray:
    if (
        array is None
        or array.shape != (n,)
        or array.dtype.kind not in "iu"
        or ((array < 0) | (array >= n)).any()
    ):
        raise CheckError(f"{name} does not number the {n:,} vertices' groups from 0")
    return array.astype(np.int64)
