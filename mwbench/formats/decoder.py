"""From a path to clean text: UTF-8 with line feeds, whatever the compression, encoding and line ends were."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from mwbench.support.errors import InputError
from mwbench.support.limits import in_units, require_memory

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
BLOCK_BYTES = 2**22
# Parsing a text and assembling its instance takes up to this many bytes for each byte of text.
MEMORY_PER_BYTE = 8
# Beyond this size, a file that grew by more than this ratio is taken never to end.
EXPANSION_BYTES = 2**28
EXPANSION_RATIO = 250

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_COMPRESSIONS |= {b"BZh%d" % level: bz2.open for level in range(1, 10)}
_FOREIGN = {
    ZIP_MAGIC: "a zip archive, an OpenDocument sheet or an .npz file; unpack it, or save the data as text",
    b"\xd0\xcf\x11\xe0": "an Excel 97-2003 or encrypted workbook; save it as .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; decompress it, or use gzip, xz or bzip2",
    b"PAR1": "a Parquet file; load it with pandas.read_parquet, and save it with to_csv",
    b"l\x1b\x01": "a PLINK .bed file; convert it with `plink --bfile NAME --recode A`",
    b"DIMODBQM": "a binary dimod model; load it with dimod, and pass it to mwbench.QUBO",
    b"RDX": "an R data file; save the table with write.csv",
    b"X\n\0\0\0": "an R data file; save the table with write.csv",
    b"\x89HDF": "an HDF5 file; save the data as text or .npy",
    b"BCF\x02": "a BCF file; convert it with `bcftools view`",
}
# bgzip opens each block in this way, and ends the file with an empty one.
_BGZIP_BLOCK = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0", re.DOTALL)
_BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding=["'](?!(?i:utf))([\w.-]+)""")
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Characters that editors slip in unseen.
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2028": "\n", "\u0085": "\n"}


class Decoded(NamedTuple):
    data: bytes  # Ends with a line feed. A binary file is left as it is.
    guessed_encoding: str | None = None
    lacks_end_marker: bool = False


def binary_format(data: bytes) -> str | None:
    """The name of the format, if it is one that is read without decoding."""
    if data.startswith(ZIP_MAGIC):
        is_workbook = re.match(rb"(?s).{30}(\[Content_Types\]|_rels/|docProps/|xl/)", data)
        return "excel" if is_workbook else None
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI") and b"\0" in data[124:126]:
        return "sedumi"
    return "npy" if data.startswith(NPY_MAGIC) else None


def require_expansion(packed: int, size: int) -> None:
    """Refuse data that has grown from `packed` bytes to more than is plausible, or than memory holds."""
    if size > max(EXPANSION_BYTES, EXPANSION_RATIO * packed):
        raise InputError(
            f"its first {in_units(packed)} expand to over {in_units(size)}, beyond the limit of"
            f" {EXPANSION_RATIO} to 1; if that is right, decompress it first"
        )
    if size > EXPANSION_BYTES:
        require_memory((MEMORY_PER_BYTE - 1) * size, f"reading more than {in_units(size)}")


def decode(path: str, encoding: str | None = None, sift: Callable[[bytes], bytes] | None = None) -> Decoded:
    """`sift` may empty some lines of each block of whole lines, so that a huge file is never held whole."""
    try:
        with ExitStack() as stack:
            file = _standard_input() if path == "-" else stack.enter_context(open(path, "rb"))
            raw = _Counting(file)
            decoded = _decode_stream(raw, _size(file), encoding, sift)
            is_cut = _BGZIP_BLOCK.match(raw.head) is not None and raw.tail != _BGZIP_END
            return decoded._replace(lacks_end_marker=is_cut)
    except EOFError:
        raise InputError("the compressed file is truncated") from None
    except (zlib.error, lzma.LZMAError, OSError) as error:
        reason = getattr(error, "strerror", None)
        raise InputError(
            f"cannot read it: {reason}" if reason else f"the compressed data is damaged: {error}"
        ) from None


class _Counting(io.RawIOBase):
    """A stream that shows its first and last bytes, even if it is a pipe, and counts those taken from it."""

    def __init__(self, file: Any) -> None:
        self._file, self.taken, self.tail = file, 0, b""
        self.head = self._unread = file.read(16)
        if file.seekable():
            file.seek(-len(self.head), os.SEEK_CUR)
            self._unread = b""

    def read(self, size: int = -1) -> bytes:
        start, self._unread = self._unread[:size], self._unread[size:]
        block = start + self._file.read(size - len(start))
        self.taken += len(block)
        self.tail = (self.tail + block[-len(_BGZIP_END) :])[-len(_BGZIP_END) :]
        return block


def _standard_input() -> Any:
    if sys.stdin is None:
        raise InputError("it is closed")
    return sys.stdin.buffer if hasattr(sys.stdin, "buffer") else io.BytesIO(sys.stdin.read().encode())


def _size(file: Any) -> int:
    try:
        return os.fstat(file.fileno()).st_size
    except (OSError, ValueError):
        return 0


def _decode_stream(
    raw: _Counting, size: int, encoding: str | None, sift: Callable[[bytes], bytes] | None
) -> Decoded:
    opener = next((opener for magic, opener in _COMPRESSIONS.items() if raw.head.startswith(magic)), None)
    stream = raw if opener is None else opener(raw)
    # A plain file that is wanted whole comes in one piece, which saves copying it.
    is_whole = opener is None and sift is None
    if is_whole:
        per_byte = 2 if raw.head.startswith(NPY_MAGIC) else MEMORY_PER_BYTE
        require_memory(per_byte * size, f"reading {in_units(size)}")
    first = stream.read(max(size * is_whole, BLOCK_BYTES))
    blocks: Iterable[bytes] = chain([first], iter(lambda: stream.read(BLOCK_BYTES), b""))
    if binary_format(first):
        return Decoded(_gathered(blocks, raw))
    _refuse_foreign(first)
    declared = _XML_ENCODING.match(first)
    encoding = _marked_encoding(first) or encoding or (declared[1].decode() if declared else None)
    if encoding is not None:
        blocks = _transcoded(blocks, encoding)
    blocks = _with_line_feeds(blocks)
    return _cleaned(_gathered(blocks if sift is None else _sifted(blocks, sift), raw))


def _refuse_foreign(head: bytes) -> None:
    for magic, reason in _FOREIGN.items():
        if head.startswith(magic) and b"\0" in head[:2048]:
            raise InputError(f"this format is not supported: it is {reason}")
    if head[257:263] in (b"ustar\0", b"ustar "):
        raise InputError("this format is not supported: it is a tar archive; unpack it")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of its digits and blanks.
    even, odd = head[0:2048:2], head[1:2048:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) > 10 * others.count(0):
            return encoding
    return None


def _transcoded(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        "".encode(encoding)  # Refuses the codecs that are not for text.
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}") from None
    line = 1
    try:
        for block in chain(blocks, [b""]):
            text = decoder.decode(block, final=not block)
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        line += error.object.count(b"\n", 0, error.start) if isinstance(error, UnicodeDecodeError) else 0
        raise InputError(f"the text is not valid {encoding}", line=line) from None


def _with_line_feeds(blocks: Iterable[bytes]) -> Iterator[bytes]:
    held = b""
    for block in blocks:
        if b"\0" in block:
            raise InputError(
                "it holds zero bytes, so it is damaged or in a binary format that is not supported"
            )
        if held or b"\r" in block:
            # The other half of a CR LF may open the next block. Text mode on Windows can double the CR.
            block = held + block
            held = block[max(len(block.rstrip(b"\r")), len(block) - 2) :]
            block = block[: len(block) - len(held)]
            if _has_lone_return(block):
                block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            block = block.replace(b"\r", b"")
        yield block


def _has_lone_return(block: bytes) -> bool:
    """Searching for one byte is much faster than for two, so the usual CR LF file is worth telling apart."""
    text = np.frombuffer(block, dtype=np.uint8)
    pieces = (text[start : start + BLOCK_BYTES + 1] for start in range(0, len(text), BLOCK_BYTES))
    return block.endswith(b"\r") or any(
        ((piece[:-1] == ord("\r")) & (piece[1:] != ord("\n"))).any() for piece in pieces
    )


def _sifted(blocks: Iterable[bytes], sift: Callable[[bytes], bytes]) -> Iterator[bytes]:
    partial = b""
    for block in blocks:
        lines, feed, partial = (partial + block).rpartition(b"\n")
        if len(partial) > EXPANSION_BYTES:
            raise InputError(f"a line is longer than {in_units(EXPANSION_BYTES)}")
        yield sift(lines + feed)
    yield sift(partial)


def _gathered(blocks: Iterable[bytes], raw: _Counting) -> bytes:
    kept, size = [], 0
    for block in blocks:
        kept.append(block)
        size += len(block)
        if len(kept) > 1:
            require_expansion(raw.taken, size)
    return b"".join(kept)


def _cleaned(data: bytes) -> Decoded:
    guess = None
    if not data.isascii():
        try:
            text = data.decode()
        except UnicodeDecodeError:
            guess = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
            text = data.decode(guess)
        for character, plain in _INVISIBLE.items():
            text = text.replace(character, plain)
        data = text.encode()
    if not data or data.isspace():
        raise InputError("the file is empty")
    return Decoded(data if data.endswith(b"\n") else data + b"\n", guess)
