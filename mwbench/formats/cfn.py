"""toulbar2's cost function networks, with table functions of up to two variables, to be minimised.

The format is JSON in which quotes, commas and colons are optional and both kinds of bracket are the same.
A variable is a residue, and its values are the rotamers.
"""

import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, triu

from mwbench.formats.source import Source
from mwbench.formats.table import quoted
from mwbench.inputs.arrays import canonical_csr
from mwbench.model.instances import Labels, Rotamers
from mwbench.support.errors import InputError
from mwbench.support.limits import MAX_MAGNITUDE, require_entries, require_size

# The energy of a forbidden choice, as large as a clash in the six-column tables.
FORBIDDEN = 1e19
_TO_BLANKS = str.maketrans('",:', "   ")
_NAME = re.compile(r'[^-+.\d\s/#\[\]{}:,"\\][^\s/#\[\]{}:,"\\]*')


class Group(list[Any]):
    """The words and groups between two brackets."""

    line = 1

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line)

    def fields(self) -> dict[str, Any]:
        if len(self) % 2 or not all(isinstance(key, str) for key in self[::2]):
            raise self.error("expected names, each followed by its value")
        return {key.lower(): value for key, value in zip(self[::2], self[1::2], strict=True)}


class Variables(NamedTuple):
    names: dict[Any, int]
    values: list[dict[Any, int]]


def read_cfn(source: Source) -> Rotamers:
    root = _parse(source.data.decode())
    parts = [item for item in root if isinstance(item, Group)]
    if len(parts) != 3:
        raise root.error("expected three parts: problem, variables and functions")
    if not any(isinstance(word, str) and word.startswith("<") for word in parts[0]):
        raise parts[0].error("energies are minimised, so mustbe must open with <")
    variables = _variables(parts[1])
    starts = np.cumsum([0, *map(len, variables.values)])
    constant, self_energies, pairs = 0.0, np.zeros(starts[-1]), [np.zeros((3, 0))]
    for scope, costs in _tables(parts[2], variables):
        if np.isinf(costs).any():
            source.note(f"forbidden choices were given the energy {FORBIDDEN:g}")
            costs = np.where(np.isinf(costs), FORBIDDEN, costs)
        if len(scope) == 2:
            rows, columns = np.nonzero(costs)
            pairs.append(
                np.stack([starts[scope[0]] + rows, starts[scope[1]] + columns, costs[rows, columns]])
            )
        elif scope:
            self_energies[starts[scope[0]] : starts[scope[0] + 1]] += costs
        else:
            constant += float(costs)
    rows, columns, energies = np.concatenate(pairs, axis=1)
    listed = coo_array((energies, (rows.astype(int), columns.astype(int))), shape=(starts[-1],) * 2)
    labels = [label for values in variables.values for label in values]
    return Rotamers(
        starts, self_energies, canonical_csr(listed + listed.T), list(variables.names), labels, constant
    )


def write_cfn(rotamers: Rotamers) -> Iterator[str]:
    """Labels that the format does not allow as names are replaced by positions."""
    spans = [slice(*ends) for ends in pairwise(rotamers.starts.tolist())]
    values = [rotamers.rotamer_labels[span] for span in spans]
    domains = [list(names) if _are_names(names) else len(names) for names in values]
    is_named = _are_names(rotamers.residue_labels)
    variables = dict(zip(rotamers.residue_labels, domains, strict=True)) if is_named else domains
    bound = (
        1 + abs(rotamers.constant) + np.abs(rotamers.self_energies).sum() + abs(rotamers.pair_energies).sum()
    )
    yield f'{{"problem": {{"name": "rotamers", "mustbe": "<{bound:.6f}"}},\n'
    yield f'"variables": {json.dumps(variables, ensure_ascii=False)},\n'
    yield '"functions": {\n' + _function([], np.array([rotamers.constant]))
    upper = triu(rotamers.pair_energies, format="csr")
    for first, span in enumerate(spans):
        yield ",\n" + _function([first], rotamers.self_energies[span])
        rows = upper[span]
        for second in np.unique(np.searchsorted(rotamers.starts, rows.indices, side="right") - 1).tolist():
            yield ",\n" + _function([first, second], rows[:, spans[second]].toarray())
    yield "\n}}\n"


def _are_names(labels: Labels) -> bool:
    return len(set(labels)) == len(labels) and all(
        isinstance(name, str) and _NAME.fullmatch(name) for name in labels
    )


def _function(scope: list[int], costs: np.ndarray) -> str:
    listed = ", ".join(np.format_float_positional(cost, trim="0") for cost in costs.ravel())
    return f'"f{"_".join(map(str, scope))}": {{"scope": {scope}, "costs": [{listed}]}}'


def _parse(text: str) -> Group:
    outside, line = Group(), 1
    open_groups = [outside]
    for piece in re.split(r"([\[\]{}])", re.sub(r"(?m)^[ \t]*#.*", "", text)):
        if piece in ("[", "{"):
            open_groups[-1].append(group := Group())
            open_groups.append(group)
            group.line = line
        elif piece in ("]", "}"):
            if open_groups.pop() is outside:
                raise InputError(f"the bracket {piece} closes nothing", line=line)
        else:
            open_groups[-1] += piece.translate(_TO_BLANKS).split()
            line += piece.count("\n")
    if len(open_groups) > 1:
        raise InputError("the file is truncated: a bracket is still open", line=line - 1)
    if len(outside) != 1 or not isinstance(outside[0], Group):
        raise InputError("expected one cost function network in brackets", line=1)
    return outside[0]


def _variables(group: Group) -> Variables:
    is_named = bool(group) and isinstance(group[0], str) and not re.fullmatch("-?[0-9]+", group[0])
    domains = list(group.fields().values()) if is_named else group
    names = group[::2] if is_named else range(len(group))
    if not domains or len(domains) != len(names):
        raise group.error("there must be at least one variable, and each needs a name of its own")
    values: list[dict[Any, int]] = []
    total = 0
    for name, domain in zip(names, domains, strict=True):
        is_size = isinstance(domain, str) and re.fullmatch("-?[0-9]{1,18}", domain)
        is_list = isinstance(domain, Group) and all(isinstance(value, str) for value in domain)
        labels = range(abs(int(domain))) if is_size else domain if is_list else []
        require_size(total := total + len(labels), "rotamers")
        values.append({label: position for position, label in enumerate(labels)})
        if not 0 < len(labels) == len(values[-1]):
            raise group.error(f"variable {name!r} needs a size, or a list of distinct values")
    return Variables({name: position for position, name in enumerate(names)}, values)


def _tables(functions: Group, variables: Variables) -> Iterator[tuple[list[int], np.ndarray]]:
    named = {
        name: group
        for name, group in pairwise(functions)
        if isinstance(name, str) and isinstance(group, Group)
    }
    for function in (item for item in functions if isinstance(item, Group)):
        scope = _scope(function, variables)
        shared = function.fields().get("costs")
        owner = named.get(shared, function) if isinstance(shared, str) else function
        costs = _costs(owner, [variables.values[variable] for variable in _scope(owner, variables)])
        if costs.shape != tuple(len(variables.values[variable]) for variable in scope):
            raise function.error("the shared table is for domains of other sizes")
        yield scope, costs


def _scope(function: Group, variables: Variables) -> list[int]:
    fields = function.fields()
    if "type" in fields or not isinstance(fields.get("scope"), Group):
        raise function.error("only table functions, with a scope and costs, are supported")
    scope = [_position(word, variables.names, function) for word in fields["scope"]]
    if len(scope) > 2 or len(set(scope)) < len(scope):
        raise function.error(
            f"a function may have two distinct variables at most, but this lists {len(scope)}"
        )
    return scope


def _costs(function: Group, domains: list[dict[Any, int]]) -> np.ndarray:
    fields, shape = function.fields(), tuple(map(len, domains))
    listed = fields.get("costs")
    if not isinstance(listed, Group):
        raise function.error("the function has no list of costs, and names no function that has")
    require_entries(math.prod(shape), "costs")
    if "defaultcost" not in fields:
        if len(listed) != math.prod(shape):
            raise listed.error(f"expected {math.prod(shape):,} costs, found {len(listed):,}")
        return _numbers(listed, listed).reshape(shape)
    step = len(shape) + 1
    if len(listed) % step:
        raise listed.error(f"each tuple needs {len(shape)} values and a cost")
    costs = np.full(shape, _numbers([fields["defaultcost"]], function)[0])
    for start, cost in zip(
        range(0, len(listed), step), _numbers(listed[step - 1 :: step], listed), strict=True
    ):
        costs[
            tuple(_position(listed[start + axis], domain, listed) for axis, domain in enumerate(domains))
        ] = cost
    return costs


def _position(word: Any, places: dict[Any, int], group: Group) -> int:
    """A variable or a value is given by its name or by its position."""
    if not isinstance(word, str):
        raise word.error("expected a name or a position, not a bracket")
    if word in places:
        return places[word]
    if re.fullmatch("[0-9]{1,18}", word) and int(word) < len(places):
        return int(word)
    raise group.error(f"{quoted(word)} is not a known variable or value")


def _numbers(words: list[Any], group: Group) -> np.ndarray:
    try:
        numbers = np.array(list(map(float, words)))
    except (TypeError, ValueError):
        numbers = np.array([_number(word) for word in words])
    if not (is_cost := (np.abs(numbers) <= MAX_MAGNITUDE) | (numbers == np.inf)).all():
        word = words[int(np.argmin(is_cost))]
        raise group.error(f"{quoted(word) if isinstance(word, str) else 'a bracket'} is not a usable cost")
    return numbers


def _number(word: Any) -> float:
    try:
        return float(word.lower().replace("d", "e"))
    except (AttributeError, ValueError):
        return math.nan
