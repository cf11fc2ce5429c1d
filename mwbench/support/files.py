"""Writing files so that a reader sees all of the new contents or none."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mwbench.support.errors import InputError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` once the block ends without an error."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():  # A device or a pipe must not be replaced.
            with target.open("wb") as file:
                yield file
            return
        with _draft_beside(target) as draft:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, rather than after the work whose result belongs there."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise _unwritable(path, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise _unwritable(path, "it is read-only")
    if target.exists() and not target.is_file():
        return
    try:
        with _draft_beside(target) as draft:
            draft.touch()
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: str | os.PathLike[str], reason: str) -> InputError:
    return InputError(f"cannot write {os.fspath(path)}: {reason}")
