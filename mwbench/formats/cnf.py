"""Formulas in DIMACS form. A clause is its literals and a closing 0, and may span lines.

p cnf variables clauses           every clause weighs 1
p wcnf variables clauses [top]    a clause opens with its weight, and is hard if that is at least top
no p line                         as in MaxSAT Evaluations since 2022: a weight, or h for a hard clause
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mwbench.formats.dimacs import COMMENTS, from_problem_line, row_letters
from mwbench.formats.rows_out import numerals
from mwbench.formats.source import Source
from mwbench.formats.table import Table
from mwbench.inputs import as_formula
from mwbench.inputs.edges import counted
from mwbench.model.instances import Formula
from mwbench.support.limits import MAX_VERTICES, require_size


class CnfHeader(NamedTuple):
    variables: int | None = None
    clauses: int | None = None
    top: float = np.inf


def read_cnf(source: Source) -> Formula:
    return _read(source, weighted=False)


def read_wcnf(source: Source) -> Formula:
    return _read(source, weighted=True)


def write_cnf(formula: Formula) -> Iterator[str]:
    counts = f"{formula.variables} {len(formula.literals)}"
    if (formula.weights == 1).all() and not formula.hard.any():
        yield f"p cnf {counts}\n"
        weights = [""] * len(formula.literals)
    else:
        top = numerals(formula.weights[formula.hard].min(keepdims=True)) if formula.hard.any() else []
        yield " ".join(["p wcnf", counts, *top]) + "\n"
        weights = [weight + " " for weight in numerals(formula.weights)]
    for weight, (first, second) in zip(weights, formula.literals.tolist(), strict=True):
        yield f"{weight}{first} 0\n" if first == second else f"{weight}{first} {second} 0\n"


def _read(source: Source, weighted: bool) -> Formula:
    # SATLIB closes its files with these two lines.
    source.data = (
        re.sub(rb"\n%\s*\n0\s*\Z", b"\n", source.data) if b"\n%" in source.data[-64:] else source.data
    )
    table = from_problem_line(source, source.tabulate(comments=COMMENTS))
    table.require_rows("clauses")
    has_header = row_letters(table)[0] == ord("p")
    header = _header(table, weighted) if has_header else CnfHeader()
    titles = 0 if has_header else int(np.argmax(np.isin(row_letters(table), list(b" h0123456789"))))
    source.note_titles(table, titles)
    body = table.rows_from(titles + int(has_header))
    starts, ends = _clause_bounds(body, weighted)
    if header.clauses is not None and len(starts) != header.clauses:
        fault = "the file is truncated: " * (len(starts) < header.clauses)
        raise table.error(
            len(table),
            f"{fault}the header promises {header.clauses:,} clauses, but there are {len(starts):,}",
        )
    literals = _literals(body, starts + weighted, ends, header.variables or MAX_VERTICES)
    given, hard = _weights(body, starts, header.top) if weighted else (np.ones(len(starts)), starts < 0)
    if not has_header:
        meaning = "opens with its weight (see --format cnf)" if weighted else "weighs 1 (see --format wcnf)"
        is_sure = (
            "format" in source.options or hard.any() or source.suffix == ".wcnf" or (ends - starts).max() > 2
        )
        source.note(f"there is no `p` line; each clause {meaning}", doubtful=not is_sure)
    weights = _outweighing(source, given, hard) if hard.any() else given
    variables = header.variables or int(np.abs(literals).max(initial=0))
    return as_formula(Formula(variables, literals, weights, hard))


def _header(table: Table, weighted: bool) -> CnfHeader:
    word = "wcnf" if weighted else "cnf"
    if not (4 <= table.widths[0] <= 4 + weighted and table.cells(0)[1].lower() == word):
        raise table.error(0, f"expected `p {word} variables clauses`, not {table.quote(0)}")
    variables, clauses = table.integers(np.array([2, 3]), 0, 2**62, "a count").tolist()
    require_size(variables, "variables")
    if not variables:
        raise table.error(0, "the formula has no variables")
    return CnfHeader(variables, clauses, table.numbers(np.array([4]))[0] if table.widths[0] == 5 else np.inf)


def _clause_bounds(body: Table, weighted: bool) -> tuple[np.ndarray, np.ndarray]:
    """The position of each clause's first cell, and of its closing 0."""
    closes = body.values == 0
    if weighted:
        # A zero that opens a longer row, after a closed clause, is a weight.
        firsts = body.starts[:-1][body.widths > 1]
        closes[firsts[(firsts == 0) | closes[firsts - 1]]] = False
    if len(closes) and not closes[-1]:
        raise body.error(
            len(body), "the last clause lacks its closing 0: the file is truncated, or is not a formula"
        )
    ends = np.flatnonzero(closes)
    return np.concatenate([[0], ends + 1])[:-1], ends


def _literals(body: Table, starts: np.ndarray, ends: np.ndarray, variables: int) -> np.ndarray:
    if (empty := ends <= starts).any():
        raise body.cell_error(int(ends[np.argmax(empty)]), "the clause is empty")
    seconds = ends - 1
    for clause in np.flatnonzero(ends - starts > 2):
        positions = np.arange(starts[clause], ends[clause])
        distinct = np.unique(body.integers(positions, -variables, variables, "a literal"), return_index=True)[
            1
        ]
        if len(distinct) > 2:
            raise body.cell_error(
                positions[0], f"the clause has {len(distinct)} literals, and only 1 or 2 are supported"
            )
        seconds[clause] = positions[distinct.max()]
    return body.integers(
        np.column_stack([starts, seconds]).ravel(), -variables, variables, "a literal"
    ).reshape(-1, 2)


def _weights(body: Table, starts: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray]:
    """The weights as written, with 0 for `h`, and which clauses are hard."""
    is_marked = body.initials[starts] | 0x20 == ord("h")
    weights = np.zeros(len(starts))
    weights[~is_marked] = body.numbers(starts[~is_marked])
    if (weights < 0).any():
        raise body.cell_error(int(starts[np.argmax(weights < 0)]), "the weight {} is negative")
    return weights, is_marked | (weights >= top)


def _outweighing(source: Source, given: np.ndarray, hard: np.ndarray) -> np.ndarray:
    """A hard clause that does not outweigh all the soft ones together gets their total + 1."""
    soft_total = given[~hard].sum()
    is_light, heavy = hard & (given <= soft_total), max(soft_total + 1, np.nextafter(soft_total, np.inf))
    weights = np.where(is_light, heavy, given)
    source.note(f"{counted(int(hard.sum()), 'hard clause')}, of weight {weights[hard].min():.15g} or more")
    if is_light.any():
        source.note(f"{int(is_light.sum()):,} of them had less, or no weight, and got the soft total + 1")
    source.note(
        f"values count hard clauses too: they weigh {weights[hard].sum():.15g} in all, and the soft ones"
        f" {soft_total:.15g}; a MaxSAT cost is the weight left unsatisfied"
    )
    return weights
