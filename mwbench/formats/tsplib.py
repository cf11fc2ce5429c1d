"""TSPLIB: lines `KEY: value`, then sections. Distances are explicit, or rounded as TSPLIB 95 says."""

import re
from collections.abc import Callable

import numpy as np

from mwbench.formats.source import Source
from mwbench.formats.table import Table, quoted
from mwbench.inputs import require_distance_memory
from mwbench.model.instances import Distances
from mwbench.support.errors import InputError

# TSPLIB's own constants, on which its published tour lengths depend.
PI = 3.141592
EARTH_RADIUS = 6378.388

# Each triangle as (is it the lower one when listed by rows, does it include the diagonal).
TRIANGLES = {
    f"{side}{diagonal}_{order}": ((side == "LOWER") == (order == "ROW"), bool(diagonal))
    for side in ("LOWER", "UPPER")
    for diagonal in ("", "_DIAG")
    for order in ("ROW", "COL")
}


def _norms(points: np.ndarray, order: float) -> np.ndarray:
    total = np.zeros((len(points), len(points)))
    for axis in points.T:
        gaps = np.abs(np.subtract.outer(axis, axis))
        total = np.maximum(total, gaps) if order == np.inf else total + gaps**order
    return total


def _geographical(points: np.ndarray) -> np.ndarray:
    """Coordinates are degrees.minutes of latitude and longitude."""
    degrees = np.trunc(points)
    latitude, longitude = (PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(np.subtract.outer(longitude, longitude))
    apart, together = np.cos(np.subtract.outer(latitude, latitude)), np.cos(np.add.outer(latitude, latitude))
    cosine = np.clip(0.5 * ((1 + across) * apart - (1 - across) * together), -1, 1)
    return np.floor(EARTH_RADIUS * np.arccos(cosine) + 1)


FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), lambda points: np.floor(np.sqrt(_norms(points, 2)) + 0.5)),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda points: np.floor(_norms(points, 1) + 0.5)),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda points: np.floor(_norms(points, np.inf) + 0.5)),
    "CEIL_2D": lambda points: np.ceil(np.sqrt(_norms(points, 2))),
    "ATT": lambda points: np.ceil(np.sqrt(_norms(points, 2) / 10)),
    "GEO": _geographical,
}


def read_tsplib(source: Source) -> Distances:
    dimension, line = _key(source, "DIMENSION")
    if not re.fullmatch("0*[1-9][0-9]{0,17}", dimension):
        raise InputError(f"DIMENSION must be a positive whole number, not {quoted(dimension)}", line=line)
    points = int(dimension)
    require_distance_memory(points)
    rule, line = _key(source, "EDGE_WEIGHT_TYPE")
    if rule == "EXPLICIT":
        distances = Distances(_explicit(source, points), range(1, points + 1))
    elif rule in FUNCTIONS:
        distances = _from_coordinates(source, points, rule)
    else:
        supported = ", ".join(["EXPLICIT", *FUNCTIONS])
        raise InputError(
            f"EDGE_WEIGHT_TYPE {quoted(rule)} is not supported; these are: {supported}", line=line
        )
    # No tour stays at a city, so files put anything on the diagonal.
    np.fill_diagonal(distances.values, 0)
    return distances


def _key(source: Source, key: str) -> tuple[str, int]:
    found = re.search(rb"(?mi)^[ \t]*" + key.encode() + rb"[ \t:,;]+([^\s,;]+)", source.data)
    if found is None:
        raise InputError(f"the TSPLIB key {key} is missing")
    return found[1].decode().upper(), source.line_at(found.start())


def _section(source: Source, name: str) -> Table:
    found = re.search(rb"(?mi)^[ \t]*" + name.encode() + rb"[ \t:,;]*", source.data)
    if found is None:
        raise InputError(f"{name} is missing: the file may be truncated")
    table = source.tabulate(found.end())
    following = re.compile(rb"(?mi)^[ \t]*(EOF\b|[A-Z_]+_SECTION|[A-Z_]+[ \t]*:)").search(
        source.data, found.end()
    )
    if following is None:
        return table
    return table.rows_from(0, int(np.searchsorted(table.lines, source.line_at(following.start()))))


def _explicit(source: Source, points: int) -> np.ndarray:
    layout, line = _key(source, "EDGE_WEIGHT_FORMAT")
    if layout == "FULL_MATRIX":
        is_listed = np.ones((points, points), dtype=bool)
    elif layout in TRIANGLES:
        is_lower, has_diagonal = TRIANGLES[layout]
        is_listed = np.tri(points, k=has_diagonal - 1, dtype=bool)
        is_listed = is_listed if is_lower else is_listed.T
    else:
        raise InputError(f"EDGE_WEIGHT_FORMAT {quoted(layout)} is not a matrix layout", line=line)
    section = _section(source, "EDGE_WEIGHT_SECTION")
    numbers, needed = section.numbers(), int(is_listed.sum())
    if len(numbers) != needed:
        fault = "the file is truncated: " * (len(numbers) < needed)
        raise section.error(
            len(section), f"{fault}{layout} of {points:,} points has {needed:,} numbers, not {len(numbers):,}"
        )
    values = np.zeros((points, points))
    values[is_listed] = numbers
    source.note(f"explicit distances, {layout}")
    return values if layout == "FULL_MATRIX" else values + values.T


def _from_coordinates(source: Source, points: int, rule: str) -> Distances:
    section = _section(source, "NODE_COORD_SECTION")
    section.require_count(points, "points", _key(source, "DIMENSION")[1])
    grid = section.grid(4 if rule.endswith("3D") else 3, "a node and its coordinates")
    source.note(f"{rule} distances, rounded to whole numbers as TSPLIB defines")
    return Distances(FUNCTIONS[rule](grid.numbers(1)), grid.integers(0, 0, 2**53, "a node").tolist())
