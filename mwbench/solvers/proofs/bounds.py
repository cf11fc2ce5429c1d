"""From multipliers to a proven bound on a `Relaxation`; its docstring has the formula."""

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Bound, Run
from mwbench.solvers.numerics.spectrum import EPSILON, eigenvalue_bound

# Without a target, the eigenvalue may loosen the bound by this share of the tolerance.
EIGENVALUE_SHARE = 0.1


def dual_bound(
    relaxation: Relaxation, multipliers: np.ndarray, run: Run, target: float | None = None
) -> Bound:
    """A bound on the optimum in the user's units.

    Given a `target` in those units, it proves no more than that, which is cheaper on large sparse problems;
    if the target is out of reach the bound is valid but loose.
    """
    sign = relaxation.sign
    signed_target = None if target is None else sign * (target - relaxation.offset)
    bound = _lagrangian_bound(relaxation, relaxation.objective * sign, multipliers, run, signed_target)
    allowance = 4 * EPSILON * abs(relaxation.offset)
    return Bound(sign * (bound.value + allowance) + relaxation.offset, bound.dual, bound.randomised)


def infeasibility_proof(relaxation: Relaxation, multipliers: np.ndarray, run: Run) -> Bound | None:
    """The multipliers as a proof that no X is feasible, for `run.infeasibility`; None if they are not one."""
    bound = _lagrangian_bound(relaxation, Operator(relaxation.n), multipliers, run, None)
    return bound if bound.value < 0 else None


def _lagrangian_bound(
    relaxation: Relaxation, objective: Operator, multipliers: np.ndarray, run: Run, target: float | None
) -> Bound:
    dual = np.array(multipliers, dtype=float)
    trace, size = relaxation.trace, 0.0
    for family, part in zip(relaxation.families, relaxation.split(dual), strict=False):
        if not family.equality:
            np.maximum(part, 0.0, out=part)
        size += family.cancelling_terms(part, trace)
    weighted, constant = relaxation.weighted(dual)
    # Cancellation between the objective and the constraints hides from the eigenvalue's own allowance.
    size += abs(constant) + trace * float(weighted.absolute_row_sums().max(initial=0.0))
    allowance = 16 * EPSILON * size
    if trace == 0:
        return Bound(constant + allowance, dual)
    top = eigenvalue_bound(
        objective + weighted * -1.0,
        run,
        None if target is None else (target - constant - 2 * allowance) / trace,
        slack=EIGENVALUE_SHARE * run.options.tol * abs(constant) / trace or None,
        null_vectors=relaxation.null_vectors,
    )
    eigenvalue = top.value if relaxation.exact_trace else max(top.value, 0.0)
    return Bound(constant + trace * eigenvalue + allowance, dual, top.randomised)
