"""Text formats that are not read. Each is refused by its name, with a way to convert it."""

import re
from typing import NamedTuple

from mwbench.formats.options import KINDS
from mwbench.support.errors import InputError


class Refusal(NamedTuple):
    title: str
    signature: bytes
    remedy: str
    kinds: tuple[str, ...] = tuple(KINDS)


_COMMENTS = rb"\A(?:[ \t]*+(?:#.*)?\n)*+[ \t]*+"
REFUSALS = (
    Refusal("a UAI model", rb"\A\s*(MARKOV|BAYES)[ \t]*\n", "convert it to .cfn with toulbar2's option -z"),
    Refusal("a web page", rb"\A\s*<(!doctype\s+html|html)", "download the raw file instead"),
    Refusal("XML other than GraphML or GEXF", rb"\A\s*<(\?xml|!doctype)", "export GraphML, GEXF or CSV"),
    Refusal(
        "a Graphviz file",
        rb"^[ \t]*(strict )?(di)?graph\b[^\n{]*\{([ \t]*$|.*-[->])",
        "convert it with Graphviz's gv2gml",
    ),
    Refusal(
        "a NetworkX adjacency list", rb"\A#.*\n# GMT .*\n#", "save the graph with write_edgelist or write_gml"
    ),
    Refusal(
        "a UCINET DL file",
        _COMMENTS + rb"DL[\s,;]+(n[rcm]?|format)[ \t]*[= \t][ \t]*\w+[\s\S]*?^[ \t]*data[ \t]*:",
        "export it from UCINET or Gephi as Pajek, GraphML or CSV",
    ),
    Refusal("a LEDA graph", _COMMENTS + rb"LEDA\.GRAPH", "convert it with networkx.read_leda and write_gml"),
    Refusal("a GUESS GDF graph", _COMMENTS + rb"nodedef>", "export it from Gephi as GraphML or CSV"),
    Refusal(
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        rb"\A.*\n( +\d+){4,5} *\n[RPCI][SUHZR][AE]( +\d+){3,4} *\n *\(",
        "use its Matrix Market version, or convert it with scipy.io.hb_read and mmwrite",
    ),
    Refusal(
        "a NEXUS file", rb"\A\s*#NEXUS", "save its distances in PHYLIP format, or as CSV", ("distances",)
    ),
    Refusal(
        "OR-Library's collection of QUBOs",
        _COMMENTS + rb"\d+\s*\n[ \t]*\d+[ \t,;]+\d+[ \t,;]*\n([ \t]*\d+[ \t,;]+\d+[ \t,;]+-?[\d.]+\s*\n){2}",
        "delete its first line, keep one problem, and solve that with --maximise",
        ("qubo",),
    ),
    Refusal(
        "a PLINK .ped file",
        _COMMENTS + rb"(\S++[ \t]++){6}(?=.*[ACGT])([ACGTDI0][ \t]++[ACGTDI0][ \t]*+)++$",
        "convert it with `plink --file NAME --recode A`, and read the .raw file",
        ("genotypes",),
    ),
    Refusal(
        "in the Conic Benchmark Format (CBF)",
        _COMMENTS + rb"VER\s+\d+\s+(#.*\s+)*(OBJSENSE|POW)",
        "convert it to SDPA, for example with JuMP's read_from_file and write_to_file",
    ),
    Refusal(
        "a linear program in CPLEX LP format",
        rb"^[ \t]*(subject to|such that|s\.t\.)[ \t]*$",
        "convert it to MPS with highspy: Highs().readModel, and then writeModel",
    ),
    Refusal(
        "JSON, or a printed array",
        rb'\A\s*(\{\s*"|\[\s*[\[{])',
        "load it in Python, and pass the array, graph or model to the problem",
    ),
    Refusal("a Git LFS pointer, without the data", rb"\Aversion \S+git-lfs", "fetch it with `git lfs pull`"),
)


def refuse_unsupported(head: bytes, kind: str) -> None:
    for title, signature, remedy, kinds in REFUSALS:
        if kind in kinds and re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            raise InputError(f"this format is not supported: it is {title}; {remedy}")
