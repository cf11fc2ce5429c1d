"""Theorem 5: EMBEDDING in time O~(n^3 / (d_min^2.5 eps^3.5)).

d_min is the least squared distance, once all of them sum to n^2. The metrics hold it fixed as n grows. In the
hard family a small square sets both it and the distortion, so its pairs attain the width.
"""

from mwbench.experiments._figure_one import Sweep, Theorem, figure_one_row
from mwbench.experiments._races import DENSE, Race, RealRace

THEOREM = Theorem(
    "embedding",
    "Embedding",
    "Theorem 5: time O~(n^3 / (d_min^2.5 eps^3.5)).",
    4,
    "The n^3 rests on Lemma 3, which hardly fires at these sizes. Without it the proof gives n^3.5.",
)
MISPRINT = "Theorem 5 prints d_min^2; its proof and Figure 1 have the exponent 2.5."
REAL = RealRace("embedding", "tsplib", ("tsplib/bays29.tsp", "tsplib/gr48.tsp", "tsplib/gr120.tsp"), DENSE)

EXPERIMENT = figure_one_row(
    "embedding",
    "least-distortion embedding",
    Sweep(
        THEOREM,
        "n",
        3,
        "dmin-metric",
        {"eps": 0.3, "d_min": 0.2},
        quick=(16, 24, 32, 48, 64),
        full=(16, 24, 32, 48, 64, 96, 128),
    ),
    Sweep(
        THEOREM,
        "n",
        3,
        "tight-square",
        {"eps": 0.2, "d_min": 0.2},
        case="hard",
        quick=(16, 24, 32, 48),
        full=(16, 24, 32, 48, 64, 96, 128),
    ),
    Sweep(
        THEOREM,
        "eps",
        3.5,
        "dmin-metric",
        {"n": 16, "d_min": 0.2},
        quick=(0.4, 0.2, 0.1, 0.05),
        full=(0.4, 0.28, 0.2, 0.1, 0.05, 0.035, 0.025),
    ),
    Sweep(
        THEOREM,
        "d_min",
        2.5,
        "dmin-metric",
        {"n": 24, "eps": 0.3},
        erratum=MISPRINT,
        quick=(0.32, 0.08, 0.02, 0.005),
        full=(0.32, 0.16, 0.08, 0.04, 0.02, 0.01, 0.005, 0.0025),
    ),
    Race("embedding", "dmin-metric", (16, 24, 32, 48, 64, 96, 128, 192), DENSE, {"d_min": 0.2}),
    REAL,
)
