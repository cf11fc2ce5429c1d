"""The QUBO files of D-Wave's tools. A row `i j v` is the term v y_i y_j, or v y_i where i = j.

dimod     `# vartype=BINARY` or `# vartype=SPIN`, and then the terms
qbsolv    `c` comments, `p qubo topology variables linear-terms couplings`, and the terms, numbered from 0
"""

import re

import numpy as np

from mwbench.formats.assembly import assemble_list
from mwbench.formats.dimacs import COMMENTS, from_problem_line
from mwbench.formats.source import Source
from mwbench.formats.vertex_ids import listed_vertices
from mwbench.inputs.edges import Edges
from mwbench.model.instances import Graph, Matrix, Qubo
from mwbench.support.errors import InputError
from mwbench.support.limits import require_size

_VARTYPE = re.compile(rb'(?mi)^[ \t"]*#.*?\bvartype[ \t]*[:=][ \t]*(\w*)')
_TERM = "two variables and a value"


def read_dimod(source: Source) -> Qubo:
    stated = list(_VARTYPE.finditer(source.data))
    for line in stated:
        if line[1].upper() not in {stated[0][1].upper()} & {b"BINARY", b"SPIN"}:
            raise InputError(
                "the vartype must be BINARY throughout, or SPIN", line=source.line_at(line.start())
            )
    table = source.without_titles(source.table)
    table.require_rows("terms")
    grid = table.grid(3, _TERM)
    listed = listed_vertices(source, grid, [0, 1])
    terms = Edges(listed.tails, listed.heads, grid.column(2))
    matrix = assemble_list(source, terms, listed.labels, table.lines, couplings="once")
    assert isinstance(matrix, Matrix)
    spin = stated[0][1].upper() == b"SPIN" if stated else source.option("vartype") == "spin"
    return Qubo(matrix.values, matrix.labels, matrix.labels, spin)


def read_qbsolv(source: Source) -> Graph | Matrix:
    table = from_problem_line(source, source.tabulate(comments=COMMENTS))
    table.require_rows("line `p qubo`")
    if table.widths[0] != 6 or [cell.lower() for cell in table.cells(0)[:2]] != ["p", "qubo"]:
        raise table.error(0, f"expected `p qubo 0 variables linear-terms couplings`, not {table.quote(0)}")
    variables, linear, couplings = table.integers(np.array([3, 4, 5]), 0, 2**61, "a count").tolist()
    if not variables:
        raise table.error(0, "the QUBO has no variables")
    require_size(variables, "variables")
    body = table.rows_from(1)
    body.require_count(linear + couplings, "terms", int(table.lines[0]))
    grid = body.grid(3, _TERM)
    tails, heads = (grid.integers(column, 0, variables - 1, "a variable") for column in (0, 1))
    terms = Edges(tails, heads, grid.column(2))
    return assemble_list(source, terms, range(variables), body.lines, couplings="once")
