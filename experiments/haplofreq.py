"""Theorem 4: HAPLOFREQ in time O~(n^2.5 / eps^2.5).

The typical matrices are those of simulated populations, whose optimal entries are far smaller than eps. On a
few rival cliques the entries stay large, so the signs keep the main loop busy at every size.
"""

from mwbench.experiments._figure_one import Sweep, Theorem, figure_one_row
from mwbench.experiments._races import DENSE, Race

THEOREM = Theorem(
    "haplofreq",
    "HAPLOFREQ",
    "Theorem 4: time O~(n^2.5 / eps^2.5).",
    4,
    "E3: entries within eps of non-negative do not give a value within O(eps).",
)

EXPERIMENT = figure_one_row(
    "haplofreq",
    "haplotype frequencies",
    Sweep(
        THEOREM,
        "n",
        2.5,
        "haplofreq-matrix",
        {"eps": 0.05},
        quick=(24, 48, 96, 192),
        full=(24, 48, 96, 192, 384, 768),
    ),
    Sweep(
        THEOREM,
        "n",
        2.5,
        "rival-cliques",
        {"eps": 0.025},
        case="hard",
        quick=(16, 32, 64, 128),
        full=(16, 32, 64, 128, 256, 512),
    ),
    Sweep(
        THEOREM,
        "eps",
        2.5,
        "rival-cliques",
        {"n": 24},
        quick=(0.07, 0.05, 0.035, 0.025),
        full=(0.07, 0.05, 0.035, 0.025, 0.018, 0.0125, 0.01),
    ),
    Race("haplofreq", "haplofreq-matrix", (16, 24, 32, 48, 64, 96, 128, 192, 256, 384), DENSE),
)
