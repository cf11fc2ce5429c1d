"""What can go wrong, in words for the user."""


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the cause, and the place where known.

    Parameters
    ----------
    cause : str
        What is wrong.
    source : str, optional
        The file.
    line : int, optional
        The line in it, from 1.

    Examples
    --------
    >>> print(mwbench.InputError("a weight is missing", source="graph.txt", line=3))
    graph.txt, line 3: a weight is missing
    """

    def __init__(self, cause: str, *, source: str | None = None, line: int | None = None) -> None:
        place = ", ".join(filter(None, [source, None if line is None else f"line {line}"]))
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.source, self.line = cause, source, line


class InputWarning(UserWarning):
    """The input was accepted, but something about it deserves a look.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", mwbench.InputWarning)  # Refuse doubtful input.
    ...     problem = mwbench.MaxCut([[0, 1], [1, 0]])
    """


class CheckError(Exception):
    """A stored claim does not hold."""
