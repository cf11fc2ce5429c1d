"""Sparsest cuts and separators of real graphs: `python -m benchmarks.cut_quality [GRAPH ...] --out DIR`.

Each verified bound is put beside the spectral one, and each cut beside METIS's. Runs are stored, so the same
command resumes. Public files come through `mwbench.datasets`.
"""

import argparse
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import lobpcg

import mwbench
from mwbench import datasets
from mwbench.problems.cuts.graph_cut import GraphCut
from mwbench.suite.experiment import Experiment, Job, Outcome
from mwbench.suite.processes.child import on_the_clock
from mwbench.suite.reporting.curves import hardware_of
from mwbench.suite.reporting.markup import ReportTable, as_markdown
from mwbench.suite.reporting.tables import ABSENT, number_text
from mwbench.suite.runner import open_runner
from mwbench.suite.store import Row
from mwbench.support.digits import directed

EXPERIMENT = "cut-quality"
SPARSEST, SEPARATOR = "sparsest-cut", "balanced-separator"
# METIS is asked for a side of each share, and may exceed a share by each of these many thousandths.
SHARES, IMBALANCES = (0.5, 0.45, 0.4, 0.36, 0.3, 0.2, 0.1, 0.05), (30, 100, 330)
# The eigenvector's residual, as a share of the mean degree. The eigenvalue's error is about its square.
RESIDUAL, MOST_STEPS = 1e-6, 20_000
YARDSTICK_SECONDS = 120.0
HEADER = (
    "Problem",
    "Graph",
    "Vertices",
    "Spectral bound",
    "Our bound",
    "Our cut",
    "METIS's cut",
    "Bound / cut",
    "Seconds",
    "Ended by",
    "Peak MB",
    "Evidence MB",
    "Reference level",
    "Passed at, s",
)
NOTES = (
    "Seconds include the rounding, and peak memory includes the check.",
    f"METIS's cut is the best feasible one of {len(SHARES) * len(IMBALANCES)}, at various balances.",
    "A reference level is the bound from uniform flows on shortest-path trees in a trial implementation,"
    " or where there is none, twice the spectral bound.",
)
ENDINGS = {"optimal": "gap closed", "time_limit": "time limit", "iteration_limit": "stall"}


class Case(NamedTuple):
    problem: str
    file: str
    time_limit: float = 60.0
    reference: float | None = None

    @property
    def graph(self) -> str:
        return Path(self.file).name.partition(".")[0]


CASES = (
    Case(SPARSEST, "metis/email.graph", reference=0.480),
    Case(SPARSEST, "metis/data.graph", reference=0.03000),
    Case(SPARSEST, "metis/uk.graph", reference=0.00477),
    Case(SPARSEST, "metis/power.graph", reference=0.00666),
    Case(SPARSEST, "metis/4elt.graph", reference=0.0241),
    Case(SPARSEST, "large_graphs/wave.graph.bz2", time_limit=300.0),
    Case(SEPARATOR, "metis/uk.graph"),
    Case(SEPARATOR, "metis/power.graph"),
    Case(SEPARATOR, "metis/4elt.graph"),
    Case(SEPARATOR, "large_graphs/wave.graph.bz2", time_limit=300.0),
)


def answer(*, built: GraphCut, seed: int, time_limit: float, **_: Any) -> Row:
    with on_the_clock(time_limit):
        result = mwbench.solve(built, seed=seed, time_limit=time_limit, threads=1)
    check = mwbench.verify(result, built)
    finished = Outcome.OK if result.status.is_answer else Outcome.STOPPED_SHORT
    assert result.rounded is not None and result.dual is not None
    return {
        "outcome": finished if check else Outcome.WRONG_ANSWER,
        "message": check.reason or result.stop_reason,
        "seconds": result.solve_seconds + result.rounding_seconds,
        "status": result.status,
        "lower": result.lower,
        "cut": result.rounded.value,
        "evidence_bytes": sum(array.nbytes for array in (result.dual, *result.evidence.values())),
        "bounds": [[step.seconds, step.lower] for step in result.history if step.lower],
    }


def yardsticks(*, graph: csr_array, seed: int, **_: Any) -> Row:
    """The Laplacian's second eigenvalue by SciPy, and the size and weight of each of METIS's cuts."""
    import pymetis

    n, degrees = graph.shape[0], graph.sum(axis=1)
    values = lobpcg(
        diags_array(degrees) - graph,
        np.random.default_rng(seed).standard_normal((n, 1)),
        M=diags_array(1 / degrees),
        Y=np.ones((n, 1)),
        tol=RESIDUAL * degrees.mean(),
        maxiter=MOST_STEPS,
        largest=False,
    )[0]
    arcs, cuts = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64)), []
    weights = np.ceil(graph.data).astype(np.int64)
    for share, imbalance in itertools.product(SHARES, IMBALANCES):
        options = pymetis.Options(seed=seed, ufactor=imbalance)
        found = pymetis.part_graph(2, arcs, eweights=weights, tpwgts=[share, 1 - share], options=options)
        inside = np.asarray(found.vertex_part) > 0
        cuts.append([int(inside.sum()), float(inside @ (graph @ ~inside))])
    return {"eigenvalue": float(values[0]), "cuts": cuts}


def cells(case: Case, problem: GraphCut, ours: Row, others: Row) -> list[str]:
    n, least = problem.n, problem._separator_side
    start = [case.problem, case.graph, f"{n:,}"]
    for row in (ours, others):
        if row["outcome"] not in (Outcome.OK, Outcome.STOPPED_SHORT):
            return [*start, row["outcome"].replace("_", " "), *[ABSENT] * (len(HEADER) - 4)]
    measured = ours["measured"]
    spectral = others["measured"]["eigenvalue"] * (1 if least is None else least * (n - least) / n)
    metis = [
        weight * problem._scales[size]
        for size, weight in others["measured"]["cuts"]
        if min(size, n - size) >= problem._least
    ]
    reference = case.reference or 2 * spectral
    passed = [seconds for seconds, lower in measured["bounds"] if lower >= reference]
    return [
        *start,
        f"{spectral:.4g}",
        directed(measured["lower"], 4, up=False),
        f"{measured['cut']:.4g}",
        f"{min(metis):.4g}" if metis else ABSENT,
        directed(measured["lower"] / measured["cut"], 3, up=False),
        number_text(ours["seconds"]),
        ENDINGS.get(measured["status"], measured["status"]),
        ABSENT if ours["peak_memory"] is None else f"{ours['peak_memory'] / 1e6:,.0f}",
        f"{measured['evidence_bytes'] / 1e6:,.1f}",
        f"{reference:.4g}",
        number_text(passed[0]) if passed else "never",
    ]


def measure(cases: Sequence[Case], out: Path) -> ReportTable:
    lines, jobs, hardware = [], [], set()
    with open_runner(out) as runner:
        for case in cases:
            print(f"{case.problem} on {case.graph} ...", file=sys.stderr, flush=True)
            problem = mwbench.read(case.problem, datasets.fetch(case.file))
            assert isinstance(problem, GraphCut)
            pair = _jobs(case, problem)
            ours, others = (runner.complete({job: EXPERIMENT})[0] for job in pair)
            lines.append(cells(case, problem, ours, others))
            jobs += pair
            hardware.add(hardware_of(ours))
        runner.plan(Experiment(EXPERIMENT, "cuts of real graphs", lambda _: jobs), "full", jobs)
    caption = f"Verified bounds and cuts, with 1 thread, on {'; '.join(sorted(hardware))}."
    return ReportTable("cuts", caption, HEADER, "llrrrrrrrlrrrr", lines, NOTES)


def _jobs(case: Case, problem: GraphCut) -> tuple[Job, Job]:
    """The second does not depend on the problem, so it runs once for each graph."""
    instance = {"instance": case.graph}
    ours = Job(
        answer,
        instance | {"problem": case.problem, "fingerprint": problem._fingerprint[:16]},
        sweep=EXPERIMENT,
        series="fast",
        time_limit=case.time_limit,
        attachments={"built": problem},
    )
    others = Job(
        yardsticks,
        instance,
        sweep=EXPERIMENT,
        series="yardsticks",
        time_limit=YARDSTICK_SECONDS,
        attachments={"graph": problem._adjacency},
    )
    return ours, others


def main(argv: Sequence[str] | None = None) -> int:
    known = list(dict.fromkeys(case.graph for case in CASES))
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cut_quality", description=__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.graphs) - set(known):
        parser.error(f"unknown graph {', '.join(sorted(unknown))}")
    try:
        cases = [case for case in CASES if case.graph in (arguments.graphs or known)]
        text = as_markdown(measure(cases, arguments.out))
    except mwbench.InputError as error:
        parser.error(str(error))
    (arguments.out / "cuts.md").write_text(text)
    print(text, end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
