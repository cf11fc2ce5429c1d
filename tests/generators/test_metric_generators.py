import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import squareform

import mwbench
from mwbench.generators import generate
from mwbench.inputs import as_distances

FAMILIES = ["expander", "hypercube", "tree", "l1-points", "dmin-metric"]


def network(family, n, **parameters):
    return nx.from_scipy_sparse_array(generate(family, n, **parameters).adjacency)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_gives_one_metric(family):
    first, again, other = (as_distances(generate(family, 16, seed=seed)).values for seed in (1, 1, 2))
    assert first.shape == (16, 16) and np.array_equal(first, again) and not np.array_equal(first, other)
    assert (first[:, None] <= first[:, :, None] + first + 1e-12).all()


def test_the_graphs_are_what_they_say():
    assert nx.is_tree(network("tree", 40))
    assert nx.is_isomorphic(network("hypercube", 17), nx.hypercube_graph(4))
    expander = network("expander", 31)
    assert len(expander) == 32 and nx.is_connected(expander) and {d for _, d in expander.degree} == {3}


@pytest.mark.parametrize("n", [3, 9, 40])
@pytest.mark.parametrize("d_min", [1e-12, 0.01, 0.5, 2.0])
def test_d_min_is_in_the_normalisation_of_the_paper(n, d_min):
    distances = generate("dmin-metric", n, d_min=d_min).values
    squares = squareform(distances) ** 2
    assert squares.min() * n**2 / squares.sum() == pytest.approx(d_min, rel=1e-9, abs=0)
    assert (distances[:, None] <= distances[:, :, None] + distances + 1e-9).all()


@pytest.mark.parametrize(
    ("family", "n", "parameters"),
    [
        ("dmin-metric", 10, {"d_min": 3}),
        ("dmin-metric", 2, {}),
        ("expander", 10, {"degree": 2}),
        ("l1-points", 10, {"dimensions": 0}),
        *((family, 10**12, {}) for family in FAMILIES),
    ],
)
def test_impossible_requests(family, n, parameters):
    with pytest.raises(mwbench.InputError):
        generate(family, n, **parameters)
