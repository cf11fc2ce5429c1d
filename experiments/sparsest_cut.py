"""Theorem 6: SPARSEST CUT in time O~(n^3 / eps^2), with the paper's additive eps.

On an expander the spectral solution meets every triangle within eps once n is large. In the hard family it
gathers on a short hanging path, and so violates some by a constant at every size.
"""

from mwbench.experiments._figure_one import Sweep, Theorem, figure_one_row
from mwbench.experiments._races import TRIANGLES, Race, RealRace

THEOREM = Theorem(
    "sparsest-cut",
    "Sparsest cut",
    "Theorem 6: time O~(n^3 / eps^2).",
    4.5,
    "E5: triangles within an additive eps say little of the optimum once n > 1/eps.",
)
NETWORKS = ("metis/karate.graph", "metis/dolphins.graph", "metis/football.graph")
REAL = RealRace("sparsest-cut", "networks", NETWORKS, TRIANGLES)

EXPERIMENT = figure_one_row(
    "sparsest-cut",
    "sparsest cut",
    Sweep(THEOREM, "n", 3, "expander", {"eps": 0.1}, quick=(16, 32, 64, 128), full=(16, 32, 64, 128, 256)),
    Sweep(
        THEOREM,
        "n",
        3,
        "whiskers",
        {"eps": 0.1},
        case="hard",
        quick=(16, 24, 32, 48, 64),
        full=(16, 24, 32, 48, 64, 96, 128, 192, 256),
    ),
    Sweep(
        THEOREM,
        "eps",
        2,
        "whiskers",
        {"n": 24},
        quick=(0.2, 0.14, 0.1, 0.07, 0.05),
        full=(0.2, 0.14, 0.1, 0.07, 0.05, 0.035, 0.025, 0.018),
    ),
    Race("sparsest-cut", "expander", (16, 24, 32, 48, 64, 96, 128, 192), TRIANGLES),
    REAL,
)
