"""The size at which one method overtakes others. Only measurements count: no line is extended."""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from mwbench.suite.reporting.curves import Curve

# Sizes that differ by less than this share are the same size.
SAME_SIZE = 1e-6


class Overtaking(StrEnum):
    MEASURED = "measured"  # Behind at a smaller size, and ahead from this one on.
    THROUGHOUT = "measured, ahead throughout"  # Ahead already at this, the smallest size.
    UNTIL = "measured, ahead only up to"
    NEVER = "never"  # Behind at every size, up to this one.
    NOT_REACHED = "not reached"  # It finished at no size.


class Crossover(NamedTuple):
    kind: Overtaking
    size: float | None = None


def overtaking(ours: Curve, rivals: Sequence[Curve]) -> Crossover | None:
    """Where our curve drops below that of every rival; None if the rows cannot tell."""
    if not ours.sizes:
        return Crossover(Overtaking.NOT_REACHED) if ours.at_least else None
    leads = _leads(ours, rivals)
    wins, losses = ([x for x, ahead in leads.items() if ahead == side] for side in (True, False))
    if not wins:
        return Crossover(Overtaking.NEVER, max(losses)) if losses else None
    if not losses:
        return Crossover(Overtaking.THROUGHOUT, min(wins))
    if max(losses) > max(wins):
        return Crossover(Overtaking.UNTIL, max(wins))
    return Crossover(Overtaking.MEASURED, min(x for x in wins if x > max(losses)))


def lead_at(x: float, ours: Curve, rivals: Sequence[Curve], *, ordered: bool = True) -> bool | None:
    """Whether we beat every rival at x; None if the rows cannot tell.

    If the sizes are `ordered`, a solver that was not run at x needs at least what it did at a smaller one.
    """

    def floor(curve: Curve) -> float:
        spent = (y for size, y in curve.centres + curve.at_least if _same(size, x) or (ordered and size < x))
        return finished_at(x, curve) or max(spent, default=0.0)

    if any((theirs := finished_at(x, rival)) and theirs <= floor(ours) for rival in rivals):
        return False
    mine = finished_at(x, ours)
    return True if mine and rivals and all(floor(rival) > mine for rival in rivals) else None


def finished_at(x: float, curve: Curve) -> float | None:
    return next((y for size, y in curve.centres if _same(size, x)), None)


def best_rival(rivals: Mapping[str, Curve]) -> str | None:
    """The one that finished the largest size, and was the fastest there."""

    def standing(name: str) -> tuple[float, float]:
        size, spent = rivals[name].centres[-1] if rivals[name].sizes else (SAME_SIZE, 0.0)
        return -round(math.log(size), 6), spent

    return min(rivals, key=standing, default=None)


def _leads(ours: Curve, rivals: Sequence[Curve]) -> dict[float, bool]:
    """Only sizes at which both we and a rival were run."""
    theirs = [size for rival in rivals for size, _ in rival.centres + rival.at_least]
    shared = [x for x, _ in ours.centres + ours.at_least if any(_same(x, size) for size in theirs)]
    return {x: ahead for x in shared if (ahead := lead_at(x, ours, rivals)) is not None}


def _same(size: float, other: float) -> bool:
    return math.isclose(size, other, rel_tol=SAME_SIZE)
