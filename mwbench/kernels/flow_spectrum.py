"""The least eigenvalue of a sparse matrix A plus the demands between cells and between their parts.

With r the vertices' masses and s their supplies, write r_k and s_k for r.x and s.x over cell k, and s_j over
part j. R, R_k and R_j are the supplies of the graph, a cell and a part. A `Form` is

    x'Ax + lift (r.x)^2 / R + rate * (sum of s_j^2 / R_j  +  sum of s_k (s_k - r_k) / R_k  -  (r.x)(s.x) / R).
"""

from typing import NamedTuple

import numpy as np

from mwbench.kernels.csr import matvec
from mwbench.kernels.jit import kernel, vector_kernel
from mwbench.kernels.lanczos import RUNNING, finish_step

# A direction whose share outside the others' span has a square below this is left out of a step.
DEPENDENT = 1e-12


class Form(NamedTuple):
    """A is in CSR form. The parts of cell k are numbered from k times the number that each cell has."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    masses: np.ndarray
    supplies: np.ndarray
    parts: np.ndarray
    part_supplies: np.ndarray  # A row for each cell.
    rate: float
    lift: float


@kernel
def multiply(form: Form, vector: np.ndarray, product: np.ndarray) -> None:
    starts, columns, values, masses, supplies, parts, part_supplies, rate, lift = form
    matvec(np.int64(0), len(vector), starts, columns, values, vector, product)  # type: ignore[arg-type]
    by_mass, by_supply = np.zeros(part_supplies.size), np.zeros(part_supplies.size)
    for vertex in range(len(vector)):
        by_mass[parts[vertex]] += masses[vertex] * vector[vertex]
        by_supply[parts[vertex]] += supplies[vertex] * vector[vertex]
    total, (cells, width) = part_supplies.sum(), part_supplies.shape
    mass_mean, supply_mean = by_mass.sum() / total, by_supply.sum() / total
    for cell in range(cells):
        of_mass = of_supply = size = 0.0
        for part in range(width):
            of_mass += by_mass[cell * width + part]
            of_supply += by_supply[cell * width + part]
            size += part_supplies[cell, part]
        of_mass, of_supply = of_mass / size, of_supply / size
        for part in range(width):
            place, held = cell * width + part, part_supplies[cell, part]
            of_part = by_supply[place] / held if held else 0.0
            by_supply[place] = rate * (of_part + of_supply - (of_mass + mass_mean) / 2)
            by_mass[place] = lift * mass_mean - rate * (of_supply + supply_mean) / 2
    for vertex in range(len(vector)):
        product[vertex] += (
            masses[vertex] * by_mass[parts[vertex]] + supplies[vertex] * by_supply[parts[vertex]]
        )


@kernel
def lanczos_steps(
    first: int,
    last: int,
    form: Form,
    scaling: np.ndarray,
    basis: np.ndarray,
    coefficients: np.ndarray,
    watch: np.ndarray,
) -> tuple[int, int]:
    """As `lanczos.steps`, on minus the form with both sides scaled."""
    scaled, no_diagonal = np.empty(len(scaling)), np.empty(0)
    for step in range(first, last):
        vector, product = basis[step % 3], basis[(step + 1) % 3]
        for row in range(len(scaling)):
            scaled[row] = scaling[row] * vector[row]
        multiply(form, scaled, product)
        for row in range(len(scaling)):
            product[row] *= -scaling[row]
        outcome = finish_step(step, no_diagonal, basis, coefficients[0], coefficients[1], watch)
        if outcome != RUNNING:
            return step + 1, outcome
    return last, RUNNING


@vector_kernel
def descend(form: Form, preconditioner: np.ndarray, state: np.ndarray, steps: int) -> float:
    """Lower the form over the sum of r_v x_v^2 by conjugate gradients, among x with r.x = 0, and return it.

    The rows of `state` are x, the last direction and the last preconditioned gradient.
    """
    masses, n = form.masses, state.shape[1]
    vector, direction, previous = state[0], state[1], state[2]
    image, turned, total = np.empty(n), np.empty(n), masses.sum()
    vector -= (masses * vector).sum() / total
    vector /= np.sqrt((masses * vector * vector).sum())
    multiply(form, vector, image)
    value = (vector * image).sum()
    last_energy = (previous * previous / preconditioner).sum()
    for _ in range(steps):
        energy = overlap = mean = 0.0
        for row in range(n):
            gradient = image[row] - value * masses[row] * vector[row]
            overlap += gradient * previous[row]
            previous[row] = gradient * preconditioner[row]
            energy += gradient * previous[row]
            mean += masses[row] * previous[row]
        momentum = max(energy - overlap, 0.0) / last_energy if last_energy else 0.0
        last_energy, mean = energy, mean / total
        for row in range(n):
            direction[row] = momentum * direction[row] - previous[row] + mean
        multiply(form, direction, turned)
        # The least quotient on the plane of x and the direction, after making the two orthonormal.
        along = square = coupling = curvature = 0.0
        for row in range(n):
            along += masses[row] * direction[row] * vector[row]
            square += masses[row] * direction[row] * direction[row]
            coupling += direction[row] * image[row]
            curvature += direction[row] * turned[row]
        if not square - along * along > DEPENDENT * square:
            break
        length = np.sqrt(square - along * along)
        curvature = (curvature - 2 * along * coupling + along * along * value) / length**2
        coupling = (coupling - along * value) / length
        angle = np.arctan2(-2 * coupling, curvature - value) / 2
        stride = np.sin(angle) / length
        keep = np.cos(angle) - stride * along
        value = 0.0
        for row in range(n):
            vector[row] = keep * vector[row] + stride * direction[row]
            image[row] = keep * image[row] + stride * turned[row]
            value += vector[row] * image[row]
    return value
