"""How much of each bound the checker had to put down to rounding.

Most claims hold with the checker's own rounding counted against them. A few, such as a bound of exactly 0,
cannot. What they were forgiven is gathered here, so that nothing else is built on those digits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Doubts:
    """In the objective's units, for the point's side and for the dual's."""

    point: float = 0.0
    dual: float = 0.0


_gathered: ContextVar[Doubts | None] = ContextVar("doubts", default=None)


@contextmanager
def gathering_doubts() -> Iterator[Doubts]:
    token = _gathered.set(doubts := Doubts())
    try:
        yield doubts
    finally:
        _gathered.reset(token)


def note_doubt(*, point: float = 0.0, dual: float = 0.0) -> None:
    if (doubts := _gathered.get()) is not None:
        doubts.point, doubts.dual = max(doubts.point, point), max(doubts.dual, dual)
