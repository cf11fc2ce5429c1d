"""Figure 1: side-chain positioning in time O~(n^1.5 N / eps^4.5), for n rotamers and N pair energies.

The operator is sparse, and in the sweeps over n, N grows in proportion. In the hard family one residue
touches all the others.
"""

from mwbench.experiments._figure_one import Sweep, Theorem, figure_one_row
from mwbench.experiments._races import DENSE, Race, RealRace
from mwbench.model.instances import Rotamers
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.side_chains.scp import SideChainPositioning

THEOREM = Theorem(
    "scp",
    "Side chains",
    "Figure 1: time O~(n^1.5 N / eps^4.5), for N non-zero energies.",
    4,
    "The paper omits this SDP, so it is reconstructed. As in E3, its entries are only within eps.",
)
PROTEINS = ("scp_protein/2ERLdata.txt", "scp_protein/2IGDdata.txt", "scp_protein/1NKDdata.txt")
FIXED = {"eps": 0.3, "contacts": 4}


def without_dead_ends(problem: SideChainPositioning) -> SideChainPositioning:
    """The paper's method eliminates dead ends, so its rivals get the same smaller table."""
    with problem._reduced(Run(Options(), maximise=False)) as (reduction, _):
        table = reduction.table
    residues, rotamers = range(table.residues.count), range(len(table.self_energies))
    energies = (table.self_energies, table.pair_energies)
    return SideChainPositioning(
        Rotamers(table.residues.starts, *energies, residues, rotamers, table.constant)
    )


REAL = RealRace("scp", "proteins", PROTEINS, DENSE, without_dead_ends)

EXPERIMENT = figure_one_row(
    "scp",
    "side-chain positioning",
    Sweep(THEOREM, "n", 2.5, "rotamers", FIXED, quick=(30, 60, 120), full=(30, 60, 120, 240, 480)),
    Sweep(
        THEOREM,
        "n",
        2.5,
        "hub-rotamers",
        FIXED,
        case="hard",
        quick=(30, 60, 120),
        full=(30, 50, 80, 130, 200),
    ),
    Sweep(
        THEOREM,
        "eps",
        4.5,
        "rotamers",
        {"n": 30, "contacts": 4},
        quick=(0.6, 0.42, 0.3),
        full=(0.6, 0.45, 0.34, 0.25, 0.2, 0.15),
    ),
    Sweep(
        THEOREM,
        "N",
        1,
        "rotamers",
        {"n": 120, "eps": 0.5},
        varied="contacts",
        quick=(2, 4, 8, 16),
        full=(1, 2, 4, 8, 16, 23),
    ),
    Race("scp", "rotamers", (20, 30, 40, 60, 80, 120, 160, 240, 320), DENSE, {"contacts": 4}),
    REAL,
)
