"""`verify`: runs the checker's parts on a result."""

from dataclasses import replace

import numpy as np

from mwbench.certificates.doubts import Doubts, gathering_doubts
from mwbench.certificates.fields import check_fields
from mwbench.certificates.relaxation import UnprovedPoint
from mwbench.certificates.row_table import EPSILON
from mwbench.certificates.summary import Verification, check_assignment, check_parts, check_summary
from mwbench.model.result import Result, Status, relative_gap
from mwbench.problems.base import Problem
from mwbench.support.digits import directed
from mwbench.support.errors import CheckError, InputError

MISREAD = (
    "; if this is its file, then mwbench 0.1 misread that file, and the result answers the misreading:"
    " solve it again (see 'Corrected readings' in docs/formats.md)"
)
# What the checker puts down to rounding earns a caveat once it is this share of the bracket's size.
NOTABLE_DOUBT = 1e-6


def verify(result: Result, problem: Problem) -> Verification:
    """Confirm a result from its evidence, with NumPy and SciPy alone.

    Parameters
    ----------
    result : Result
        From `solve` or `load`.
    problem : Problem
        The problem that it claims to answer.

    Returns
    -------
    Verification
        True if the bounds, the status and the rounded solution all hold. Read its `caveat` too.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> mwbench.verify(result, problem).passed
    True
    """
    if not (isinstance(result, Result) and isinstance(problem, Problem)):
        given = f"{type(result).__name__} and {type(problem).__name__}"
        raise InputError(
            f"verify takes a result and a problem (see mwbench.load and mwbench.read), not {given}"
        )
    try:
        check_fields(result)
        with np.errstate(over="ignore", invalid="ignore"):  # Whatever overflows is rejected.
            caveats = _caveats(replace(result, status=Status(result.status)), problem)
    except CheckError as error:
        return Verification(passed=False, reason=str(error))
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Each problem has evidence of its own, and a wrong shape can fail anywhere in its check.
        return Verification(passed=False, reason=f"the result's arrays do not fit the problem: {error}")
    return Verification(passed=True, reason=None, caveat="; and ".join(filter(None, caveats)) or None)


def _caveats(result: Result, today: Problem) -> list[str | None]:
    """Run every check."""
    problem = today._as_of_format(result.format_version)
    _check_instance(result, problem)
    if result.rounded is not None and not problem._has_rounding():
        raise CheckError(f"the result has a rounded solution, but {problem._name} has none")
    check_summary(result, problem._maximise, problem._zero_scale, problem._rounded_value)
    with gathering_doubts() as doubts:
        unproved = _check_bracket(result, problem)
    check_parts(result)
    if result.rounded is not None:
        check_assignment(result.rounded.assignment, problem._assignment(result.rounded.vector))
    _check_rounded_bound(result, problem, doubts.dual)
    return [unproved, problem._caveat(result), _lost_digits(result, today, doubts), _wide_zero(result, today)]


def _check_instance(result: Result, problem: Problem) -> None:
    if result.fingerprint != problem._fingerprint:
        hint = MISREAD if result.format_version == 1 else ""
        raise CheckError(f"the result belongs to another instance{hint}")
    if (result.problem, result.n) != (problem._name, problem.n):
        given = f"{result.problem} with n = {result.n:,}"
        raise CheckError(f"the result speaks of {given}, not of {problem._name} with n = {problem.n:,}")
    for name, value in problem._settings().items():
        if name in result.settings and result.settings[name] != value:
            raise CheckError(
                f"the result gives {name} as {result.settings[name]!r}, but the problem has {value!r}"
            )


def _check_bracket(result: Result, problem: Problem) -> str | None:
    """Format 1 took a violation of 1e-9 for feasibility. Where that cannot be made good, return a caveat."""
    try:
        problem._check(result)
    except UnprovedPoint as error:
        if result.format_version > 1:
            raise
        problem._check(replace(result, lower=None) if problem._maximise else replace(result, upper=None))
        return f"the point's side is not proved, and may be false: {error}. Solve it again to settle that"
    return None


def _check_rounded_bound(result: Result, problem: Problem, doubt: float) -> None:
    """Whole weights move a bound to the next possible value, so it starts from digits that are sure."""
    if result.rounded is None or (claimed := result.rounded.bound) is None:
        return
    if problem._maximise and result.upper is not None:
        result = replace(result, upper=result.upper + doubt)
    elif not problem._maximise and result.lower is not None:
        result = replace(result, lower=result.lower - doubt)
    proved = problem._rounded_bound(result)
    sign = 1.0 if problem._maximise else -1.0
    if proved is None or not sign * (proved - claimed) <= doubt + 16 * EPSILON * abs(proved):
        raise CheckError(f"the rounded bound is given as {claimed:.12g}, but the evidence proves {proved}")


def _lost_digits(result: Result, problem: Problem, doubts: Doubts) -> str | None:
    doubt = max(doubts.point, doubts.dual)
    if doubt <= NOTABLE_DOUBT * max(abs(result.lower or 0.0), abs(result.upper or 0.0), problem._zero_scale):
        return None
    return f"beside such large data, the bounds are confirmed only to within {directed(doubt, 2, up=True)}"


def _wide_zero(result: Result, problem: Problem) -> str | None:
    """In format 1, a distant limit or a huge weight could close a wide bracket around zero."""
    gap = relative_gap(result.lower, result.upper, problem._zero_scale)
    if result.format_version > 1 or result.status != Status.OPTIMAL or gap is None or gap <= 2 * result.tol:
        return None
    return f"the status optimal rests on too wide a notion of zero: the gap is {gap:.2g}"
