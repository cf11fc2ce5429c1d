"""Theorem 2: Vaidya's method needs O~(m log rho) oracle calls for m constraints of width rho."""

from typing import Any

from mwbench.experiments._decisions import measured
from mwbench.generators.systems import tight_system
from mwbench.solvers.paper.cutting import vaidya
from mwbench.suite.experiment import Claim, Experiment, Job, sweep

SUBJECT = "Vaidya: oracle calls"
EPS = 0.1
# No smaller than any m, so that the constraints stay independent at the solution.
ORDER = 32
ROWS = {"quick": (3, 4, 6, 8, 12, 16), "full": (3, 4, 6, 8, 12, 16, 24, 32)}
WIDTHS = {"quick": (1e3, 1e5, 1e7, 1e9), "full": (1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9)}


def count_calls(
    *, seed: int, m: int, rho: float, eps: float, max_iterations: int | None = None
) -> dict[str, Any]:
    system = tight_system([rho] * m, seed=seed, order=ORDER)
    return measured(vaidya, system, eps, max_iterations)


def jobs(preset: str) -> list[Job]:
    common: dict[str, Any] = {"preset": preset, "warm_up": {"m": 3, "rho": 10.0}}
    return [
        *sweep("rows", "paper", count_calls, {"m": ROWS[preset]}, fixed={"rho": 1e6, "eps": EPS}, **common),
        *sweep("width", "paper", count_calls, {"rho": WIDTHS[preset]}, fixed={"m": 8, "eps": EPS}, **common),
    ]


CLAIMS = (
    Claim("vaidya-m", "Theorem 2: oracle calls grow as m", "rows", "m", 1, y="oracle_calls", subject=SUBJECT),
    Claim(
        "vaidya-rho",
        "Theorem 2: oracle calls grow as log rho",
        "width",
        "rho",
        1,
        y="oracle_calls",
        logarithmic=True,
        subject=SUBJECT,
    ),
)
EXPERIMENT = Experiment(
    "vaidya", "Vaidya's oracle calls against the constraints and their width", jobs, CLAIMS
)
