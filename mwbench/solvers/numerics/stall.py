"""When a solve has stopped making progress."""

import math


class StallRule:
    """A solve has stalled if doubling its steps leaves `share` of its gap. It first looks at `first`."""

    def __init__(self, first: int, share: float) -> None:
        self._due_at, self._share, self._gap = first, share, math.inf

    def is_due(self, steps: int) -> bool:
        return steps >= self._due_at

    def has_stalled(self, steps: int, gap: float | None) -> bool:
        """Call it as often as you like: it looks at the gap only when that is due. None is no bracket."""
        if not self.is_due(steps):
            return False
        before, self._gap, self._due_at = self._gap, math.inf if gap is None else gap, 2 * self._due_at
        return self._gap > self._share * before or self._gap == before == 0
