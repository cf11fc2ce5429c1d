"""What a bound says about a rounded solution, in a sentence."""

from mwbench.support.digits import directed

# Values that differ by this share differ by rounding alone.
ROUNDING_SHARE = 1e-12
DIGITS = 10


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
