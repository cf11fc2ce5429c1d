"""What each part of `--method paper` buys, to a certified gap; and the size at which sparsification pays."""

from typing import Any

from mwbench.experiments._figure_one import Allowance, solver_ladder
from mwbench.suite.experiment import ABLATION_SWEEP, RACE_SWEEP, Experiment, Job
from mwbench.suite.reporting.ablation import FEATURES

GAP = 0.1
INSTANCES: tuple[tuple[str, str, int, dict[str, Any]], ...] = (
    ("maxqp", "sparse-signed", 1024, {}),
    ("maxqp", "dense-planted", 1024, {}),
    ("haplofreq", "haplofreq-matrix", 64, {}),
    ("scp", "rotamers", 40, {"contacts": 4}),
    ("embedding", "dmin-metric", 16, {"d_min": 0.2}),
    ("sparsest-cut", "expander", 16, {}),
)
ALLOWANCES = {"quick": Allowance(1.0, None), "full": Allowance(2.0, None)}
SEEDS = {"quick": (0,), "full": (0, 1)}
# Lemma 3 fires from about n = (3/eps)^2.
DENSE_SIZES = {"quick": (768, 1024, 1536), "full": (768, 1024, 1536, 2048, 3072)}
DENSE_ALLOWANCES = {"quick": Allowance(4.0, None), "full": Allowance(6.0, 8.0)}


def jobs(preset: str) -> list[Job]:
    listed = []
    for problem, family, n, fixed in INSTANCES:
        for solver in ("paper", *FEATURES.values()):
            given = (ABLATION_SWEEP, solver, problem, family, {"n": [n]}, {**fixed, "eps": GAP})
            listed += solver_ladder(*given, SEEDS[preset], ALLOWANCES[preset])
    for solver in ("paper", FEATURES["sparsification"]):
        given = (
            RACE_SWEEP,
            solver,
            "maxqp",
            "dense-planted",
            {"n": [*DENSE_SIZES[preset]]},
            {"eps": GAP},
        )
        listed += solver_ladder(*given, SEEDS[preset], DENSE_ALLOWANCES[preset])
    return listed


EXPERIMENT = Experiment("ablation", "What each part of the method buys", jobs)
