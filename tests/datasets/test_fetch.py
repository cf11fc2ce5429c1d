import csv
import hashlib

import pytest

from mwbench import InputError, datasets
from mwbench.cli.main import main
from mwbench.datasets import download, registry
from tests.mirror import Quiet, serving
from tests.public_data import DATA, data_file

NAME, CONTENTS = "toy/a b.txt", b"1 2\n2 3\n" * 1000
TOY = datasets.Dataset(NAME, hashlib.sha256(CONTENTS).hexdigest(), "", "", "nobody", {})


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file on the mirror. The registry holds it alone, and the cache is empty."""
    file = tmp_path / "mirror" / NAME
    file.parent.mkdir(parents=True)
    file.write_bytes(CONTENTS)
    monkeypatch.setattr(registry, "_datasets", lambda: {NAME: TOY})
    monkeypatch.delenv("MWBENCH_DATA", raising=False)
    monkeypatch.setenv("MWBENCH_CACHE", str(tmp_path / "cache"))
    with serving(tmp_path / "mirror") as url:
        monkeypatch.setenv("MWBENCH_MIRROR", url + "/")
        yield file


def cached_files(tmp_path):
    return [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_file_is_downloaded_once(served, tmp_path, capsys):
    assert datasets.local(NAME) is None
    assert main(["fetch", "toy"]) == 0
    assert capsys.readouterr() == (f"{tmp_path / 'cache' / NAME}\n", "")
    served.unlink()
    assert datasets.fetch(NAME).read_bytes() == CONTENTS


def test_a_damaged_cache_is_downloaded_again(served):
    datasets.fetch(NAME).write_bytes(b"1 2\n")
    assert datasets.local(NAME) is None
    assert datasets.fetch(NAME).read_bytes() == CONTENTS


def test_the_data_folder_comes_first_and_is_checked(served, tmp_path, monkeypatch):
    monkeypatch.setenv("MWBENCH_DATA", str(tmp_path / "mirror"))
    assert datasets.fetch(NAME) == served and not cached_files(tmp_path)
    served.write_bytes(b"other")
    with pytest.raises(InputError, match="checksum"):
        datasets.fetch(NAME)


class BreakingOff(Quiet):
    def copyfile(self, source, output):
        output.write(source.read(100))


@pytest.mark.parametrize(
    "fault", ["wrong checksum", "answered with 404", "offline", "broke off", "No scheme"]
)
def test_a_failed_download_says_why_and_keeps_nothing(fault, served, tmp_path, monkeypatch, capsys):
    with serving(tmp_path / "mirror") as closed:
        pass
    with serving(tmp_path / "mirror", BreakingOff) as breaking:
        if fault == "wrong checksum":
            served.write_bytes(CONTENTS + b"3 4\n")
        elif fault == "answered with 404":
            served.unlink()
        else:
            monkeypatch.setenv(
                "MWBENCH_MIRROR", {"offline": closed, "broke off": breaking}.get(fault, "folder")
            )
        assert main(["fetch", NAME]) == 2
    out, err = capsys.readouterr()
    assert not out and fault in err and err.count("\n") == 1 and not cached_files(tmp_path)


def test_a_derived_file_is_not_sought_at_its_origin(monkeypatch):
    monkeypatch.delenv("MWBENCH_MIRROR", raising=False)
    known = datasets.catalogue()
    assert download._url(known["gset/G1.txt"]).endswith("/Gset/G1")
    for name in ("sdp_field/keller4.dat-s.gz", "phylip/alpha5_square.dist"):
        with pytest.raises(InputError, match="derived from"):
            download._url(known[name])


@pytest.mark.parametrize("name", ["../secret", "gset/G999.txt", ""])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(InputError, match="no public instance"):
        datasets.local(name)


def test_the_listing_gives_credits_and_values(capsys):
    assert main(["fetch", "--list", "gset/G14.txt"]) == 0
    assert "Helmberg and Rendl, Gset | best_known_cut 3064" in capsys.readouterr().out


def test_the_registry_matches_the_public_files(monkeypatch):
    with data_file("reference.csv").open(newline="") as file:
        published = list(csv.DictReader(file))
    monkeypatch.setenv("MWBENCH_DATA", str(DATA))
    known = datasets.catalogue()
    assert all(datasets.local(name) == DATA / name for name in known)
    assert all(row["quantity"] in known[row["file"]].known for row in published if row["file"] in known)
