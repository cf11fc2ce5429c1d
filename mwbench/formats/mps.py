"""MPS, fixed or free, read by HiGHS.

HiGHS reads a damaged number as zero and skips entries that it cannot place, so the lines are checked first,
and whatever it reports having ignored is an error.
"""

import math
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from mwbench.formats.numerals import DecimalMarks
from mwbench.formats.source import Source
from mwbench.formats.table import quoted
from mwbench.inputs.arrays import canonical_csr, require_finite
from mwbench.model.instances import Labels, LinearProgram
from mwbench.support.errors import InputError

INFINITY = 1e30
_SECTIONS = (b"NAME", b"OBJSENSE", b"OBJNAME", b"ROWS", b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS", b"ENDATA")
# The code of an N row after the first. Some versions of HiGHS add its right-hand side to the objective.
_DROPPED = b"-"
_SENSES = (b"MAX", b"MIN", b"MAXIMIZE", b"MINIMIZE")
_BOUNDS_WITH_VALUE = (b"UP", b"LO", b"FX", b"LI", b"UI")
_BARE_BOUNDS = (b"FR", b"MI", b"PL", b"BV")
# Where the six fields of the fixed form lie. Its names may hold blanks.
_FIXED_FIELDS = (slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61))
_SETTINGS: dict[str, Any] = {
    "log_to_console": False,
    "small_matrix_value": 1e-12,
    "large_matrix_value": np.inf,
    "infinite_cost": np.inf,
    "infinite_bound": INFINITY,
}


def read_mps(source: Source) -> LinearProgram:
    checker = _Checker(source)
    text = checker.free_text()
    names = {code.decode(): name.decode() for name, code in [*checker.rows.items(), *checker.columns.items()]}
    model = _read_with_highs(text, names)
    if not model.num_col_:
        raise InputError("the program has no variables")
    _note_conventions(source, checker, model)
    maximise = model.sense_.name == "kMaximize"
    if not checker.has_sense and re.search(rb"(?mi)^\*SENSE: ?Max", source.data):
        source.note("the objective is maximised, as PuLP's comment *SENSE says")
        maximise = True
    entries, costs = model.a_matrix_, np.array(model.col_cost_)
    parts = np.array(entries.value_), np.array(entries.index_, dtype=int), np.array(entries.start_, dtype=int)
    require_finite(np.append(costs, model.offset_), lambda _: "a cost")
    return LinearProgram(
        costs=costs,
        rows=canonical_csr(csc_array(parts, shape=(model.num_row_, model.num_col_))),
        row_lower=np.array(model.row_lower_),
        row_upper=np.array(model.row_upper_),
        lower=np.array(model.col_lower_),
        upper=np.array(model.col_upper_),
        maximise=maximise,
        row_labels=[names[code] for code in model.row_names_],
        labels=[names[code] for code in model.col_names_],
        offset=float(model.offset_),
    )


def _note_conventions(source: Source, checker: "_Checker", model: Any) -> None:
    """Say what was done where readers of MPS differ."""
    if any(kind.name != "kContinuous" for kind in model.integrality_):
        source.note(
            "integer variables were relaxed to continuous ones; any without bounds lie in [0, 1]",
            doubtful=True,
        )
    if len(checker.free_rows) > 1:
        source.note(
            f"the objective is the first N row, {quoted(checker.free_rows[0].decode())}; others are dropped"
        )
    for section, names in checker.sets.items():
        if len(names) > 1:
            first = quoted(next(iter(names)).decode())
            message = (
                f"of the {len(names)} named sets in {section.decode()}, only the first, {first}, was used"
            )
            source.note(message, doubtful=True)
    if ((np.array(model.col_lower_) == 0) & (np.array(model.col_upper_) < 0)).any():
        source.note(
            "a negative upper bound left its variable's lower bound at 0; MI removes that", doubtful=True
        )


def write_mps(program: LinearProgram) -> Iterator[str]:
    rows, columns = _names(program.row_labels, "R"), _names(program.labels, "C")
    objective = "COST" + "_" * max((len(name) for name in rows if name.startswith("COST")), default=0)
    lower, upper = program.row_lower, program.row_upper
    senses = np.where(lower == upper, "E", np.where(np.isfinite(lower), "G", "L"))
    yield "NAME mwbench\n" + "OBJSENSE\n MAX\n" * program.maximise + f"ROWS\n N {objective}\n"
    yield from (f" {sense} {name}\n" for sense, name in zip(senses, rows, strict=True))
    yield "COLUMNS\n"
    matrix = csc_array(program.rows)
    for column, name in enumerate(columns):
        yield f" {name} {objective} {_numeral(program.costs[column])}\n"
        for at in range(matrix.indptr[column], matrix.indptr[column + 1]):
            yield f" {name} {rows[matrix.indices[at]]} {_numeral(matrix.data[at])}\n"
    yield "RHS\n" + f" RHS {objective} {_numeral(-program.offset)}\n" * bool(program.offset)
    for name, value in zip(rows, np.where(senses == "L", upper, lower), strict=True):
        yield f" RHS {name} {_numeral(value)}\n"
    yield "RANGES\n"
    for row in np.flatnonzero((senses == "G") & np.isfinite(upper)):
        yield f" RANGE {rows[row]} {_numeral(upper[row] - lower[row])}\n"
    yield "BOUNDS\n"
    for name, least, most in zip(columns, program.lower, program.upper, strict=True):
        yield f" LO BOUND {name} {_numeral(least)}\n" * bool(least != 0 or most < 0)
        yield f" UP BOUND {name} {_numeral(most)}\n" * bool(most != np.inf)
    yield "ENDATA\n"


def _names(labels: Labels, prefix: str) -> list[str]:
    names = [str(label) for label in labels]
    is_usable = len(set(names)) == len(names) and all(re.fullmatch(r"[^\s*$']\S*", name) for name in names)
    return names if is_usable else [f"{prefix}{position}" for position in range(1, len(names) + 1)]


def _numeral(value: float) -> str:
    return repr(math.copysign(INFINITY, value) if math.isinf(value) else float(value))


class _Checker:
    """Rewrites the file in free form, refusing each line that HiGHS would misread in silence.

    Rows and columns become r0, r1, ... and c0, c1, ..., so that no name can pass for a keyword.
    """

    def __init__(self, source: Source) -> None:
        self._data, self._marks = source.data, DecimalMarks(source.option("decimal"))
        self.rows: dict[bytes, bytes] = {}
        self.columns: dict[bytes, bytes] = {}
        self.free_rows: list[bytes] = []
        self.sets: dict[bytes, dict[bytes, None]] = {b"RHS": {}, b"RANGES": {}, b"BOUNDS": {}}
        self._in_first_set: dict[bytes, bool] = {}
        self.has_sense = False
        self._section, self._line, self._objective = b"", 0, b""

    def free_text(self) -> bytes:
        """The sections in their standard order: HiGHS applies a range to the right-hand side read so far."""
        sections: dict[bytes, list[bytes]] = {b"NAME": []}
        for number, text in enumerate(self._data.split(b"\n")[:-1], start=1):
            self._line, words = number, text.split()
            if not words or text.startswith((b"*", b"#")) or (words[0] == b"$" and b"$" not in self.columns):
                continue
            keyword = words[0].upper()
            takes_value = keyword in _SECTIONS[:3] and not (self.rows and text[:1].isspace())
            if keyword in _SECTIONS and (len(words) == 1 or takes_value):
                self._section = keyword
                if keyword == b"OBJNAME":
                    self._objective = b" ".join(words[1:])
                    continue
                lines = sections.setdefault(keyword, [])
                if keyword == b"ENDATA":
                    present = [name for name in _SECTIONS if name in sections]
                    return b"".join(b"\n ".join([name, *sections[name]]) + b"\n" for name in present)
                if keyword == b"OBJSENSE" and len(words) > 1:
                    lines += self._fields(words[1:])
            elif self._section == b"OBJNAME":
                self._objective = text.strip()
            elif self._section not in (b"", b"NAME") and (fields := self._free_or_fixed(text, words)):
                sections[self._section].append(b" ".join(fields))
        raise InputError("the file is truncated, or is not MPS: it has no ENDATA line", line=self._line)

    def _free_or_fixed(self, text: bytes, words: list[bytes]) -> list[bytes]:
        words = self._uncommented(words) if b"$" in text else words
        # In the fixed form, a blank in place of the column's name continues the column above.
        is_continued = (
            self._section == b"COLUMNS" and len(words) in (2, 4) and not text[: _FIXED_FIELDS[1].stop].strip()
        )
        if is_continued and self.columns and words[0] in self.rows:
            return self._fields([next(reversed(self.columns)), *words])
        try:
            return self._fields(words)
        except InputError as free_error:
            fields = [field for place in _FIXED_FIELDS if (field := text[place].strip())]
            if b" ".join(fields).split() == words:
                with suppress(InputError):
                    return self._fields(fields)
            raise free_error from None

    def _uncommented(self, words: list[bytes]) -> list[bytes]:
        """From the third word on, one that opens with a dollar sign and is no known name opens a comment."""
        names = self.columns if self._section == b"BOUNDS" else self.rows
        is_comment = [word.startswith(b"$") and word not in names for word in words[2:]]
        return words[: 2 + [*is_comment, True].index(True)]

    def _fields(self, words: list[bytes]) -> list[bytes]:
        """The line's fields for HiGHS, or none if the line plays no part in the program."""
        section, kind = self._section, words[0].upper()
        if section == b"OBJSENSE" and len(words) == 1 and kind in _SENSES:
            self.has_sense = True
            return [kind[:3]]
        if section == b"ROWS" and len(words) == 2 and kind in (b"N", b"L", b"G", b"E"):
            if words[1] in self.rows:
                raise self._error("the row {} is declared twice", words[1])
            if kind == b"N":
                if not self.free_rows and self._objective not in (b"", words[1]):
                    raise self._error(
                        "the objective {} that OBJNAME gives must be the first N row", self._objective
                    )
                self.free_rows.append(words[1])
            is_dropped = kind == b"N" and len(self.free_rows) > 1
            self.rows[words[1]] = _DROPPED if is_dropped else b"r%d" % len(self.rows)
            return [] if is_dropped else [kind, self.rows[words[1]]]
        if section == b"COLUMNS" and len(words) == 3 and words[1].upper() == b"'MARKER'":
            return [b"marker", words[1].upper(), words[2].upper()]
        if section == b"COLUMNS" and len(words) in (3, 5):
            entries = self._entries(words[1:])
            if words[0] in self.columns and words[0] != next(reversed(self.columns)):
                raise self._error("the entries of column {} are not together", words[0])
            column = self.columns.setdefault(words[0], b"c%d" % len(self.columns))
            # A column must be declared even if all its entries were dropped. HiGHS skips a zero.
            return [column, *(entries or (self.rows[self.free_rows[0]], b"0"))]
        # The name of a set of right-hand sides, ranges or bounds is optional.
        if section in (b"RHS", b"RANGES") and 2 <= len(words) <= 5:
            entries = self._entries(words[len(words) % 2 :])
            return [b"set", *entries] if self._is_first_set(words[: len(words) % 2]) and entries else []
        if section == b"BOUNDS" and kind in _BOUNDS_WITH_VALUE and len(words) in (3, 4):
            bound = [self._known(words[-2], self.columns, "column"), self._number(words[-1])]
            return [kind, b"set", *bound] if self._is_first_set(words[1:-2]) else []
        if section == b"BOUNDS" and kind in _BARE_BOUNDS and len(words) in (2, 3, 4):
            at = 1 if len(words) == 2 or (words[1] in self.columns and words[2] not in self.columns) else 2
            column = self._known(words[at], self.columns, "column")
            return [kind, b"set", column] if self._is_first_set(words[1:at]) else []
        cause = f"{{}} does not belong in the {section.decode()} section of a linear program"
        raise self._error(cause, b" ".join(words))

    def _entries(self, words: list[bytes]) -> list[bytes]:
        pairs = zip(words[::2], words[1::2], strict=True)
        entries = [(self._known(row, self.rows, "row"), self._number(value)) for row, value in pairs]
        return [cell for entry in entries if entry[0] != _DROPPED for cell in entry]

    def _is_first_set(self, name: list[bytes]) -> bool:
        """Later sets are alternatives to the first. A line without a name continues the set above."""
        names = self.sets[self._section]
        if name:
            names.setdefault(name[0])
            self._in_first_set[self._section] = name[0] == next(iter(names))
        return self._in_first_set.get(self._section, True)

    def _known(self, name: bytes, codes: dict[bytes, bytes], what: str) -> bytes:
        if name not in codes:
            raise self._error(f"the {what} {{}} was never declared", name)
        return codes[name]

    def _number(self, word: bytes) -> bytes:
        is_infinite = re.fullmatch(rb"(?i)[-+]?inf(inity)?", word)
        value = float(word) if is_infinite else self._marks.value(word)
        if math.isnan(value) or (math.isinf(value) and self._section == b"COLUMNS"):
            raise self._error("{} is not a finite number", word)
        return _numeral(value).encode()

    def _error(self, cause: str, text: bytes) -> InputError:
        return InputError(cause.replace("{}", quoted(text.decode(errors="replace"))), line=self._line)


def _read_with_highs(text: bytes, names: dict[str, str]) -> Any:
    import highspy  # Slow to import, and only this needs it.

    highs = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, "program.mps"), Path(folder, "log.txt")
        path.write_bytes(text)
        for name, value in {**_SETTINGS, "log_file": str(log)}.items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        complaints = re.findall(
            r"(?m)^(?:ERROR: +(.*)|WARNING: +(.*ignored.*))", log.read_text(errors="replace")
        )
    if complaints or status == highspy.HighsStatus.kError:
        reason = "".join(complaints[0]).replace(str(path), "") if complaints else "no reason given"
        reason = re.sub(r"\b[rc]\d+\b", lambda code: names.get(code[0], code[0]), reason)
        raise InputError(f"HiGHS cannot read the program as it stands: {' '.join(reason.split())!r}")
    return highs.getLp()
