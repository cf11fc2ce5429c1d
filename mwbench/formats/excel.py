"""One sheet of an Excel workbook as tab-separated text, which is then read like any other table.

The cells come from openpyxl, pandas' reader, one row at a time: a frame would first fill the whole rectangle
up to the farthest cell. Line n of the text is row n of the sheet.
"""

import io
import re
import zipfile
from contextlib import closing
from typing import Any

from mwbench.formats.decoder import MEMORY_PER_BYTE, require_expansion
from mwbench.formats.libraries import extra, library_errors
from mwbench.formats.source import Source
from mwbench.formats.table import quoted
from mwbench.inputs.titles import listed_titles
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_memory

MAX_ROWS = 2**20  # Excel's own limit.
_UNSAVED_FORMULA = re.compile(rb"(</f>|<f[^<>]*/>)(<v ?/>|<v></v>)?</c>")


def unpack_sheet(source: Source) -> None:
    """Replace the source's data by the text of its sheet."""
    extra("defusedxml", "Excel")  # openpyxl then refuses XML entities.
    openpyxl = extra("openpyxl", "Excel")
    with library_errors("an Excel workbook"):
        _check_parts(source)
        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            rows = _cells(_sheet(source, book.worksheets))
    columns = sorted({column for cells in rows for column in cells})
    if not columns:
        raise InputError("the sheet is empty")
    require_entries(len(columns) * sum(map(bool, rows)), "cells", bytes_each=3 * MEMORY_PER_BYTE)
    lines = ("\t".join(cells.get(column, "") for column in columns) if cells else "" for cells in rows)
    source.data = ("\n".join(lines) + "\n").encode()
    if len(columns) > 1 and "delimiter" not in source.options:
        source.options["delimiter"] = "tab"
        source.consulted.add("delimiter")


def _check_parts(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = archive.infolist()
        require_expansion(len(source.data), sum(part.file_size for part in parts))
        require_memory(MEMORY_PER_BYTE * sum(part.file_size for part in parts), "reading the workbook")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this format is not supported: it is an Office file, but no .xlsx workbook")
        for part in parts:
            text = archive.read(part) if part.filename.endswith((".xml", ".rels")) else b""
            if re.search(rb"<!(ENTITY|ATTLIST)", text.replace(b"\0", b"")):
                raise InputError("it declares XML entities, which are never expanded or fetched")
            if _UNSAVED_FORMULA.search(text):
                message = "some formulas have no saved value, and were read as empty; save it again in Excel"
                source.note(message, doubtful=True)


def _sheet(source: Source, sheets: list[Any]) -> Any:
    names, wanted = [sheet.title for sheet in sheets], source.option("sheet")
    if wanted is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        sheet, is_doubtful = shown[0], len(shown) > 1
    elif wanted in names or wanted in map(str, range(1, len(names) + 1)):
        sheet, is_doubtful = sheets[names.index(wanted) if wanted in names else int(wanted) - 1], False
    else:
        raise InputError(f"there is no sheet {quoted(wanted)}; the workbook has {listed_titles(names)}")
    others = f"; --sheet chooses among {listed_titles(names)}" * is_doubtful
    source.hint = f" (in the sheet {quoted(sheet.title)}{others})" * is_doubtful
    source.note(f"the cells come from the Excel sheet {quoted(sheet.title)}{others}", doubtful=is_doubtful)
    return sheet


def _cells(sheet: Any) -> list[dict[int, str]]:
    """Each row's filled cells, by column."""
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows: list[dict[int, str]] = []
    for row in sheet.iter_rows(values_only=True):
        if len(rows) == MAX_ROWS:
            raise InputError(f"the sheet has more than Excel's {MAX_ROWS:,} rows")
        rows.append(
            {at: text for at, value in enumerate(row) if value is not None and (text := _text(value))}
        )
    return rows


def _text(value: Any) -> str:
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer() and abs(value) < 2**53):
        return str(int(value))
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text or text.startswith(("#", "%")) else text
