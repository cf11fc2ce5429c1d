"""Takes the span of orthonormal columns Z out of a symmetric matrix M, by a change of low rank."""

import numpy as np


def border(null_vectors: np.ndarray, image: np.ndarray, shift: float) -> np.ndarray:
    """The W with M - Z W' - W Z' = P M P - shift Z Z', where P projects off Z and `image` is M Z."""
    inner = null_vectors.T @ image - shift * np.eye(null_vectors.shape[1])
    return image - null_vectors @ inner / 2


def deflate(matrix: np.ndarray, null_vectors: np.ndarray, shift: float) -> tuple[np.ndarray, np.ndarray]:
    """P M P - shift Z Z' for a dense M, and the W of `border`."""
    half = border(null_vectors, matrix @ null_vectors, shift)
    return matrix - np.hstack([half, null_vectors]) @ np.hstack([null_vectors, half]).T, half
