"""What can go wrong, in words for the user."""


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the cause, and the place where known."""

    def __init__(self, cause: str, *, source: str | None = None, line: int | None = None) -> None:
        place = ", ".join(filter(None, [source, None if line is None else f"line {line}"]))
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.source, self.line = cause, source, line


class InputWarning(UserWarning):
    """The input was accepted, but something about it deserves a look."""


class CheckError(Exception):
    """A stored claim does not hold."""
