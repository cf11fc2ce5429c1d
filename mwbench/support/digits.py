"""Printing a bound so that what is printed is a bound too."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def directed(number: float, digits: int, *, up: bool) -> str:
    """The number to this many significant digits, rounded up or down."""
    rounded = Context(digits, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(repr(float(number)))
    return f"{float(rounded):.{max(digits, 7)}g}"
