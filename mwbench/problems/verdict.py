"""What a bound says about a rounded solution: how whole weights sharpen it, and a sentence for it."""

import math

import numpy as np

from mwbench.support.digits import directed

# Values that differ by this share differ by rounding alone.
ROUNDING_SHARE = 1e-12
CHECKED_SHARE = 1e-9
DIGITS = 10
# The divisor of this many weights is usually that of all, which is quicker to confirm than to compute.
GRAIN_SAMPLE = 256


def grain(weights: np.ndarray) -> int:
    """The greatest common divisor of the weights, or 0 unless they are whole and add up exactly."""
    if not np.abs(weights).sum() < 2**53 or not np.array_equal(weights, np.rint(weights)):
        return 0
    divisor = int(np.gcd.reduce(weights[:GRAIN_SAMPLE].astype(np.int64)))
    if divisor == 1:
        return 1
    quotients = weights / (divisor or 1)
    others = weights[quotients != np.rint(quotients)] if divisor else weights
    return math.gcd(divisor, int(np.gcd.reduce(others.astype(np.int64))))


def sharpened(bound: float, value: float, step: float, maximise: bool) -> float:
    """The bound moved inwards to a possible value, if all differ from this `value` by multiples of `step`."""
    sign = 1.0 if maximise else -1.0
    distance = max(sign * (bound - value), 0.0)
    if not step or not distance < math.inf:
        return bound if distance else value
    # The checker lets a bound be this much too good, and it must not cross a step by that.
    doubt = min(CHECKED_SHARE * abs(bound), 0.5 * step)
    reach = step * math.floor((distance + doubt) / step)
    return value + sign * reach if reach <= distance else bound


def proves_optimal(value: float, bound: float | None, maximise: bool) -> bool:
    if bound is None:
        return False
    distance = bound - value if maximise else value - bound
    # Between two whole numbers, however large, a difference is no rounding.
    are_whole = float(value).is_integer() and float(bound).is_integer()
    return distance <= (0.0 if are_whole else ROUNDING_SHARE * abs(value))


def verdict(solution: str, value: float, bound: float | None, maximise: bool) -> str:
    """`bound` is on every `solution`, and `value` is that of the one found."""
    if bound is None:
        return f"There is no bound yet on the best {solution}."
    if proves_optimal(value, bound, maximise):
        return f"No {solution} is better than {value:.{DIGITS}g}: the bound proves this one optimal."
    sentence = f"No {solution} is better than {directed(bound, DIGITS, up=maximise)}"
    if not abs(value - bound) < min(abs(value), abs(bound)):
        return f"{sentence}."
    distance = directed(100 * abs(value - bound) / min(abs(value), abs(bound)), 2, up=True)
    return f"{sentence}, so this one is within {distance}% of the best."
