"""Theorem 3: MAXQP in time O~(n^1.5 / eps^2.5 min{N, n^1.5 / (eps alpha*)}).

On sparse matrices N is the smaller term, and grows as n. A hub's vector draws a fixed share of the trace,
which attains the width. On dense matrices with a large optimum, Lemma 3's sample is the smaller term.
"""

from dataclasses import replace

from mwbench.experiments._figure_one import Sweep, Theorem, figure_one_row
from mwbench.experiments._races import DIAGONAL, Race, RealRace

SPARSE = Theorem("maxqp", "MAXQP", "Theorem 3: time O~(n^1.5 N / eps^2.5), for N non-zero entries.", 3.5)
DENSE = replace(SPARSE, statement="Theorem 3: time O~(n^3 / (eps^3.5 alpha*)), by sampling a dense matrix.")
REAL = RealRace("maxcut", "gset", ("gset/G14.txt", "gset/G43.txt", "gset/G22.txt"), DIAGONAL)

EXPERIMENT = figure_one_row(
    "maxqp",
    "quadratic programs",
    Sweep(
        SPARSE,
        "n",
        2.5,
        "sparse-signed",
        {"eps": 0.2},
        quick=(32, 64, 128, 256, 512),
        full=(32, 64, 128, 256, 512, 1024, 2048),
    ),
    Sweep(
        SPARSE,
        "n",
        2.5,
        "hub-signed",
        {"eps": 0.2},
        case="hard",
        quick=(16, 32, 64, 128),
        full=(16, 32, 64, 128, 256, 512),
    ),
    Sweep(
        DENSE,
        "n",
        3,
        "dense-planted",
        {"eps": 0.3, "must_sample": True},
        case="dense",
        quick=(256, 384, 512, 768),
        full=(256, 384, 512, 768, 1024),
    ),
    Sweep(
        SPARSE,
        "eps",
        2.5,
        "sparse-signed",
        {"n": 32},
        quick=(0.4, 0.28, 0.2, 0.14, 0.1),
        full=(0.4, 0.28, 0.2, 0.14, 0.1, 0.07, 0.05, 0.04),
    ),
    Sweep(
        SPARSE,
        "eps",
        2.5,
        "sparse-signed",
        {"n": 8},
        case="theory",
        solver="paper-literal-theory",
        quick=(0.4, 0.3, 0.2),
        full=(0.4, 0.33, 0.27, 0.22, 0.18, 0.15),
    ),
    Sweep(
        SPARSE,
        "N",
        1,
        "sparse-signed",
        {"n": 256, "eps": 0.2},
        varied="degree",
        # Below a degree of 8, a step's cost is mostly its terms in n, and hides N.
        quick=(8, 16, 32, 64, 128),
        full=(8, 16, 32, 64, 128, 255),
    ),
    Race("maxqp", "sparse-signed", (16, 32, 64, 128, 256, 384, 512, 768, 1024, 2048, 4096), DIAGONAL),
    REAL,
)
