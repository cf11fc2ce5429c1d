"""The kinds of input, the formats that hold each, and the options that override what a reader infers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mwbench.model.options import METRICS
from mwbench.support.errors import InputError

KINDS = {
    "graph": "a graph",
    "digraph": "a directed graph",
    "matrix": "a matrix",
    "symmetric-matrix": "a square matrix",
    "qubo": "a QUBO matrix",
    "formula": "a 2-CNF formula",
    "distances": "distances",
    "genotypes": "genotypes",
    "rotamers": "rotamer energies",
    "lp": "a linear program",
    "sdp": "a semidefinite program",
}
MATRIX_KINDS = ("matrix", "symmetric-matrix", "qubo")
GRAPH_KINDS = ("graph", "digraph", "distances", *MATRIX_KINDS)


class Format(NamedTuple):
    title: str
    reader: str  # module.function, in this package.
    kinds: tuple[str, ...]


FORMATS = {
    "edges": Format("edge list", "edge_list.read_edge_list", GRAPH_KINDS),
    "konect": Format("KONECT network", "edge_dialects.read_konect", GRAPH_KINDS),
    "csdp": Format("CSDP graph", "edge_dialects.read_csdp_graph", GRAPH_KINDS),
    "gml": Format("GML graph", "networks.read_gml", GRAPH_KINDS),
    "graphml": Format("GraphML graph", "networks.read_graphml", GRAPH_KINDS),
    "gexf": Format("GEXF graph", "networks.read_gexf", GRAPH_KINDS),
    "pajek": Format("Pajek network", "pajek.read_pajek", GRAPH_KINDS),
    "metis": Format("METIS graph", "metis.read_metis", GRAPH_KINDS),
    "dimacs": Format("DIMACS graph", "dimacs.read_dimacs", GRAPH_KINDS),
    "mtx": Format("Matrix Market matrix", "matrix_market.read_matrix_market", GRAPH_KINDS),
    "table": Format("matrix table", "dense.read_dense", GRAPH_KINDS),
    "npy": Format("NumPy array", "npy.read_npy", GRAPH_KINDS),
    "dimod": Format("dimod model", "qubo_terms.read_dimod", ("qubo",)),
    "qbsolv": Format("qbsolv QUBO", "qubo_terms.read_qbsolv", ("qubo",)),
    "points": Format("table of points", "dense.read_points", ("distances",)),
    "condensed": Format("condensed distance list", "dense.read_condensed", ("distances",)),
    "phylip": Format("PHYLIP distance matrix", "phylip.read_phylip", ("distances",)),
    "tsplib": Format("TSPLIB instance", "tsplib.read_tsplib", ("distances",)),
    "cnf": Format("DIMACS CNF formula", "cnf.read_cnf", ("formula",)),
    "wcnf": Format("weighted CNF formula", "cnf.read_wcnf", ("formula",)),
    "vcf": Format("VCF table", "vcf.read_vcf", ("genotypes",)),
    "genotypes": Format("0/1/2 genotype table", "genotype_table.read_genotype_table", ("genotypes",)),
    "rotamers": Format("six-column rotamer table", "rotamer_table.read_rotamer_table", ("rotamers",)),
    "cfn": Format("cost function network", "cfn.read_cfn", ("rotamers",)),
    "mps": Format("MPS program", "mps.read_mps", ("lp",)),
    "setcover": Format("OR-Library set cover", "set_cover.read_set_cover", ("lp",)),
    "steiner": Format("Steiner triple cover", "set_cover.read_steiner", ("lp",)),
    "sdpa": Format("SDPA program", "sdpa.read_sdpa", ("sdp",)),
    "sedumi": Format("SeDuMi program", "sedumi.read_sedumi", ("sdp",)),
}

DELIMITERS = {"blank": b" ", "tab": b"\t", "comma": b",", "semicolon": b";"}


class ReadOption(NamedTuple):
    """A keyword of `read`. The command line offers it as --name, with hyphens for underscores."""

    name: str
    help: str
    kinds: tuple[str, ...] = tuple(KINDS)
    choices: tuple[Any, ...] | None = None
    parse: Callable[[str], Any] = str


READ_OPTIONS = (
    ReadOption(
        "format", "the file's format, if not the one that its content suggests", choices=tuple(FORMATS)
    ),
    ReadOption(
        "header",
        "what the first row is: the counts `n m`, column titles, or data",
        (*GRAPH_KINDS, "genotypes"),
        ("counts", "titles", "none"),
    ),
    ReadOption("index_base", "the number of the first vertex of an edge list", GRAPH_KINDS, (0, 1), int),
    ReadOption(
        "repeats",
        "what to do with an edge or pair that is listed again",
        (*GRAPH_KINDS, "rotamers"),
        ("sum", "once", "first", "last", "min", "max", "error"),
    ),
    ReadOption(
        "weights",
        "the column (its title, or its number from 1) or attribute that holds the weights, or none",
        GRAPH_KINDS,
    ),
    ReadOption(
        "couplings",
        "whether `i j v` counts once, as in dimod, or sets both Q_ij and Q_ji, as in Biq Mac",
        ("qubo",),
        ("once", "twice"),
    ),
    ReadOption(
        "vartype", "whether a variable is 0 or 1, or a spin of -1 or 1", ("qubo",), ("binary", "spin")
    ),
    ReadOption(
        "sheet",
        "the sheet of an Excel workbook: its name, or its number",
        (*GRAPH_KINDS, "genotypes", "rotamers"),
    ),
    ReadOption("encoding", "the text encoding, such as cp1251, where no byte-order mark gives it"),
    ReadOption("delimiter", "what separates the cells of a row", choices=tuple(DELIMITERS)),
    ReadOption(
        "decimal", "the decimal mark; the other mark then groups thousands", choices=("point", "comma")
    ),
    ReadOption("metric", "read the rows as points, at these distances", ("distances",), METRICS),
    ReadOption("region", "the sites of a VCF file to keep: CHROM or CHROM:START-END", ("genotypes",)),
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked_options(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, parsed. One that is unknown, or not for this kind, is an error."""
    if kind not in KINDS:
        raise InputError(f"unknown kind of input {kind!r}; choose from {', '.join(KINDS)}")
    known = {option.name: option for option in READ_OPTIONS}
    checked = {}
    for name, value in options.items():
        if name not in known:
            allowed = ", ".join(option.name for option in READ_OPTIONS if kind in option.kinds)
            raise InputError(f"unknown option {name!r}; the options for reading {KINDS[kind]} are {allowed}")
        if value is None:
            continue
        option = known[name]
        if kind not in option.kinds:
            raise InputError(f"{flag(name)} does not apply to {KINDS[kind]}")
        choices = [str(choice) for choice in option.choices or ()]
        if choices and str(value) not in choices:
            raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}")
        checked[name] = option.parse(str(value))
    return checked
