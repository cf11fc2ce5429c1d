"""Side-chain positioning: choose one rotamer per residue, for the least sum of self and pair energies.

With E_uu the self energy, E_uv half the pair energy, and X standing for x x', the relaxation is

    min E.X   over   X semidefinite,  X_uv >= 0,  X_uv = 0 within a residue,

where the vectors of every residue sum to one and the same unit vector. Energies above a ceiling are first
lowered to it, which changes no best choice. Dead-end elimination then shrinks the program and keeps its
optimum (`certificates.rotamers` has the argument).
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mwbench.certificates.rotamers import check_rotamers, checked_choice, clipped_energy
from mwbench.inputs.edges import counted
from mwbench.inputs.rotamers import as_rotamers
from mwbench.model.options import Options
from mwbench.model.programs.doubly_nonnegative import Groups
from mwbench.model.programs.energy_table import EnergyTable, Reduction
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Bound, Point, Run
from mwbench.problems.base import ZERO_SHARE, RelaxedProblem
from mwbench.problems.side_chains import scp_search
from mwbench.problems.side_chains.scp_outside import inside_answer, outside_relaxation
from mwbench.problems.verdict import grain, proves_optimal, sharpened
from mwbench.solvers.fast.nonnegative.choices import solve_one_of_each
from mwbench.solvers.paper.nonnegative import solve_side_chains
from mwbench.solvers.paper.sdp import Extras
from mwbench.solvers.proofs.bounds import dual_bound
from mwbench.support.limits import require_memory

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A solve holds up to this many square matrices of float64, of the order that elimination leaves.
DENSE_COPIES = 22
KICKED_SHARE = 0.15
MAX_TICKS = 12
# The checker may lose this share of a bound's terms to rounding.
CHECK_ROUNDING = 32 * float(np.finfo(float).eps)


class SideChainPositioning(RelaxedProblem):
    """One rotamer for each residue, with the least sum of self and pair energies.

    Parameters
    ----------
    self_energies : list or dict
        One list of energies for each residue. A generated table may stand for all the data.
    pair_energies : dict or matrix, optional
        Maps pairs of residues (i, j) to tables with a row for each rotamer of i and a column for each of j.
        Or a symmetric matrix over all the rotamers, whose entry (u, v) is the whole pair energy.

    Examples
    --------
    >>> problem = mwbench.SideChainPositioning([[0, 1], [0, 2]], {(0, 1): [[5, 0], [0, 0]]})
    >>> mwbench.solve(problem).rounded.value
    1.0
    """

    _name = "scp"
    _reads = "rotamers"
    _maximise = False

    def __init__(self, self_energies: Any, pair_energies: Any = None) -> None:
        given = as_rotamers(self_energies, pair_energies)
        self._table = EnergyTable(
            Groups(given.starts), given.self_energies, given.pair_energies, given.constant
        )
        self.labels, self._rotamer_labels = given.residue_labels, given.rotamer_labels
        self.n, self.notes = len(given.self_energies), given.notes

    def _identity(self) -> tuple[Any, ...]:
        table = self._table
        return table.residues.starts, table.self_energies, table.pair_energies, table.constant

    @property
    def _zero_scale(self) -> float:
        return ZERO_SHARE * self._table.size

    def _solve_fast(self, run: Run) -> None:
        with self._reduced(run) as (reduction, relaxation):

            def guess(scores: np.ndarray) -> None:
                choice = scp_search.likeliest(reduction.table, scores)
                self._offer(reduction, relaxation, scp_search.improved(reduction.table, choice, run), run)

            solve_one_of_each(relaxation, reduction.table.residues, run, guess)

    def _solve_paper(self, run: Run) -> None:
        with self._reduced(run) as (reduction, relaxation):
            rounding = partial(self._offer_drawn, reduction, relaxation, run=run)
            solve_side_chains(relaxation, reduction.table.residues, run, Extras(rounding))

    def _formulate(self) -> Relaxation:
        """For outside solvers: every rotamer, and the lowest safe ceiling, since a high one slows them."""
        reference = scp_search.reference_choice(self._table, Run(Options(), maximise=False))
        lowered = self._table.capped(self._table.ceiling(reference, factor=1.0))
        return outside_relaxation(Reduction(lowered, np.ones(self.n, dtype=bool)).table)

    def _adopt(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        """An outside solver is credited with its repaired point, its rounded point and its multipliers."""
        reference = scp_search.reference_choice(self._table, run)
        lowered = Reduction(
            self._table.capped(self._table.ceiling(reference, 1.0)), np.ones(self.n, dtype=bool)
        )
        with self._reduced(run, eliminate=False) as (reduction, relaxation):
            factor, multipliers = inside_answer(lowered.table, factor, multipliers)
            above = np.triu_indices(relaxation.n, 1)
            multipliers[:-1] += (reduction.table.pair_energies - lowered.table.pair_energies).toarray()[above]
            run.offer_bound(dual_bound(relaxation, multipliers, run))
            self._offer_drawn(reduction, relaxation, factor, run)
            if relaxation.repair is not None and (repaired := relaxation.repair(factor)) is not None:
                run.offer_point(Point(relaxation.value(repaired), repaired))

    def _check(self, result: Result) -> None:
        check_rotamers(self._table, result)

    def _round(self, factor: np.ndarray, run: Run) -> None:
        for drawn in scp_search.drawn_choices(self._table, factor, run):
            choice = drawn if run.options.polish == 0 else scp_search.improved(self._table, drawn, run)
            run.offer_rounded(self._table.energy(choice), choice)
            if run.out_of_time():
                break

    def _polish(self, run: Run) -> None:
        """Search again from the best choice, with some of its residues drawn afresh."""
        table, residues = self._table, self._table.residues
        assert run.rounded is not None
        while not run.out_of_time() and not proves_optimal(run.rounded[0], run.lower, maximise=False):
            drawn = residues.starts[:-1] + run.rng.integers(residues.sizes)
            kicked = np.where(run.rng.random(residues.count) < KICKED_SHARE, drawn, run.rounded[1])
            choice = scp_search.improved(table, kicked, run)
            run.offer_rounded(table.energy(choice), choice)

    def _rounded_bound(self, result: Result) -> float | None:
        assert result.rounded is not None
        table = self._table
        step = grain(np.concatenate([table.self_energies, table.pair_energies.data]))
        lower = table.floor if result.lower is None else max(result.lower, table.floor)
        return sharpened(lower, self._rounded_value(result.rounded.vector), step, maximise=False)

    def _rounded_value(self, vector: np.ndarray) -> float:
        return self._table.energy(checked_choice(self._table, vector))

    def _assignment(self, vector: np.ndarray) -> Mapping[Hashable, Any]:
        rotamers = np.array(self._rotamer_labels, dtype=object)[vector]
        return dict(zip(self.labels, rotamers.tolist(), strict=True))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None or result.lower is None:
            return []
        bound = result.lower if result.rounded.bound is None else result.rounded.bound
        sentences = [
            f"The chosen rotamers have energy {result.rounded.value:.8g},"
            f" and no choice is lower by more than {max(result.rounded.value - bound, 0.0):.3g}.",
            f"Dead-end elimination removed {len(result.evidence['eliminated']):,} of {self.n:,} rotamers.",
        ]
        ceiling = self._table.ceiling(result.evidence["reference"])
        energies = self._table.self_energies, self._table.pair_energies.data
        if clashes := int((energies[0] > ceiling).sum() + (energies[1] > ceiling).sum() // 2):
            sentences.append(
                f"The relaxation lowers {counted(clashes, 'clash', 'clashes')} to {ceiling:.4g}."
            )
        return sentences

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is None:
            return False
        choice = result.rounded.vector
        own, shared = (
            self._table.self_energies[choice],
            self._table.pair_energies[choice][:, choice].sum(axis=1),
        )
        places = np.arange(len(choice))
        axes.bar(places - 0.2, own, width=0.4, label="self energy")
        axes.bar(places + 0.2, shared / 2, width=0.4, label="half its pair energies")
        ticks = places[:: -(-len(places) // MAX_TICKS)]
        axes.set_xticks(ticks, [str(self.labels[at]) for at in ticks], parse_math=False, rotation=90)
        axes.set(xlabel="residue", ylabel="energy", title="The chosen rotamers")
        axes.legend(frameon=False)
        return True

    @contextmanager
    def _reduced(self, run: Run, eliminate: bool = True) -> Iterator[tuple[Reduction, Relaxation]]:
        """Within the block, points offered for the reduced table are kept as points of the whole."""
        reference = scp_search.reference_choice(self._table, run)
        capped = self._table.capped(self._table.ceiling(reference))
        eliminated = scp_search.eliminate_dead_ends(capped, run) if eliminate else np.zeros((0, 2), np.int64)
        alive, start = np.ones(self.n, dtype=bool), reference
        alive[eliminated[:, 0]] = False
        successor = np.arange(self.n)
        successor[eliminated[:, 0]] = eliminated[:, 1]
        while not alive[start].all():
            start = successor[start]
        reduction = Reduction(capped, alive)
        order = len(reduction.kept)
        require_memory(
            DENSE_COPIES * 8 * order**2, f"the relaxation of the {order:,} rotamers left by elimination"
        )
        relaxation = reduction.table.relaxation()
        evidence = {"reference": reference, "eliminated": eliminated}

        def on_whole_table(point: Point) -> Point:
            point = self._point_under_ceiling(relaxation, point) if point.feasible else point
            return replace(point, factor=reduction.whole_factor(point.factor), evidence=evidence)

        with run.restating(point=on_whole_table, bound=partial(self._bound_under_ceiling, relaxation)):
            self._offer(reduction, relaxation, np.searchsorted(reduction.kept, start[reduction.open]), run)
            yield reduction, relaxation

    def _point_under_ceiling(self, relaxation: Relaxation, point: Point) -> Point:
        """Under a very high ceiling rounding swamps the real energies, so widen the bracket by as much."""
        energy = clipped_energy(relaxation, point.factor, CHECK_ROUNDING)
        is_swamped = energy > point.value + self._table.max_forgiven(point.value) / 2
        return replace(point, value=energy) if is_swamped else point

    def _bound_under_ceiling(self, relaxation: Relaxation, bound: Bound) -> Bound:
        weighted, constant = relaxation.weighted(bound.dual)
        norms = sum(float(part.absolute_row_sums().max()) for part in (relaxation.objective, weighted))
        hidden = CHECK_ROUNDING * (abs(relaxation.offset) + abs(constant) + relaxation.trace * norms)
        if hidden <= self._table.max_forgiven(bound.value):
            return bound
        return replace(bound, value=max(bound.value - hidden, math.nextafter(self._table.floor, -math.inf)))

    def _offer_drawn(
        self, reduction: Reduction, relaxation: Relaxation, factor: np.ndarray, run: Run
    ) -> None:
        for choice in scp_search.drawn_choices(reduction.table, factor, run):
            self._offer(reduction, relaxation, scp_search.improved(reduction.table, choice, run), run)

    def _offer(self, reduction: Reduction, relaxation: Relaxation, choice: np.ndarray, run: Run) -> None:
        """A choice in the reduced table is both a feasible point and a rounded solution."""
        factor = np.zeros((relaxation.n, 1))
        factor[choice] = 1.0
        value = relaxation.value(factor)
        if run.rounded is None or value < run.rounded[0]:
            whole = reduction.whole_choice(choice)
            run.offer_rounded(self._table.energy(whole), whole)
        run.offer_point(Point(value, factor))
