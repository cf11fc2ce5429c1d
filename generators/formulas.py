"""Random formulas with two literals in each clause."""

import numpy as np

from mwbench.generators.registry import family
from mwbench.generators.sampling import require_range
from mwbench.model.instances import Formula
from mwbench.support.limits import require_entries, require_size


@family("random-2cnf")
def random_2cnf(n: int, *, seed: int, density: float = 5, max_weight: int = 1) -> Formula:
    """A formula of density * n uniformly random clauses, each on two of the n variables."""
    require_range("density", density, 0)
    require_range("max_weight", max_weight, 1, 2**53, whole=True)
    require_size(n, "variables")
    count = round(density * n)
    require_entries(count, "clauses")
    rng = np.random.default_rng(seed)
    first = rng.integers(n, size=count)
    second = (first + rng.integers(1, max(n, 2), size=count)) % n
    literals = (np.column_stack([first, second]) + 1) * rng.choice([-1, 1], (count, 2))
    weights = rng.integers(1, max_weight + 1, size=count).astype(np.float64)
    return Formula(n, literals, weights, np.zeros(count, dtype=bool))
