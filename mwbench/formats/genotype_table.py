"""Genotypes as a table: an individual on each row, a site in each column, and 0, 1 or 2 copies in each cell.

A missing call is an empty cell, NA, a dot, a question mark, -1 or -9. Sites and individuals may have labels.
"""

from collections.abc import Iterator

import numpy as np

from mwbench.formats.dense import table_layout
from mwbench.formats.row_numbers import counts_up
from mwbench.formats.rows_out import csv_row
from mwbench.formats.source import Source
from mwbench.formats.table import Table
from mwbench.formats.vcf import MISSING
from mwbench.model.instances import Genotypes
from mwbench.support.errors import InputError

MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", ".", "?", "-"})
PLINK_MISSING = -9
# What PLINK's --recode A puts before the sites.
PLINK_TITLES = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]


def read_genotype_table(source: Source) -> Genotypes:
    layout = table_layout(source, square=False)
    body, sites, first = layout.body, layout.column_labels, int(layout.has_row_labels)
    if sites is None and not first and _opens_with_row_numbers(source, body):
        source.note("the first column numbers the individuals, as in VCFtools' .012 files")
        first = 1
    width = layout.width if sites is None else first + len(sites)
    if sites is not None and list(sites[: len(PLINK_TITLES) - first]) == PLINK_TITLES[first:]:
        sites, first = sites[len(PLINK_TITLES) - first :], len(PLINK_TITLES)
    # The table drops a row's last cells if they are empty, and here they are missing calls.
    delimiter, lines = body.dialect.delimiter, source.data.split(b"\n")
    is_padded = [delimiter != b" " and lines[line - 1].count(delimiter) >= width - 1 for line in body.lines]
    body.rows_where(~(np.array(is_padded) & (body.widths < width))).grid(width, "one for each column")
    layout.row_labels()  # Refuses a row without one.
    if first >= width:
        raise body.error(0, "the table has no sites")
    is_present = np.arange(width) < body.widths[:, None]
    values = np.full((len(body), width), float(MISSING))
    values[is_present] = body.values
    _mark_missing(body, values, first)
    return Genotypes(values[:, first:].astype(np.int8), sites or range(1, width - first + 1))


def write_genotype_table(genotypes: Genotypes) -> Iterator[str]:
    if genotypes.haploid:
        raise InputError("a 0/1/2 table cannot hold haploid individuals")
    yield csv_row(["individual", *genotypes.sites])
    for number, calls in enumerate(genotypes.calls.tolist(), start=1):
        yield ",".join([str(number), *("NA" if call == MISSING else str(call) for call in calls)]) + "\n"


def _opens_with_row_numbers(source: Source, body: Table) -> bool:
    """Numbers up to 2 could be calls, and then only the extension tells."""
    firsts = body.values[body.starts[:-1]]
    return source.suffix == ".012" or (counts_up(firsts) and firsts[-1] > 2)


def _mark_missing(body: Table, values: np.ndarray, first: int) -> None:
    values[values == PLINK_MISSING] = MISSING
    is_odd = ~np.isin(values, (MISSING, 0, 1, 2))
    is_odd[:, :first] = False
    for row in np.flatnonzero(is_odd.any(axis=1)).tolist():
        cells = body.cells(row)
        for column in np.flatnonzero(is_odd[row]).tolist():
            if cells[column].lower() not in MISSING_WORDS:
                raise body.cell_error(body.starts[row] + column, "a call must be 0, 1, 2 or NA, not {}")
    values[is_odd] = MISSING
