"""Keeps sum over i in g of weight_i |v_i|^2 = 1 for disjoint groups g. Free indices have weight 0."""

import numpy as np

from mwbench.kernels.jit import vector_kernel


@vector_kernel
def normalise(
    point: np.ndarray, group: np.ndarray, weight: np.ndarray, stretch: np.ndarray, factor: np.ndarray
) -> None:
    """Fill `factor` with the point, each group times its `stretch`. The last group holds the free indices."""
    n, rank = point.shape
    for g in range(stretch.size):
        stretch[g] = 0.0
    for i in range(n):
        total = 0.0
        for k in range(rank):
            total += point[i, k] * point[i, k]
        stretch[group[i]] += weight[i] * total
    for g in range(stretch.size - 1):
        stretch[g] = 1.0 / np.sqrt(stretch[g])
    stretch[stretch.size - 1] = 1.0
    for i in range(n):
        scale = stretch[group[i]]
        for k in range(rank):
            factor[i, k] = scale * point[i, k]


@vector_kernel
def project(
    factor: np.ndarray,
    group: np.ndarray,
    weight: np.ndarray,
    stretch: np.ndarray,
    radial_parts: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """Make a gradient in the factor one in the point; `radial_parts` gets each group's <factor, gradient>."""
    n, rank = factor.shape
    for g in range(radial_parts.size):
        radial_parts[g] = 0.0
    for i in range(n):
        total = 0.0
        for k in range(rank):
            total += factor[i, k] * gradient[i, k]
        radial_parts[group[i]] += total
    for i in range(n):
        scale, radial = stretch[group[i]], weight[i] * radial_parts[group[i]]
        for k in range(rank):
            gradient[i, k] = scale * (gradient[i, k] - radial * factor[i, k])
