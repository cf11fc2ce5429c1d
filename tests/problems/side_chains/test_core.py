"""A small frustrated core among many settled residues is solved by itself."""

import itertools

import numpy as np
import pytest

import mwbench
from tests.public_data import data_file, reference


def with_settled_residues(core_pairs, settled):
    """Two rotamers each. The others form a chain that prefers first rotamers, but has no dead end."""
    selves = [[0.0, 0.0]] * 5 + [[0.0, 0.5]] * settled
    chain = {(i, i + 1): [[0.0, 1.0], [1.0, 0.0]] for i in range(5, 4 + settled)}
    return mwbench.SideChainPositioning(selves, core_pairs | chain)


def test_the_core_gives_the_bracket_of_the_whole():
    repelling = {pair: np.eye(2) for pair in itertools.combinations(range(5), 2)}
    problem = with_settled_residues(repelling, 120)
    result = mwbench.solve(problem)
    # MIN UNCUT's relaxation on K5 is 15/4, and its best cut leaves 4.
    assert (result.status, result.engine, result.rounded.value) == ("optimal", "core-splitting", 4)
    assert result.lower <= 3.75 <= result.upper and mwbench.verify(result, problem).reason is None


@pytest.mark.parametrize("protein", ["2END", "1PDA"])
def test_hard_proteins_close_on_a_core(protein):
    name = f"scp_hard/{protein}data.txt"
    problem = mwbench.read("scp", data_file(name))
    result = mwbench.solve(problem)
    assert (result.status, result.engine) == ("optimal", "core-splitting") and result.operations < 2e10
    assert result.rounded.value == pytest.approx(reference(name, "energy_upper_bound"), abs=1e-5)
    assert mwbench.verify(result, problem).reason is None
