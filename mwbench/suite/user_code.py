"""A digest of a user's function and of all that it uses, so that an edit never gets the old rows.

It follows constants, defaults, closures, globals, helpers, classes and the user's own modules. It stops at
installed libraries, which count by name and version. In doubt it changes: that costs only a rerun.
"""

import dis
import functools
import hashlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from scipy.sparse import issparse

from mwbench.problems.base import Problem

_PLAIN = (str, bytes, int, float, complex, type(None), type(...), PurePath, np.generic, np.dtype)
_PICKLE_PROTOCOL = 4


def function_version(function: Any) -> str:
    """The name alone for a function of mwbench, whose source `code_version` covers."""
    named = function if hasattr(function, "__qualname__") else type(function)
    name = f"{named.__module__}.{named.__qualname__}"
    if isinstance(function, FunctionType) and _is_ours(name) and function.__closure__ is None:
        return name
    digest, waiting = hashlib.sha256(), [function]
    seen: dict[int, tuple[int, Any]] = {}  # It holds each value, so that no other takes over its id.
    while waiting:
        value = waiting.pop()
        if isinstance(value, _PLAIN):
            digest.update(f"{type(value).__name__} {value!r}\0".encode(errors="replace"))
        elif id(value) in seen and not isinstance(value, tuple | frozenset | CodeType):
            digest.update(f"again {seen[id(value)][0]}\0".encode())
        else:
            if not isinstance(
                value, tuple | frozenset | CodeType
            ):  # Whether equal ones are shared is chance.
                seen[id(value)] = len(seen), value
            parts = list(_parts(value))
            digest.update(f"{type(value).__name__} of {len(parts)}\0".encode())
            waiting += parts
    return f"{name}:{digest.hexdigest()[:16]}"


def _parts(value: Any) -> Iterable[Any]:
    """What determines the value."""
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, CodeType):  # No file name or line numbers, so comments and moves change nothing.
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, ModuleType):
        return _module_parts(value.__name__)
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, Problem):
        return type(value), value._fingerprint
    if isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
        return value.shape, value.dtype, content
    if issparse(value):
        rows = value.tocsr()
        return rows.shape, rows.indptr, rows.indices, rows.data
    if type(value) in (list, tuple):
        return value
    if type(value) is dict:
        return value.items()
    if isinstance(value, set | frozenset):  # Their order differs from one process to the next.
        return sorted(value, key=lambda item: getattr(item, "__qualname__", None) or repr(item))
    if isinstance(value, property):
        return (value.fget,)
    if isinstance(value, functools.cached_property):
        return (value.func,)
    if hasattr(type(value), "__call__") and hasattr(value, "__wrapped__"):  # noqa: B004
        return type(value), value.__wrapped__, getattr(value, "targetoptions", None)  # Numba's, or a cache.
    if hasattr(value, "__func__"):
        return value.__func__, getattr(value, "__self__", None)
    return _object_parts(value)


def _function_parts(function: FunctionType) -> Iterator[Any]:
    module = function.__globals__.get("__name__", "")
    yield from (function.__qualname__, function.__code__, function.__defaults__, function.__kwdefaults__)
    held = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # Not assigned yet.
            held.append(cell.cell_contents)
    if _is_ours(module) or _is_installed(function.__code__.co_filename):
        yield from (_library_version(module), *held)
        return
    steps = list(_instructions(function.__code__))
    loaded = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    held += [function.__globals__[name] for name in loaded if name in function.__globals__]
    yield from (*held, vars(function))
    for step in steps:
        if step.opname == "IMPORT_NAME":
            yield tuple(_module_parts(step.argval))
    attributes = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD"))
    modules = [value for value in held if _is_users_module(value)]
    for owner in modules:
        used = [vars(owner)[name] for name in attributes if name in vars(owner)]
        modules += [value for value in used if _is_users_module(value) and value not in modules]
        yield from used


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _module_parts(name: str) -> Iterator[Any]:
    """A module of the user's counts by its file, and a package by all its files. Nothing is imported."""
    top = name.partition(".")[0]
    yield name
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return
    if spec is None or _is_ours(top):
        return
    folders = [Path(folder) for folder in spec.submodule_search_locations or ()]
    origin = spec.origin if spec.has_location else next(map(str, folders), None)
    if origin is None or _is_installed(origin):
        yield _library_version(top)
        return
    found = (path for folder in folders for path in folder.rglob("*") if path.suffix in (".py", ".so"))
    for path in sorted(found) if folders else [Path(origin)]:
        with suppress(OSError):
            yield hashlib.sha256(path.read_bytes()).digest()


def _class_parts(kind: type) -> Iterator[Any]:
    yield f"{kind.__module__}.{kind.__qualname__}"
    if kind.__module__ in sys.modules and not _is_users_module(sys.modules[kind.__module__]):
        yield _library_version(kind.__module__)
        return
    yield kind.__bases__
    for name, value in vars(kind).items():
        if isinstance(value, FunctionType) or not name.startswith("__"):
            yield name, value


def _object_parts(value: Any) -> Iterator[Any]:
    """What pickling would keep, without cached properties. An open file or a lock counts by its type."""
    kind = type(value)
    yield kind
    try:
        reduced = value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:  # Whatever the object's own code raises.
        return
    for part in [reduced] if isinstance(reduced, str) else reduced:
        if type(part) is dict:
            cached = {name for base in kind.__mro__ for name, entry in vars(base).items() if _is_cache(entry)}
            yield {name: entry for name, entry in part.items() if name not in cached}
        else:
            yield list(part) if isinstance(part, Iterator) else part


def _is_cache(attribute: Any) -> bool:
    return isinstance(attribute, functools.cached_property)


def _is_ours(name: str) -> bool:
    return name.partition(".")[0] == "mwbench"


def _is_users_module(value: Any) -> bool:
    if not isinstance(value, ModuleType) or _is_ours(value.__name__):
        return False
    file = vars(value).get("__file__")
    return value.__name__ == "__main__" or (file is not None and not _is_installed(file))


@functools.cache
def _is_installed(file: str) -> bool:
    path = Path(file)
    in_a_site = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_a_site or file.startswith("<frozen") or path.is_relative_to(sysconfig.get_path("stdlib"))


@functools.cache
def _library_version(module: str) -> str:
    top = module.partition(".")[0]
    if _is_ours(top) or top in sys.stdlib_module_names:
        return ""
    return ",".join(metadata.version(name) for name in sorted(set(_distributions().get(top, ()))))


_distributions = functools.cache(metadata.packages_distributions)
