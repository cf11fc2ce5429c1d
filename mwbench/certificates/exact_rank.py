"""Which vectors depend on the others, in rational arithmetic.

Rounding cannot tell a repeated constraint from one that contradicts it in the last digit.
"""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction

# The elimination gives up after arithmetic on about this many bits.
MAX_WORK = 30_000_000
BITS_PER_OPERATION = 200


def independent(vectors: Iterable[Mapping[Hashable, float]]) -> list[bool]:
    """For each sparse vector, False if it is proved to be a combination of earlier ones that got True."""
    basis: dict[Hashable, tuple[int, dict[Hashable, Fraction]]] = {}
    answers, work = [], 0
    for given in vectors:
        vector = {key: Fraction(value) for key, value in given.items() if value} if work < MAX_WORK else {}
        # A basis vector is zero at the pivots of earlier ones, so each pivot is met once.
        while work < MAX_WORK and (pivots := [key for key in vector if key in basis]):
            pivot = min(pivots, key=lambda key: basis[key][0])
            other = basis[pivot][1]
            ratio = vector[pivot] / other[pivot]
            work += len(other) * (BITS_PER_OPERATION + ratio.denominator.bit_length()) + 10 * len(vector)
            for key, value in other.items():
                if rest := vector.pop(key, 0) - ratio * value:
                    vector[key] = rest
        answers.append(bool(vector) or work >= MAX_WORK)
        if vector:
            basis[next(iter(vector))] = len(basis), vector
    return answers
