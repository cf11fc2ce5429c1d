"""Anderson acceleration of a fixed-point iteration x -> x + r(x)."""

import numpy as np
import scipy.linalg

REGULARISATION = 1e-6
# A residual this many times the last one means that the extrapolation misled.
RESTART_GROWTH = 2.0


class Anderson:
    """Mixes the last `depth` images, with the weights that make the mixed residual shortest."""

    def __init__(self, size: int, depth: int) -> None:
        self._images, self._residuals = np.empty((2, depth, size))
        self._gram = np.empty((depth, depth))
        self._count = 0

    def forget(self) -> None:
        self._count = 0

    def mix(self, image: np.ndarray, residual: np.ndarray) -> np.ndarray:
        depth, size = len(self._gram), float(np.vdot(residual, residual))
        if depth < 2 or size == 0:
            return image
        last = (self._count - 1) % depth
        if self._count and size > RESTART_GROWTH**2 * self._gram[last, last]:
            self.forget()
        slot, used = self._count % depth, min(self._count + 1, depth)
        self._count += 1
        self._images[slot], self._residuals[slot] = image.ravel(), residual.ravel()
        self._gram[slot, :used] = self._gram[:used, slot] = self._residuals[:used] @ residual.ravel()
        system = self._gram[:used, :used] / size + REGULARISATION * np.eye(used)
        _, weights, failed = scipy.linalg.lapack.dposv(system, np.ones(used))
        if failed:
            self.forget()
            return image
        return (weights / weights.sum() @ self._images[:used]).reshape(image.shape)
