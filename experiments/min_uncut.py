"""Figure 1's last row: MIN UNCUT and BALANCED SEPARATOR in time O~(n^3.5 / eps^2).

The typical graphs are 6-regular. The hard ones have a hanging path, which draws most of the trace.
"""

from mwbench.experiments._figure_one import Part, Sweep, Theorem, figure_one_row
from mwbench.experiments._races import TRIANGLES, Race

BOUND = "Figure 1: time O~(n^3.5 / eps^2)."
ERRATUM = "With trace n a triangle has width of order n, so this bound does not follow from Corollary 1."
FIXED = {"eps": 0.3, "degree": 6}


def parts(problem: str, subject: str) -> tuple[Part, ...]:
    theorem = Theorem(problem, subject, BOUND, 4.5, ERRATUM)
    return (
        Sweep(
            theorem,
            "n",
            3.5,
            "regular",
            FIXED,
            quick=(12, 16, 24, 36),
            full=(12, 16, 24, 32, 48, 64, 96, 144),
        ),
        Sweep(
            theorem,
            "n",
            3.5,
            "whiskers",
            {**FIXED, "eps": 0.4},
            case="hard",
            quick=(12, 18, 26),
            full=(12, 18, 27, 40, 64, 96),
        ),
        Sweep(
            theorem,
            "eps",
            2,
            "regular",
            {"n": 12, "degree": 6},
            quick=(0.4, 0.28, 0.2),
            full=(0.4, 0.28, 0.2, 0.14, 0.1, 0.07),
        ),
        Race(problem, "regular", (16, 24, 32, 48, 64, 96, 128, 192), TRIANGLES, {"degree": 6}),
    )


EXPERIMENT = figure_one_row(
    "min-uncut",
    "MIN UNCUT and balanced separator",
    *parts("min-uncut", "MIN UNCUT"),
    *parts("balanced-separator", "Balanced separator"),
)
