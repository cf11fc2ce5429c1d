"""GML, GraphML and GEXF, read by NetworkX.

XML goes through defusedxml first, so that no entity is expanded or fetched. NetworkX skips what it does not
understand, so the graph that it returns must have as many vertices and edges as the file.
"""

import io
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, tostring

from mwbench.formats.assembly import assemble, assemble_list
from mwbench.formats.libraries import extra, library_errors
from mwbench.formats.source import Source
from mwbench.formats.table import as_labels, quoted
from mwbench.inputs.listings import attribute_weights, labelled_edges
from mwbench.inputs.titles import WEIGHT_TITLES, listed_titles, may_weigh, titled_column
from mwbench.model.instances import Graph, Labels, Matrix
from mwbench.support.errors import InputError
from mwbench.support.limits import in_units, require_memory

# An element tree and a NetworkX graph take up to this many bytes for each byte of text.
MEMORY_PER_BYTE = 60
_GRAPHML, _GEXF = "{http://graphml.graphdrawing.org/xmlns}", "{http://www.gexf.net/1.2draft}"
# NetworkX would read 1e-05, which igraph writes, as the number 1 and an attribute e.
_BARE_EXPONENT = re.compile(r'"[^"]*"|(?<![\w.])(\d+)(?=[eE][-+]?\d)')


def read_gml(source: Source) -> Graph | Matrix:
    networkx = networkx_for(source, "GML")
    text = _BARE_EXPONENT.sub(lambda found: found[1] + "." if found[1] else found[0], source.data.decode())
    if not re.search(r"\bmultigraph\s+1\b", text):  # Otherwise a repeated edge is an error.
        text = re.sub(r"\bmultigraph\s+0\b", "", text)
        text = re.sub(r"(?m)^[ \t]*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    with library_errors("GML"):
        network = networkx.parse_gml(text, label=None)
    return from_network(source, network, _attribute_names(source, network))


def read_graphml(source: Source) -> Graph | Matrix:
    networkx, root = networkx_for(source, "GraphML"), _tree(source, "graphml", _GRAPHML)
    if (graphs := len(root.findall(f"{_GRAPHML}graph"))) != 1:
        raise InputError(f"the file must hold one graph, but it holds {graphs:,}")
    for key in root.iter(f"{_GRAPHML}key"):
        if "yfiles.type" not in key.attrib:
            key.attrib.setdefault("attr.name", key.get("id", ""))
    for edge in root.iter(f"{_GRAPHML}edge"):
        edge.attrib.pop("id", None)
    with library_errors("GraphML"):
        network = networkx.read_graphml(io.BytesIO(tostring(root)), force_multigraph=True)
    _require_whole(network, root, _GRAPHML)
    # igraph and yEd make up the ids n0, n1, ..., and keep the names in an attribute.
    is_made_up = all(re.fullmatch(r"n\d+", vertex) for vertex in network)
    labels = _attribute_names(source, network) if is_made_up else as_labels(list(network))
    return from_network(source, network, labels, network.graph.get("edge_default"))


def read_gexf(source: Source) -> Graph | Matrix:
    networkx, root = networkx_for(source, "GEXF"), _tree(source, "gexf", _GEXF)
    if (graph := root.find(f"{_GEXF}graph")) is None:
        raise InputError("the file holds no graph")
    edges, usual = list(root.iter(f"{_GEXF}edge")), graph.get("defaultedgetype", "undirected")
    are_arcs = [edge.get("type", usual) == "directed" for edge in edges]
    graph.set("defaultedgetype", "directed" if any(are_arcs) else "undirected")
    for edge, is_arc in zip(edges, are_arcs, strict=True):
        edge.attrib.pop("id", None)
        edge.set("type", "directed" if is_arc else "mutual" if any(are_arcs) else "undirected")
    for node in root.iter(f"{_GEXF}node"):
        node[:] = node.findall(f"{_GEXF}nodes")  # Colours and the like differ between versions.
    with library_errors("GEXF"):
        network = networkx.read_gexf(io.BytesIO(tostring(root)), version="1.2draft")
    _require_whole(network, root, _GEXF, mutual=are_arcs.count(False) * any(are_arcs))
    return from_network(source, network, _attribute_names(source, network), network.graph.get("edge_default"))


def networkx_for(source: Source, title: str) -> Any:
    require_memory(MEMORY_PER_BYTE * len(source.data), f"reading {in_units(len(source.data))} of {title}")
    return extra("networkx", title)


def vertex_names(source: Source, names: dict[Any, Any]) -> Labels:
    """From each vertex's id and its label or None: the labels, if they tell the vertices apart."""
    labels = [str(label) for label in names.values() if label is not None]
    if len(set(labels)) == len(names):
        return as_labels(labels)
    if labels:
        source.note("some labels are missing or repeated, so the vertices go by their ids")
    return as_labels([str(key) for key in names])


def from_network(source: Source, network: Any, labels: Labels, defaults: Any = None) -> Graph | Matrix:
    """`labels` are in the order of the network's vertices. `defaults` fill the edges' missing attributes."""
    if not len(network):
        raise InputError("the graph has no vertices")
    names = dict(zip(network, labels, strict=True))
    rows = [
        (names[tail], names[head], (defaults or {}) | own) for tail, head, own in network.edges(data=True)
    ]
    attributes = [row[2] for row in rows]
    name = _weight_attribute(source, attributes)
    weights, notes = attribute_weights(attributes, name)
    for note in notes:
        source.note(note)
    if weights is not None:
        weights = [_number(weight, row) for weight, row in zip(weights, rows, strict=True)]
    elif "weights" not in source.options:
        weights = [1.0] * len(rows)  # Parallel edges add up.
    edges = labelled_edges(rows, weights, labels)
    if source.kind == "qubo" and not network.is_directed():
        return assemble_list(source, edges.rising(), labels, None)
    return assemble(source, edges, labels, None, network.is_directed())


def _attribute_names(source: Source, network: Any) -> Labels:
    names = {vertex: own.get("label", own.get("name")) for vertex, own in network.nodes(data=True)}
    return vertex_names(source, names)


def _weight_attribute(source: Source, attributes: list[dict[str, Any]]) -> str | None:
    names = list(dict.fromkeys(name for own in attributes for name in own))
    if (wanted := source.option("weights")) is not None and wanted.lower() == "none":
        return None
    for title in WEIGHT_TITLES if wanted is None else [wanted]:
        if (at := titled_column(names, title)) is not None:
            source.note(f"weights come from the attribute {quoted(names[at])}")
            return names[at]
    if wanted is not None:
        raise InputError(
            f"no edge has the attribute {quoted(wanted)}; they have {listed_titles(names) or 'none'}"
        )
    numeric = {name for own in attributes for name, value in own.items() if type(value) in (int, float)}
    if unused := [name for name in names if name in numeric]:
        source.note(
            f"each edge weighs 1; --weights chooses an attribute ({listed_titles(unused)})",
            doubtful=any(map(may_weigh, unused)),
        )
    return None


def _number(weight: Any, row: tuple[Any, ...]) -> float:
    try:
        return float(weight)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"the weight of edge {row[:2]!r} must be one number, not {quoted(str(weight))} (see --weights)"
        ) from None


def _tree(source: Source, name: str, namespace: str) -> Element:
    """The document, moved from whichever version's namespace it has to the one that NetworkX knows."""
    parser, guard = extra("defusedxml.ElementTree", "XML"), extra("defusedxml", "XML")
    text = source.data.decode()
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    if "<!ATTLIST" in text:  # A default is copied into every element, so it grows as an entity does.
        raise InputError("its DOCTYPE declares attributes, which are never expanded; remove it")
    try:
        root = parser.fromstring(text.lstrip(), forbid_entities=True, forbid_external=True)
    except guard.DefusedXmlException:
        raise InputError(
            "it declares XML entities, which are never expanded or fetched; remove them"
        ) from None
    except (ParseError, parser.ParseError) as error:
        cause = f"the XML is damaged or truncated: {str(error).partition(':')[0]}"
        raise InputError(cause, line=error.position[0] + skipped) from None
    own, brace, tag = root.tag.rpartition("}")
    if tag != name:
        raise InputError(f"the document must be a <{name}>, not {quoted(tag)}")
    for element in root.iter():
        if element.tag.rpartition("}")[0] == own:
            element.tag = namespace + element.tag.removeprefix(own + brace)
    return root


def _require_whole(network: Any, root: Element, namespace: str, mutual: int = 0) -> None:
    declared = [node.get("id") for node in root.iter(f"{namespace}node")]
    if len(known := set(declared)) < len(declared):
        raise InputError("two vertices have the same id")
    if (stranger := next((vertex for vertex in network if vertex not in known), None)) is not None:
        raise InputError(f"an edge names the vertex {quoted(str(stranger))}, which was never declared")
    edges = sum(1 for _ in root.iter(f"{namespace}edge")) + mutual
    if (len(network), network.number_of_edges()) != (len(declared), edges):
        raise InputError("some vertices or edges lie in nested graphs, which are not supported; flatten it")
