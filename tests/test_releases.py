"""A program written against any release keeps working."""

import copy
import json
from pathlib import Path

import pytest

from tests.public_surface import surface

RELEASES = sorted((Path(__file__).parent / "samples" / "releases").glob("*.json"))


@pytest.fixture(scope="module")
def today():
    return surface()


def broken_calls(old, new):
    """The ways in which a call that fitted the old parameters can fail on the new ones."""

    def positional(listed):
        return [name.rstrip("=") for name in listed if name[0] not in "*."]

    def bare(name):
        return name[:2] if name[:2] in ("**", "..") else name.strip("*=")

    optional = {bare(name): name.endswith("=") or name[:2] in ("**", "..") for name in new}
    required = {bare(name) for name in old if not name.endswith("=")}
    if positional(new)[: len(positional(old))] != positional(old):
        yield "the positional parameters changed"
    yield from (f"{name} is gone" for name in old if bare(name) not in optional)
    yield from (f"{name} is now required" for name in optional if not optional[name] and name not in required)


def breaks(released, current):
    found = []
    for name, old in released["names"].items():
        if (new := current["names"].get(name)) is None:
            found.append(f"{name} is gone")
            continue
        found += [f"{name}: {how}" for how in broken_calls(old["parameters"], new["parameters"])]
        for member, listed in old["members"].items():
            kept = member in new["members"]
            ways = broken_calls(listed, new["members"][member]) if kept else ["it is gone"]
            found += [f"{name}.{member}: {how}" for how in ways]
    for section in ("flags", "json"):
        for place, words in released[section].items():
            found += [
                f"{place}: {word} is gone" for word in words if word not in current[section].get(place, ())
            ]
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_missing(release, today):
    assert breaks(json.loads(release.read_text()), today) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda it: it["names"].pop("mwbench.MaxCut"),
        lambda it: it["names"]["mwbench.solve"]["parameters"].remove("*tol="),
        lambda it: it["names"]["mwbench.solve"]["parameters"].append("*licence"),
        lambda it: it["names"]["mwbench.verify"]["parameters"].reverse(),
        lambda it: it["names"]["mwbench.Result"]["members"].pop("lower"),
        lambda it: it["flags"]["solve balanced-separator"].remove("--balance"),
        lambda it: it["flags"]["solve maxcut"].remove("--method paper"),
        lambda it: it["json"]["solve"].remove("gap"),
    ],
)
def test_a_break_is_noticed(damage, today):
    damaged = copy.deepcopy(today)
    damage(damaged)
    assert breaks(json.loads(RELEASES[0].read_text()), damaged)
