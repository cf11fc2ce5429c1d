"""QUBOs and Ising models as their owners write them.

A list of terms follows one of two conventions. For dimod and qbsolv, `i j v` is the term v y_i y_j, which
counts once. For Biq Mac and MQLib it sets both Q_ij and Q_ji, and so counts twice.
"""

import sys
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mwbench.inputs import as_symmetric_matrix
from mwbench.inputs.arrays import require_finite
from mwbench.inputs.edges import Edges, doubt, mirrored_entries
from mwbench.inputs.foreign import is_network
from mwbench.inputs.listings import DEFAULT_WEIGHT, Listing, Weight, as_listing, is_pair_dict, labelled_edges
from mwbench.model.instances import Matrix, Qubo
from mwbench.model.tidy import tidied
from mwbench.support.errors import InputError

COUPLINGS, VARTYPES = ("once", "twice"), ("binary", "spin")


class Convention(NamedTuple):
    once: bool
    note: str
    doubtful: bool = False


def convention(edges: Edges, couplings: str | None, flag: str, has_counts: bool = False) -> Convention:
    """How a list's couplings count. `flag` spells the option, with {} for its value.

    Counts above the rows are the mark of Biq Mac and MQLib, which a few repeated pairs do not outweigh.
    """
    if couplings is not None:
        return Convention(couplings == "once", f"each coupling counts {couplings}")
    mirrored, listed = mirrored_entries(edges)
    if mirrored and edges.weights is not None and (mirrored == listed or not has_counts):
        note = "both triangles are listed, so each entry counts once"
        return Convention(True, f"{note} (see {flag.format('twice')})", doubtful=mirrored < listed)
    note = (
        "each coupling sets both (i, j) and (j, i), and so counts twice, as in Biq Mac and MQLib; that is one"
        f" of two conventions, and {flag.format('once')} chooses dimod's"
    )
    return Convention(False, note, doubtful=mirrored > 0 if has_counts else listed > 0)


def as_qubo(
    value: Any, couplings: str | None = None, vartype: str | None = None, weight: Weight = DEFAULT_WEIGHT
) -> Qubo:
    """A symmetric Q, from a matrix, a list or dict of terms, a NetworkX graph or a dimod model."""
    for name, given, choices in (("couplings", couplings, COUPLINGS), ("vartype", vartype, VARTYPES)):
        if not (given is None or (isinstance(given, str) and given in choices)):
            raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {given!r}")
    if "dimod" in sys.modules and isinstance(value, sys.modules["dimod"].BinaryQuadraticModel):
        value = from_terms(value.linear, value.quadratic, value.vartype.name == "SPIN", value.offset)
    spin, offset = (value.spin, value.offset) if isinstance(value, Qubo) else (vartype == "spin", 0.0)
    if vartype is not None and spin != (vartype == "spin"):
        raise InputError(f"vartype is {vartype!r}, but the model says otherwise")
    if not isinstance(offset, Real):
        raise InputError(f"the offset must be a number, not {type(offset).__name__}")
    require_finite(np.array([float(offset)]), lambda _: "the offset")
    if is_network(value) and any(own.keys() & {weight, "bias"} for own in value.nodes.values()):
        doubt(
            "the vertices' attributes were ignored; a linear term is a loop, or pass the dimod model itself"
        )
    if (listing := as_listing(value, weight, "qubo")) is not None:
        is_once = is_pair_dict(value) or listing.directed
        value, weight = _listed(listing, couplings or ("once" if is_once else None)), DEFAULT_WEIGHT
    elif couplings is not None:
        raise InputError("couplings applies to a list of terms or a graph; a matrix Q always means y'Qy")
    matrix = as_symmetric_matrix(value, weight=weight)
    return Qubo(matrix.values, matrix.labels, matrix.labels, bool(spin), float(offset), notes=matrix.notes)


def from_terms(linear: Any, quadratic: Any, spin: bool, offset: Any = 0.0) -> Qubo:
    """From {variable: bias} or a sequence of biases, and {(variable, variable): coupling}."""
    if not isinstance(linear, Mapping):
        if not np.iterable(linear):
            raise InputError(f"the fields must be a dict or a sequence, not {type(linear).__name__}")
        linear = dict(enumerate(linear))
    if not is_pair_dict(quadratic):
        raise InputError(
            f"the couplings must be a dict such as {{(0, 1): -1}}, not {type(quadratic).__name__}"
        )
    rows = [(label, label, bias) for label, bias in linear.items()]
    for (first, second), bias in quadratic.items():
        if first == second:
            raise InputError(f"the variable {first!r} is coupled to itself")
        rows.append((first, second, bias))
    labels = list(dict.fromkeys(end for row in rows for end in row[:2]))
    edges = labelled_edges(rows, [row[2] for row in rows], labels)
    matrix = _listed(Listing(edges, labels, ()), "once")
    return Qubo(matrix.values, labels, labels, spin, offset)


def symmetrised(matrix: Matrix) -> Matrix:
    """(Q + Q')/2, without the note that an asymmetric matrix gets: here one triangle is what is expected."""
    return replace(matrix, values=tidied((matrix.values + matrix.values.T).tocsr() * 0.5))


def _listed(listing: Listing, couplings: str | None) -> Matrix:
    # A graph's edges have no order, so they never spell out both triangles.
    edges = listing.edges if listing.directed is None else listing.edges.rising()
    once, note, doubtful = convention(edges, couplings, "couplings={!r}")
    said = None if listing.directed is None else once
    matrix = listing._replace(directed=said).matrix(directed=once)
    matrix = replace(matrix, notes=(*matrix.notes, doubt(note) if doubtful else note))
    return symmetrised(matrix) if once else matrix
