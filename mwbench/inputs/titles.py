"""What the column titles of a table of edges say, in a file or in a frame."""

import re
from collections.abc import Sequence
from typing import Any

# Titles are compared in lower case, without blanks and punctuation.
END_TITLES = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("tail", "head"),
    ("node1", "node2"),
    ("u", "v"),
    ("i", "j"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dest"),
    ("sourceid", "targetid"),
    ("fromnodeid", "tonodeid"),
    ("sender", "receiver"),
    ("id1", "id2"),
)
# In order of preference.
WEIGHT_TITLES = (
    *("weight", "weights", "w", "value", "cost", "length", "distance", "capacity"),
    *("rating", "sign"),
)
# Numbers under these titles name or date an edge, and do not weigh it.
_DESCRIPTIVE = re.compile(
    r"(edge|link|row)?(id|key|index|idx|label|name|type)|layer|class|category"
    r"|(unix|start|end|date)?(time|timestamp|date)|ts|unixts|epoch|year|month|day|created(at)?"
)
# Of those, these may yet be weights: a travel time, or the sign of a signed graph.
_UNSURE = ("time", "label", "type", "class")


def plain(title: Any) -> str:
    return re.sub(r"[\s_.-]", "", str(title).lower())


def is_weight_title(title: Any) -> bool:
    return plain(title) in WEIGHT_TITLES


def is_descriptive_title(title: Any) -> bool:
    return bool(_DESCRIPTIVE.fullmatch(plain(title)) or re.search(r"(?i)[\s_.]id$", str(title)))


def may_weigh(title: Any) -> bool:
    """Whether numbers under this title deserve a warning, if they are ignored and nothing else weighs."""
    return plain(title) in _UNSURE or not is_descriptive_title(title)


def edge_columns(titles: Sequence[Any]) -> list[int] | None:
    """The positions of the two ends, and of the weight if there is one, among a table's column titles."""
    names = [plain(title) for title in titles]
    for pair in END_TITLES:
        if pair[0] in names and pair[1] in names:
            return with_weight_column(titles, [names.index(pair[0]), names.index(pair[1])])
    return None


def with_weight_column(titles: Sequence[Any], ends: list[int]) -> list[int]:
    """The weight has a known title, or is the last of three columns and is not titled as something else."""
    names = [None if at in ends else plain(title) for at, title in enumerate(titles)]
    if known := [names.index(title) for title in WEIGHT_TITLES if title in names]:
        return [*ends, known[0]]
    return [*ends, 2] if len(titles) == 3 and 2 not in ends and not is_descriptive_title(titles[2]) else ends


def titled_column(titles: Sequence[Any], wanted: Any) -> int | None:
    """The position of the title that the user named, as written or else as `plain` compares them."""
    for spelled in (lambda title: title, plain):
        if spelled(wanted) in (names := [spelled(title) for title in titles]):
            return names.index(spelled(wanted))
    return None


def listed_titles(titles: Sequence[Any], most: int = 8) -> str:
    return ", ".join(repr(title)[:40] for title in titles[:most]) + ", ..." * (len(titles) > most)
