"""`verify`: runs the checker's parts on a result."""

from mwbench.certificates.fields import check_fields
from mwbench.certificates.summary import Verification, check_summary
from mwbench.model.result import Result
from mwbench.problems.base import Problem
from mwbench.support.errors import CheckError, InputError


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
        True if the bounds, the status and the rounded solution all hold.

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
        problem = problem._as_of_format(result.format_version)
        if result.fingerprint != problem._fingerprint:
            raise CheckError("the result belongs to another instance")
        check_summary(result, problem._maximise, problem._zero_scale, problem._rounded_value)
        problem._check(result)
        _check_rounded_bound(result, problem)
    except CheckError as error:
        return Verification(passed=False, reason=str(error))
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Each problem has evidence of its own, and a wrong shape can fail anywhere in its check.
        return Verification(passed=False, reason=f"the result's arrays do not fit the problem: {error}")
    return Verification(passed=True, reason=None)


def _check_rounded_bound(result: Result, problem: Problem) -> None:
    if result.rounded is None or (claimed := result.rounded.bound) is None:
        return
    proved = problem._rounded_bound(result)
    sign = 1.0 if problem._maximise else -1.0
    if proved is None or not sign * (proved - claimed) <= 1e-12 * abs(proved):
        raise CheckError(f"the rounded bound is given as {claimed:.12g}, but the evidence proves {proved}")
