"""A result as a NumPy archive with no pickle. docs/certificates.md describes the format."""

import dataclasses
import hashlib
import json
import math
import os
import zipfile
import zlib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from mwbench.model.result import FORMAT_VERSION, Progress, Result, Rounded, Status
from mwbench.support.errors import CheckError, InputError
from mwbench.support.files import atomic_write

_EVIDENCE = "evidence_"
# These have arrays of their own; every other field of a result goes into the JSON summary.
_ARRAY_FIELDS = ("lower", "upper", "factor", "dual", "evidence", "rounded", "history", "format_version")


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result with everything that `verify` needs. The file appears whole or not at all.

    Parameters
    ----------
    result : Result
        What to write.
    path : str or path
        The file, by custom ending in .npz.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> mwbench.save(result, "result.npz")
    >>> mwbench.load("result.npz").upper == result.upper
    True
    """
    names = [field.name for field in dataclasses.fields(result) if field.name not in _ARRAY_FIELDS]
    optional = {name: getattr(result, name) for name in ("lower", "upper", "factor", "dual")}
    arrays = {
        "format_version": np.array(result.format_version),
        "summary": _encode({name: getattr(result, name) for name in names}),
        "history": np.array(result.history, dtype=float).reshape(-1, len(Progress._fields)),
        **{name: np.asarray(value) for name, value in optional.items() if value is not None},
        **{_EVIDENCE + name: np.asarray(value) for name, value in result.evidence.items()},
    }
    if result.rounded is not None:
        assignment = result.rounded.assignment
        arrays["rounded"] = result.rounded.vector
        arrays["rounded_value"] = np.array(result.rounded.value)
        if result.rounded.bound is not None:
            arrays["rounded_bound"] = np.array(result.rounded.bound)
        arrays["assignment"] = _encode([list(assignment), list(assignment.values())])
    arrays["checksum"] = _encode(_checksum(arrays))
    with atomic_write(path) as file:
        np.savez(file, allow_pickle=False, **arrays)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a saved result, of any format version up to this one.

    Parameters
    ----------
    path : str or path
        A file from `save`, or from `mwbench solve --out`.

    Returns
    -------
    Result
        As it was saved.

    Raises
    ------
    InputError
        If the file is no result, or was changed after it was saved.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> mwbench.save(result, "result.npz")
    >>> mwbench.load("result.npz").upper == result.upper
    True
    """
    try:
        return load_unaltered(path)
    except CheckError as error:
        raise InputError(str(error), source=os.fspath(path)) from None


def load_unaltered(path: str | os.PathLike[str]) -> Result:
    """As `load`, but a changed file is a failed check rather than bad input."""
    source = os.fspath(path)
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive.files}
        version = int(arrays["format_version"])
        if version > FORMAT_VERSION:
            raise InputError(f"result format {version} needs a newer mwbench", source=source)
        if arrays.pop("checksum").tobytes() != _encode(_checksum(arrays)).tobytes():
            raise CheckError("the file was altered after it was saved: its checksum does not match")
        return _from_arrays(arrays)
    except InputError:
        raise
    except OSError as error:
        raise InputError(error.strerror or str(error), source=source) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        OverflowError,
        MemoryError,
    ):
        raise InputError("not an mwbench result file, or a damaged one", source=source) from None


def _from_arrays(arrays: Mapping[str, np.ndarray]) -> Result:
    if any(array.dtype.kind not in "biuf" for array in arrays.values()):
        raise TypeError("an array does not hold real numbers")
    summary = _decode(arrays["summary"])
    rounded = None
    if "rounded" in arrays:
        labels, values = _decode(arrays["assignment"])
        assignment = dict(zip(map(_hashable, labels), values, strict=True))
        bound = float(arrays["rounded_bound"]) if "rounded_bound" in arrays else None
        rounded = Rounded(float(arrays["rounded_value"]), assignment, arrays["rounded"], bound)
    history = tuple(
        Progress(seconds, int(iterations), *(None if math.isnan(side) else side for side in bracket))
        for seconds, iterations, *bracket in arrays["history"].tolist()
    )
    return Result(
        **{**summary, "status": Status(summary["status"])},
        lower=float(arrays["lower"]) if "lower" in arrays else None,
        upper=float(arrays["upper"]) if "upper" in arrays else None,
        factor=arrays.get("factor"),
        dual=arrays.get("dual"),
        evidence={
            name.removeprefix(_EVIDENCE): arrays[name] for name in arrays if name.startswith(_EVIDENCE)
        },
        rounded=rounded,
        history=history,
        format_version=int(arrays["format_version"]),
    )


def _checksum(arrays: Mapping[str, np.ndarray]) -> str:
    """Catches changes that leave the mathematics true, such as a loosened bound. It is not a signature."""
    digest = hashlib.sha256()
    for name in sorted(arrays):
        array = arrays[name]
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _encode(value: Any) -> np.ndarray:
    text = json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item))
    return np.frombuffer(text.encode(), dtype=np.uint8)


def _decode(array: np.ndarray) -> Any:
    return json.loads(array.tobytes())


def _hashable(label: Any) -> Hashable:
    """JSON turns a tuple, such as a NetworkX grid's vertex, into a list."""
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
