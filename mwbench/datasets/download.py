"""Finds a public instance on this machine, or downloads it into the cache."""

import hashlib
import logging
import os
import sys
from pathlib import Path
from urllib.parse import quote

from mwbench.datasets.registry import Dataset, find
from mwbench.support.errors import InputError

TIMEOUT_SECONDS = 30


def local(name: str) -> Path | None:
    """Find a public instance without the network: in `$MWBENCH_DATA`, and then in the cache.

    Parameters
    ----------
    name : str
        Such as "gset/G14.txt".

    Returns
    -------
    Path or None
        A file with the right checksum, if there is one.

    Examples
    --------
    >>> from mwbench import datasets
    >>> path = datasets.local("gset/G14.txt")
    >>> path is None or path.name == "G14.txt"
    True
    """
    dataset = find(name)
    if (folder := os.environ.get("MWBENCH_DATA")) and (own := Path(folder) / name).is_file():
        if not _is_intact(own, dataset):
            raise InputError(f"its checksum is not that of the published {name}", source=str(own))
        return own
    cached = _cache() / name
    return cached if cached.is_file() and _is_intact(cached, dataset) else None


def fetch(name: str) -> Path:
    """Give the local path of a public instance, and download it first if need be.

    It looks in `$MWBENCH_DATA`, and then in the cache, which `$MWBENCH_CACHE` may move. A download comes from
    `$MWBENCH_MIRROR` if that is set, and otherwise from the file's origin.

    Parameters
    ----------
    name : str
        One of `catalogue()`, such as "gset/G14.txt".

    Returns
    -------
    Path
        A file with the right checksum.

    Raises
    ------
    InputError
        If the name is unknown, or the file cannot be had intact. No partial file is kept.

    Examples
    --------
    >>> from mwbench import datasets
    >>> datasets.fetch("G14")
    Traceback (most recent call last):
    mwbench.support.errors.InputError: no public instance is named 'G14'; did you mean gset/G14.txt?
    """
    return local(name) or _download(find(name))


def _download(dataset: Dataset) -> Path:
    import pooch
    import requests

    url, target = _url(dataset), _cache() / dataset.name
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=TIMEOUT_SECONDS)
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        target.unlink(missing_ok=True)  # Whatever is there is damaged.
        pooch.retrieve(url, f"sha256:{dataset.sha256}", target.name, target.parent, downloader=downloader)
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else "an error"
        raise InputError(f"cannot download {dataset.name}: {url} answered with {status}") from None
    except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError):
        raise InputError(
            f"cannot download {dataset.name}: the connection to {url} failed or broke off."
            " If you are offline, put a copy under the folder that MWBENCH_DATA names"
        ) from None
    except requests.RequestException as error:
        raise InputError(f"cannot download {dataset.name}: {error}") from None
    except ValueError:
        raise InputError(f"{url} has the wrong checksum for {dataset.name}, so it was not kept") from None
    except OSError as error:
        raise InputError(
            f"cannot write to the cache {target.parent}: {error.strerror or error}; MWBENCH_CACHE moves it"
        ) from None
    finally:
        logger.setLevel(level)
    return target


def _url(dataset: Dataset) -> str:
    if mirror := os.environ.get("MWBENCH_MIRROR"):
        return f"{mirror.rstrip('/')}/{quote(dataset.name)}"
    if dataset.derived:
        raise InputError(
            f"{dataset.name} cannot be downloaded, as it is derived from {dataset.url} ({dataset.derived})."
            " Put a copy under MWBENCH_DATA, or name a server that has one in MWBENCH_MIRROR"
        )
    return dataset.url


def _cache() -> Path:
    if folder := os.environ.get("MWBENCH_CACHE"):
        return Path(folder).expanduser().absolute()
    import pooch

    return Path(pooch.os_cache("mwbench"))


def _is_intact(path: Path, dataset: Dataset) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == dataset.sha256
    except OSError as error:
        raise InputError(error.strerror or str(error), source=str(path)) from None
