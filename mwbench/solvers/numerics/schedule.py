"""Work that is done ever more rarely as a solve goes on."""


class Geometric:
    """Due at once, and then each time that the steps have grown by `growth` and by at least `least`."""

    def __init__(self, growth: float, least: int = 0) -> None:
        self._growth, self._least, self._due_at = growth, least, float(least)

    def is_due(self, steps: int, *, forced: bool = False) -> bool:
        """A yes counts as done, and sets the next date."""
        if steps < self._due_at and not forced:
            return False
        self._due_at = max(steps + self._least, self._growth * steps)
        return True
