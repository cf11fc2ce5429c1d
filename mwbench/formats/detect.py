"""A file's format, from its content. The extension only settles what the content leaves open."""

import re

import numpy as np

from mwbench.formats.decoder import binary_format
from mwbench.formats.dense import is_numbered_column
from mwbench.formats.edge_columns import body_width, has_further_columns
from mwbench.formats.edge_dialects import is_csdp_graph
from mwbench.formats.edge_list import edge_titles, title_rows
from mwbench.formats.metis import is_valid_metis, metis_cells_fit
from mwbench.formats.options import FORMATS, MATRIX_KINDS
from mwbench.formats.row_numbers import has_row_numbers
from mwbench.formats.source import Source
from mwbench.formats.table import Table
from mwbench.formats.unsupported import refuse_unsupported
from mwbench.support.errors import InputError

HEAD_BYTES = 2**16
METIS_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")
COORDINATE_TITLES = ({"x", "y"}, {"lat", "lon"}, {"latitude", "longitude"})

_FLAGS = re.IGNORECASE | re.MULTILINE
_SIGNATURES = {
    "mtx": rb"^[ \t]*%+ ?MatrixMarket[ \t,;]+(matrix|vector)",
    "vcf": rb'^"?(##fileformat=VCF|#CHROM"?[\s,;]+"?POS)',
    "cnf": rb"^[ \t]*p[ \t,;]+cnf[ \t,;]+\d",
    "wcnf": rb"^[ \t]*p[ \t,;]+wcnf[ \t,;]+\d",
    "dimacs": rb"^[ \t]*p[ \t,;]+(edges?|col|clq|sp|max|min|mat|asn)[ \t,;]+\d+[ \t,;]+\d",
    "tsplib": rb"^[ \t]*(EDGE_WEIGHT_TYPE[ \t]*:|(NODE_COORD|EDGE_WEIGHT)_SECTION)",
    "mps": rb"^[ \t]*ROWS[ \t]*\n(\*.*\n|[ \t]*\n)*[ \t]*[NLGE][ \t]",
    "cfn": rb'\A(#.*\n|\s)*[{\[]\s*("?problem"?[\s:]*)?[{\[][^\]}]*[<>]',
    "konect": rb"^%[ \t]*(sym|asym|bip)[ \t,;]+(unweighted|positive|dynamic|\w*(weighted|signed))\b",
    "gml": rb"^[ \t]*graph\s*\[\s*(#|\w++\s*+[^=])",
    "graphml": rb"\A\s*(<[\s\S]*?)??<(\w+:)?graphml[\s>]",
    "gexf": rb"\A\s*(<[\s\S]*?)??<(\w+:)?gexf[\s>]",
    "pajek": rb"^[ \t]*\*vertices[ \t,;]+\d",
    "dimod": rb'^[ \t"]*#.*\bvartype[ \t]*[:=]',
    "qbsolv": rb"^[ \t]*p[ \t,;]+qubo[ \t,;]",
}
# Two lines with one count each, and later five numbers on a line.
_SDPA = re.compile(rb'(["*].*\n)*( *\d+ *(=.*)?\n){2}(.*\n){2}( *\d+ +){4}\S+ *\n')
_DEFAULTS = {"genotypes": "genotypes", "rotamers": "rotamers", "sdp": "sdpa"}


def signed_format(source: Source) -> str | None:
    """The format, if the file has a banner or keywords that give it away."""
    if (binary := binary_format(source.data)) is not None:
        return binary
    head = source.data[:HEAD_BYTES]
    found = [name for name, signature in _SIGNATURES.items() if re.search(signature, head, _FLAGS)]
    if found:
        return next((name for name in found if source.kind in FORMATS[name].kinds), found[0])
    if source.kind != "sdp" and _SDPA.match(head):
        return "sdpa"
    refuse_unsupported(head, source.kind)
    return None


def inferred_format(source: Source) -> str:
    """The format of a file that holds only cells, from their shape and the kind of input wanted."""
    if (
        source.data.find(b"\n") == len(source.data) - 1
        and len(source.table.values) > 2
        and np.isnan(source.table.values[1:]).all()
    ):
        raise InputError("the file has a row of text, and no data below it", line=1)
    if source.kind in _DEFAULTS:
        return _DEFAULTS[source.kind]
    if source.kind == "formula":
        # The p line may come after more comments than the head holds.
        sign = re.search(rb"^(p\s+w?cnf|h)\s", source.data, _FLAGS)
        is_weighted = sign[1][:1] in b"hH" or b"w" in sign[1].lower() if sign else source.suffix != ".cnf"
        return "wcnf" if is_weighted else "cnf"
    source.table.require_rows("data, only comments")
    if source.kind == "lp":
        table = source.table.rows_from(source.table.leading_text_rows())
        is_triples = len(table) > 1 and (table.widths[1:-1] == 3).all() and table.row(0)[-1] >= len(table) - 1
        return "steiner" if is_triples and table.widths[1] == 3 else "setcover"
    if is_csdp_graph(source.table.rows_from(source.table.leading_text_rows())):
        return "csdp"
    return (source.kind == "distances" and _distance_format(source)) or _graph_format(source)


def _distance_format(source: Source) -> str | None:
    if source.options.get("metric"):
        return "points"
    table = source.table.rows_from(source.table.leading_text_rows())
    if len(table) > 1 and table.widths[0] == 1 and table.is_counts(0) and table.row(0)[0] > 0:
        # Only a name that is a number makes a PHYLIP file look like a count above a bare matrix.
        is_named = np.isnan(table.row(1)[0]) or table.widths[1] == table.row(0)[0] + 1 > 3
        if (
            is_named
            or _has_numbers_for_names(table)
            or table.initials[table.span(1).start] not in (0, *b"0.-")
        ):
            return "phylip" if table.widths.max() > 1 else "condensed"
    if is_numbered_column(source.table):
        return "condensed"
    is_one_row = len(table) == 1 and table.widths[0] > 2 and table.numbers_in(0) == table.widths[0]
    if (is_one_row and edge_titles(source.table, title_rows(source.table)) is None) or (
        table.widths == 1
    ).all():
        if is_one_row and table.widths[0] == 3:
            source.note(
                "the row was read as condensed distances; --format edges makes it an edge", doubtful=True
            )
        return "condensed"
    if any(titles <= {cell.lower() for cell in source.table.cells(0)} for titles in COORDINATE_TITLES):
        return "table" if _names_match(source.table) else "points"
    return (
        "table" if len(table) > 2 and (np.diff(table.widths[1:]) == 1).all() and _is_triangle(table) else None
    )


def _has_numbers_for_names(table: Table) -> bool:
    """Whether the cells below the count n are n names and a triangle or square of distances."""
    taxa, rows = int(table.row(0)[0]), table.rows_from(1)
    distances, pairs = len(rows.values) - taxa, taxa * (taxa - 1) // 2
    if taxa < 2 or len(rows) < taxa:
        return False
    if distances == pairs:  # As many cells as a triangle with its diagonal has, whose rows end in zeros.
        return bool(rows.values[rows.starts[1:] - 1].any())
    return distances in (pairs + taxa, taxa**2) and rows.widths[0] > 1 and rows.row(0)[1] == 0


def _is_triangle(table: Table) -> bool:
    """Rows that grow by one cell, unless they are the first lines of a small METIS graph."""
    return not metis_cells_fit(table) and table.widths[0] != 2


def _graph_format(source: Source) -> str:
    whole = source.table
    if source.options.keys() & {"index_base"} or source.options.get("header") == "counts":
        return "edges"
    if source.options.get("weights", "none").lower() != "none":
        return "edges"
    if _is_metis(source, whole.rows_from(whole.leading_text_rows())):
        return "metis"
    titles = title_rows(whole)
    if _names_match(whole.rows_from(max(titles - 1, 0))):
        return "table"
    if edge_titles(whole, titles) is not None:
        return "edges"
    above = max(titles, 1)
    if has_row_numbers(source, above):
        # Where any shape of table would do, these rows are more likely a narrow matrix, or points.
        is_table = source.kind in ("matrix", "distances") or len(whole) - above == whole.widths[above] - 1
        return "table" if is_table else "edges"
    body = whole.rows_from(titles)
    width = body_width(body)
    top = whole.cells(max(titles - 1, 0))
    if width < 2 or top[0] == "":
        return "table"
    if width > 3:
        return "edges" if has_further_columns(source, body, top * (titles > 0)) else "table"
    return "table" if _is_small_matrix(source, body, width) else "edges"


def _is_metis(source: Source, table: Table) -> bool:
    if not (2 <= table.widths[0] <= 4 and table.is_counts(0)) or "header" in source.options:
        return False
    vertices, edges = table.row(0)[:2]
    hinted, rows = source.suffix in METIS_SUFFIXES, len(table) - 1
    width = body_width(table)
    strays = np.count_nonzero(table.widths[1:] != width)
    if table.widths[0] == 2 and rows == edges and width in (2, 3) and not strays:
        # A graph in which every vertex has two neighbours is also a valid edge list.
        if width == 3 or not 0 < edges <= vertices or not is_valid_metis(table):
            return False
        if not hinted:
            source.note("the file is valid as METIS and as an edge list (--format edges)", doubtful=True)
        return True
    if metis_cells_fit(table) and rows <= vertices:
        is_rectangle = not strays and table.widths[0] == width
        return not is_rectangle or hinted or (rows == vertices and is_valid_metis(table))
    is_ragged = strays > max(1, rows // 10) or (width > 3 and table.widths[0] != width)
    could_count = table.widths[0] == 2 or table.row(0)[2] in (0, 1, 10, 11, 100, 101, 110, 111)
    looks_whole = not table.initials[:HEAD_BYTES].any()
    return bool(is_ragged and could_count and (hinted or (looks_whole and rows < 2 * vertices)))


def _names_match(table: Table) -> bool:
    """Whether the first row names the columns after the rows below it."""
    count = len(table) - 1
    if count < 2 or table.widths[0] not in (count, count + 1) or (table.widths[1:] != count + 1).any():
        return False
    is_text = np.isnan(table.row(0)[0]) and not np.isnan(table.row(count)[1:]).any()
    return is_text and sorted(table.cells(0)[-count:]) == sorted(table.rows_from(1).column_text(0))


def _is_small_matrix(source: Source, body: Table, width: int) -> bool:
    """Rows of two or three numbers could be edges, or a narrow matrix."""
    is_square = len(body) == width
    if (
        not (is_square or source.kind == "matrix")
        or (body.widths != width).any()
        or np.isnan(body.values).any()
    ):
        return False
    values = body.values.reshape(-1, width)
    ends = values[:, :2]
    if (ends < 0).any() or (ends != np.floor(ends)).any():
        return True
    if values[0, -1] == len(body) - 1 and values[0, 0] >= max(ends[1:].max(initial=0), 2) and width == 2:
        return False
    is_symmetric, is_hollow = np.array_equal(values, values.T), not values.diagonal().any()
    is_adjacency = is_hollow and (is_symmetric or source.kind == "digraph")
    is_matrix = is_square and (source.kind in MATRIX_KINDS or is_adjacency)
    chosen, other = ("a matrix", "edges") if is_matrix else ("edges", "table")
    message = f"the rows could be edges or a matrix, and were read as {chosen} (see --format {other})"
    source.note(message, doubtful=source.kind in MATRIX_KINDS or is_symmetric or is_hollow)
    return bool(is_matrix)
