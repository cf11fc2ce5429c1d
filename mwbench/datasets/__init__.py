"""Public instances by name, such as `mwbench.read("maxcut", datasets.fetch("gset/G14.txt"))`."""

from mwbench.datasets.download import fetch, local
from mwbench.datasets.registry import Dataset, catalogue

__all__ = ["Dataset", "catalogue", "fetch", "local"]
