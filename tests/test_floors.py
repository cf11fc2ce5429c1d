"""What differs between versions of the dependencies. `.ci/try-floors` runs it at the lowest ones allowed."""

import dataclasses
import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import issparse

from mwbench.generators import generate

# Each family's digest at n = 24 and seed 3, as the first release made it.
DIGESTS = json.loads((Path(__file__).parent / "samples" / "seeded_instances.json").read_text())


def digest(instance):
    """Of the numbers to five digits, since the last few depend on the processor."""
    found = hashlib.sha256()
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name)
        if issparse(value) or isinstance(value, np.ndarray):
            numbers = np.asarray(value.toarray() if issparse(value) else value, dtype=float)
            found.update((numbers.round(5) + 0.0).tobytes())
    return found.hexdigest()[:16]


@pytest.mark.parametrize("family", DIGESTS)
def test_a_seed_gives_the_same_instance_everywhere(family):
    assert digest(generate(family, 24, seed=3)) == DIGESTS[family]
