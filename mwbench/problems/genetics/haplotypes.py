"""Haplotype frequencies from unphased genotypes, with a bound on how much likelier any others could be.

Under random mating, frequencies q have the log-likelihood sum_g n_g ln(q' B_g q), where n_g individuals have
genotype g and B_g marks the ordered pairs of haplotypes that explain it. EM gives q, and the lower bound.
Replacing q q' by any X that HAPLOFREQ allows makes the problem concave, and gives the upper bound.
"""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mwbench.certificates.haplotypes import Sample
from mwbench.inputs import foreign
from mwbench.inputs.arrays import real_array
from mwbench.inputs.edges import counted, doubt
from mwbench.model.instances import Genotypes, Instance
from mwbench.model.result import Result, Status
from mwbench.model.run import Run
from mwbench.problems.base import ZERO_SHARE, Problem
from mwbench.problems.genetics.frequencies import describe_frequencies, draw_frequencies, require_distribution
from mwbench.problems.genetics.haplotype_candidates import MAX_SITES, list_candidates
from mwbench.solvers.fast import haplotypes as fast
from mwbench.solvers.paper import haplotypes as paper
from mwbench.solvers.proofs.likelihood_bracket import LikelihoodBracket
from mwbench.support.errors import CheckError, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRUNED = "the candidates were pruned to {count:,} haplotypes, and the upper bound holds only for those"


class Haplotypes(Problem):
    """The likeliest haplotype frequencies of a sample. The rounded solution gives each haplotype its share.

    Parameters
    ----------
    genotypes : array or DataFrame
        A table of individuals (rows) by sites, or genotypes that were generated. A call is the number of
        alternative alleles: 0, 1 or 2. NaN, -1, -9 and a masked entry are missing calls.

    Examples
    --------
    >>> problem = mwbench.Haplotypes([[0, 0], [1, 1], [2, 2]])
    >>> sorted(mwbench.solve(problem).rounded.assignment)
    ['00', '11']
    """

    _name = "haplotypes"
    _reads = "genotypes"
    _maximise = True

    def __init__(self, genotypes: Any) -> None:
        instance = _as_genotypes(genotypes)
        self.labels, self.n, self.notes = instance.sites, len(instance.sites), instance.notes
        called = (instance.calls >= 0).any(axis=1)
        if not called.any():
            raise InputError("every call is missing")
        if not called.all():
            self.notes += (f"{counted(int((~called).sum()), 'individual')} without any call left out",)
        # One haplotype h has the log-likelihood ln q_h: half that of an individual with two copies of it.
        shares = np.ones(len(instance.calls))
        shares[list(instance.haploid)] = 0.5
        distinct, owners = np.unique(instance.calls[called], axis=0, return_inverse=True)
        self._sample = Sample(distinct, np.bincount(owners.ravel(), shares[called]))

    def _identity(self) -> tuple[Any, ...]:
        return self._sample.genotypes, self._sample.counts

    @property
    def _zero_scale(self) -> float:
        return ZERO_SHARE * float(self._sample.counts.sum())

    def _solve_fast(self, run: Run) -> None:
        fast.solve_likelihood(self._started(run))

    def _solve_paper(self, run: Run) -> None:
        paper.solve_likelihood(self._started(run))

    def _started(self, run: Run) -> LikelihoodBracket:
        candidates = list_candidates(self._sample.genotypes, self._sample.counts, run)
        if candidates.pruned:
            doubt(PRUNED.format(count=len(candidates.codes)))
        alleles = (candidates.codes[:, None] >> np.arange(self.n) & 1).astype(np.int8)
        bracket = LikelihoodBracket(candidates.likelihood, alleles, candidates.pruned, run)
        bracket.start()
        return bracket

    def _check(self, result: Result) -> None:
        self._sample.check(result)

    def _rounded_value(self, vector: np.ndarray) -> float:
        """A row of `vector` holds a haplotype's alleles, and then its frequency."""
        if vector.ndim != 2 or vector.shape[1] != self.n + 1:
            raise CheckError("the rounded solution is not a table of haplotypes and their frequencies")
        require_distribution(vector[:, -1])
        return self._sample.log_likelihood(vector[:, :-1], vector[:, -1:])

    def _assignment(self, vector: np.ndarray) -> Mapping[Hashable, float]:
        return {"".join(str(int(allele)) for allele in row[:-1]): float(row[-1]) for row in vector}

    def _caveat(self, result: Result) -> str | None:
        if not np.any(result.evidence.get("pruned", False)):
            return None
        return PRUNED.format(count=len(np.atleast_1d(result.evidence.get("candidates", ()))))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        sentences = [
            describe_frequencies(self._assignment(result.rounded.vector), "haplotype", "haplotypes"),
            f"Alleles run from site {self.labels[0]} to site {self.labels[-1]}, and 0 is the reference.",
        ]
        if result.upper is not None:
            room = max(result.upper - result.rounded.value, 0.0)
            sentences.append(f"No frequencies beat this log-likelihood by more than {room:.3g} nats.")
            if caveat := self._caveat(result):
                sentences.append(f"But {caveat}.")
        if result.status == Status.EPS_FEASIBLE:
            sentences.append("The relaxation is solved to the tolerance; the rest of the gap is its own.")
        return sentences

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is not None:
            draw_frequencies(self._assignment(result.rounded.vector), "haplotype", axes)
        return result.rounded is not None


def _as_genotypes(value: Any) -> Genotypes:
    sites: Any = None
    notes: tuple[str, ...] = ()
    haploid: tuple[int, ...] = ()
    if isinstance(value, Genotypes):
        value, sites, haploid, notes = value.calls, value.sites, tuple(value.haploid), value.notes
    elif isinstance(value, Instance):
        raise InputError(f"this problem takes genotypes, not an instance of {type(value).__name__}")
    elif foreign.is_frame(value):
        value, _, sites = foreign.frame_table(value, square=False)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        _require_few_sites(value.shape[1])  # Before a whole chromosome is copied.
    calls = real_array(np.ma.getdata(value) if np.ma.isMA(value) else value, "the table of genotypes")
    if calls.ndim != 2 or not calls.size:
        raise InputError(
            f"genotypes need a row per individual and a column per site, not shape {calls.shape}"
        )
    _require_few_sites(calls.shape[1])
    sites = range(calls.shape[1]) if sites is None else list(sites)
    if len(sites) != calls.shape[1]:
        raise InputError(f"there are {len(sites):,} labels for {counted(calls.shape[1], 'site')}")
    calls[np.isnan(calls) | (calls == -9) | (np.ma.getmaskarray(value) if np.ma.isMA(value) else False)] = -1
    if (wrong := np.argwhere(~np.isin(calls, (-1, 0, 1, 2)))).size:
        row, column = wrong[0]
        raise InputError(
            f"individual {row + 1} has the call {calls[row, column]:g} at site {sites[column]!r};"
            " a call is 0, 1 or 2, and -1 or NaN if it is missing"
        )
    if not set(haploid) <= set(range(len(calls))) or (calls[list(haploid)] == 1).any():
        raise InputError("haploid individuals must be rows of the table, with the calls 0, 2 or -1")
    return Genotypes(calls.astype(np.int8), sites, haploid, notes=notes)


def _require_few_sites(count: int) -> None:
    if count > MAX_SITES:
        raise InputError(
            f"there are {count:,} sites, and haplotypes takes at most {MAX_SITES};"
            " choose a window with --region CHROMOSOME:START-END, or pass fewer columns"
        )
