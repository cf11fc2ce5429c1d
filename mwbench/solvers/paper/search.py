"""Step II: optimisation as a binary search over feasibility problems."""

from collections.abc import Callable, Iterator

from mwbench.model.run import Run
from mwbench.solvers.paper.system import require_tolerance

# The search's last interval, as a share of eps.
SEARCH_SHARE = 0.25
# The paper promises a gap of O(eps). So eps starts at tol, and is halved while that may close the bracket:
# at most this many times, and not once the answer is eps-feasible with a gap above this many tol.
MAX_HALVINGS = 3
CLOSABLE_GAP = 3.0


def binary_search(
    attainable: Callable[[float], bool | None],
    reached: float,
    refuted: float,
    tol: float,
    *,
    floor: float = 0.0,
    known: Callable[[], tuple[float | None, float | None]] | None = None,
) -> tuple[float, float]:
    """Step II: narrow an interval around the optimum by deciding guesses.

    Parameters
    ----------
    attainable : callable
        `attainable(guess)` decides one guess, or returns None to end the search.
    reached, refuted : float
        A value that is attained and one that is not, in either order.
    tol : float
        The search ends at a width of tol max(|reached|, |refuted|, floor).
    floor : float
        See `tol`.
    known : callable, optional
        A decision often proves more than it was asked. `known()` may give a value reached and a value
        refuted, which replace the ends where they are better.

    Returns
    -------
    tuple of float
        The values reached and refuted.

    Examples
    --------
    >>> from mwbench import framework
    >>> framework.binary_search(lambda guess: guess <= 0.3, 0.0, 1.0, tol=0.2)
    (0.25, 0.3125)
    """
    require_tolerance(tol)
    direction = 1.0 if refuted >= reached else -1.0
    while True:
        better_reached, better_refuted = (None, None) if known is None else known()
        if better_reached is not None and direction * (better_reached - reached) > 0:
            reached = better_reached
        if better_refuted is not None and direction * (refuted - better_refuted) > 0:
            refuted = better_refuted
        guess = (reached + refuted) / 2
        narrow = direction * (refuted - reached) <= tol * max(abs(reached), abs(refuted), floor)
        answer = None if narrow or guess in (reached, refuted) else attainable(guess)
        if answer is None:
            return reached, refuted
        reached, refuted = (guess, refuted) if answer else (reached, guess)


def tolerances(run: Run) -> Iterator[float]:
    """The values of eps at which to search."""
    for halvings in range(MAX_HALVINGS + 1):
        hopeless = run.eps_feasible and (run.gap or 0.0) > CLOSABLE_GAP * run.options.tol
        if settled(run) or (halvings and hopeless):
            return
        yield run.options.tol / 2**halvings


def settled(run: Run) -> bool:
    """Without a feasible point the bracket cannot close, and an eps-feasible one is the answer."""
    return run.done() or (run.point is None and run.eps_feasible)


def known_bracket(run: Run) -> tuple[float | None, float | None]:
    """The value reached and the value refuted, for `binary_search`."""
    return None if run.point is None else run.point.value, None if run.bound is None else run.bound.value
