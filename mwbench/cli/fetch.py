"""`mwbench fetch NAME ...`."""

import argparse

from mwbench import datasets
from mwbench.cli.terminal import complain, say
from mwbench.datasets.registry import Dataset, find
from mwbench.support.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It looks in $MWBENCH_DATA, then in its cache, and then downloads: from $MWBENCH_MIRROR if set."
    )
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="a file such as gset/G14.txt, or a folder such as gset"
    )
    parser.add_argument(
        "--list", action="store_true", help="print names, credits and known values; fetch nothing"
    )


def run(arguments: argparse.Namespace) -> int:
    everything = list(datasets.catalogue().values())
    chosen = [dataset for name in arguments.names for dataset in _named(name, everything)]
    if arguments.list:
        for dataset in chosen or everything:
            say(_description(dataset))
        return 0
    if not chosen:
        raise InputError("name an instance, such as gset/G14.txt; `mwbench fetch --list` lists them")
    failures = 0
    for dataset in chosen:
        try:
            print(datasets.fetch(dataset.name), flush=True)
        except InputError as error:
            complain(f"error: {error}")
            failures += 1
    return 2 if failures else 0


def _named(name: str, everything: list[Dataset]) -> list[Dataset]:
    return [dataset for dataset in everything if dataset.name.startswith(f"{name.rstrip('/')}/")] or [
        find(name)
    ]


def _description(dataset: Dataset) -> str:
    known = ", ".join(f"{quantity} {value}" for quantity, value in dataset.known.items())
    parts = [dataset.credit, known, dataset.derived and f"derived, so not at its origin: {dataset.derived}"]
    return f"{dataset.name:<40} {' | '.join(filter(None, parts))}"
