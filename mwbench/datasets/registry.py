"""The public instances' names, origins, checksums, credits and known values. None of their data is here."""

import csv
import difflib
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from urllib.parse import quote

from mwbench.support.errors import InputError


@dataclass(frozen=True)
class Dataset:
    """What is known of one public instance.

    Attributes
    ----------
    name : str
        Such as "gset/G14.txt".
    sha256 : str
        The file's checksum.
    url : str
        The file at its origin, or what it was derived from.
    derived : str
        Empty if the origin has this very file. Otherwise, how the file was made from it.
    credit : str
        Whose collection it comes from.
    known : mapping
        Published values, such as "best_known_cut", as text with the digits that were published.

    Examples
    --------
    >>> from mwbench import datasets
    >>> datasets.catalogue()["gset/G14.txt"].known["best_known_cut"]
    '3064'
    """

    name: str
    sha256: str
    url: str
    derived: str
    credit: str
    known: Mapping[str, str]


def catalogue() -> dict[str, Dataset]:
    """List the public instances.

    Returns
    -------
    dict
        Each `Dataset` by its name.

    Examples
    --------
    >>> from mwbench import datasets
    >>> "sdplib/theta1.dat-s" in datasets.catalogue()
    True
    """
    return dict(_datasets())


def find(name: str) -> Dataset:
    known = _datasets()
    if name not in known:
        near = [other for other in known if other.partition("/")[2].partition(".")[0] == name]
        near = near or difflib.get_close_matches(str(name), known, n=3)
        hint = f"did you mean {' or '.join(near)}?" if near else "`mwbench fetch --list` lists them"
        raise InputError(f"no public instance is named {name!r}; {hint}")
    return known[name]


@functools.cache
def _datasets() -> dict[str, Dataset]:
    values: dict[str, dict[str, str]] = {}
    for row in _rows("reference.csv"):
        values.setdefault(row["file"], {})[row["quantity"]] = row["value"]
    return {
        row["file"]: Dataset(
            name=row["file"],
            sha256=row["sha256"],
            url=f"https://raw.githubusercontent.com/{row['repository']}/{row['commit']}/{quote(row['path'])}",
            derived=row["derived"],
            credit=row["credit"],
            known=values.get(row["file"], {}),
        )
        for row in _rows("manifest.csv")
    }


def _rows(table: str) -> list[dict[str, str]]:
    text = resources.files("mwbench.datasets").joinpath(table).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))
