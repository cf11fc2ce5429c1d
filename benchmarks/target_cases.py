"""The cases of the speed benchmark, as data. Peers are listed with the likeliest winner first."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mwbench import datasets

# DSDP exploits the sparse dual slack of max-cut; the others factor dense matrices.
SPARSE_FIRST = ("dsdp", "csdp", "sdpa")
DENSE = ("scs", "csdp", "clarabel")
TRIANGLES = ("scs-lazy", "csdp-lazy", "dsdp-lazy", "sdpa-lazy")


class Generated(NamedTuple):
    family: str
    n: int

    def __str__(self) -> str:
        return f"{self.family}, n = {self.n}"


Instances = tuple[str | Generated, ...]  # Public files by name, or generated.


class Race(NamedTuple):
    """`fast` against the fastest peer on each instance. Everyone has the same time limit."""

    name: str
    problem: str
    instances: Instances
    tol: float
    peers: tuple[str, ...]
    time_limit: float = 20.0


class Survey(NamedTuple):
    """What `fast` answers by itself, with these options of `mwbench.solve`."""

    name: str
    problem: str
    instances: Instances
    options: Mapping[str, Any]


def files(pattern: str, names: str) -> Instances:
    return tuple(pattern.format(name) for name in names.split())


def folder(name: str) -> Instances:
    return tuple(file for file in datasets.catalogue() if file.startswith(f"{name}/"))


GSET = files("gset/{}.txt", "G1 G11 G14 G43 G51")
SMALL_CUTS = files("biqmac/{}", "g05_100.0 pm1s_100.0 t2g20_5555")
SDPLIB = files("sdplib/{}.dat-s", "mcp250-1 mcp500-1 maxG11 qpG11 gpp250-1 gpp500-2 theta4 theta6")
THETA = files("sdp_field/{}.dat-s.gz", "keller4 theta83 p-hat300-1 brock400-1")
METRICS = ("metis/dolphins.graph", "tsplib/gr48.tsp", Generated("expander", 60), Generated("tree", 60))
MATRICES = ("metis/dolphins.graph", "metis/lesmis.graph", Generated("haplofreq-matrix", 80))
NETWORKS = ("metis/karate.graph", "metis/dolphins.graph", Generated("regular", 40))
STUBBORN = ("metis/4elt.graph", "large_graphs/astro-ph.graph")

CASES: tuple[Race | Survey, ...] = (
    Race("maxcut-interior-point", "maxcut", GSET, 1e-3, SPARSE_FIRST),
    Race("maxcut-lorads", "maxcut", GSET, 1e-3, ("lorads",)),
    Race("maxcut-small", "maxcut", SMALL_CUTS + GSET, 1e-3, ("mixing",)),
    Race("maxcut-large", "maxcut", folder("large_graphs"), 1e-3, ("mixing",)),
    Race("sdplib", "sdp", SDPLIB, 1e-3, ("lorads", *SPARSE_FIRST, "scs")),
    Race("theta", "sdp", THETA, 1e-3, ("scs",), time_limit=60.0),
    Race("sdp-field", "sdp", folder("sdp_field"), 1e-3, ("scs", "csdp", "lorads"), time_limit=15.0),
    Race("embedding", "embedding", METRICS, 1e-3, DENSE),
    Race("haplofreq", "haplofreq", MATRICES, 1e-3, DENSE),
    Race("scp", "scp", files("scp_protein/{}data.txt", "1AIE 2FDN 2ERL"), 1e-3, DENSE),
    *(
        Race(name, name, NETWORKS, 1e-2, TRIANGLES)
        for name in ("sparsest-cut", "balanced-separator", "min-uncut")
    ),
    Survey("maxcut-six-digits", "maxcut", STUBBORN, {"tol": 1e-6}),
    Survey("hard-proteins", "scp", folder("scp_hard"), {}),
    Survey("min-uncut-torus", "min-uncut", ("gset/G11.txt",), {"tol": 1e-2}),
    Survey("maxcut-polished", "maxcut", files("gset/{}.txt", "G32 G67 G81"), {"polish": 60}),
    Survey("clustering-polished", "correlation-clustering", folder("signed"), {"polish": 30}),
    Survey("qubo-polished", "qubo", folder("qubo_large"), {"polish": 10}),
    Survey("embedding-trees", "embedding", tuple(Generated("tree", n) for n in (255, 511)), {"tol": 1e-2}),
    Survey("embedding-large", "embedding", ("metis/add20.graph",), {"tol": 0.1}),
    Survey("sdp-field-answers", "sdp", folder("sdp_field"), {}),
)
