"""Rebuilds a run folder's tables, figures and web page from its stored rows alone."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from mwbench.suite.reporting import figures, markup, records, style, typesetting
from mwbench.suite.reporting.analysis import Analysis, analyse
from mwbench.suite.reporting.page import page
from mwbench.support.errors import InputError


def write_report(folder: str | os.PathLike[str], *, width: str = "double") -> Path:
    """Write a run folder's CSV files, tables/, figures/ and report.html, from its rows.

    Parameters
    ----------
    folder : str or path
        Written by `run`, `compare` or their commands.
    width : {"double", "single"}
        Figures for both columns of a paper, or each panel by itself for one column.

    Returns
    -------
    Path
        Of report.html.

    Examples
    --------
    >>> from mwbench import suite
    >>> _ = suite.compare({"edge": mwbench.MaxCut([[0, 1], [1, 0]])}, "runs", solvers=["clarabel"])
    >>> suite.write_report("runs").name
    'report.html'
    """
    if width not in style.WIDTH_INCHES:
        raise InputError(f"the width must be one of {', '.join(style.WIDTH_INCHES)}, not {width!r}")
    analysis = analyse(folder)
    # The rows and tables go first, so that they are there however the figures fare.
    _write_all(Path(folder), _text_files(analysis))
    with style.house_style():
        pictures = list(figures.pictures(analysis, width))
    files: dict[str, str | bytes] = {
        f"figures/{stem}.{suffix}": content
        for stem, picture in zip(_file_stems([picture.name for picture in pictures]), pictures, strict=True)
        for suffix, content in picture.files.items()
    }
    _write_all(Path(folder), {**files, "report.html": page(analysis, pictures, width)})
    return Path(folder) / "report.html"


def _text_files(analysis: Analysis) -> dict[str, str | bytes]:
    rows = [row for stored in analysis.experiments for row in stored.rows]
    shown = analysis.all_tables()
    files: dict[str, str | bytes] = {
        "runs.csv": markup.as_csv(records.run_records(rows), records.RUN_COLUMNS),
        "verdicts.csv": markup.as_csv(records.verdict_records(analysis.findings), records.VERDICT_COLUMNS),
        "races.csv": markup.as_csv(records.race_records(analysis.races), records.RACE_COLUMNS),
        "tables.tex": typesetting.as_latex_document(shown),
    }
    if analysis.findings:
        files["fits.csv"] = markup.as_csv(records.fit_records(analysis.findings))
    if factors := records.factor_records(analysis.findings):
        files["factors.csv"] = markup.as_csv(factors)
    if ablated := records.ablation_records(analysis.ablations):
        files["ablation.csv"] = markup.as_csv(ablated)
    if analysis.comparisons:
        files["standings.csv"] = markup.as_csv(records.standing_records(analysis.comparisons), ["experiment"])
    for stem, table in zip(_file_stems([table.name for table in shown]), shown, strict=True):
        files[f"tables/{stem}.md"] = markup.as_markdown(table)
        for number, part in enumerate(typesetting.latex_parts(table), start=1):
            files[f"tables/{stem}{f'-part-{number}' * (number > 1)}.tex"] = part.latex
    return files


def _file_stems(names: Sequence[str]) -> list[str]:
    """Distinct file names that are safe on any system, whatever the user called things."""
    stems: list[str] = []
    for name in names:
        spelt = re.sub(r"\b(?=[A-Z]\b)", "big-", name)  # N is not n, but some file systems think so.
        stem = re.sub(r"[^a-z0-9_]+", "-", spelt.lower()).strip("-")[:80] or "unnamed"
        stems.append(stem if stem not in stems else f"{stem}-{len(stems)}")
    return stems


def _write_all(folder: Path, files: dict[str, str | bytes]) -> None:
    """Each file appears whole or not at all, also when two commands report on one folder."""
    for name, content in files.items():
        path = folder / name
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            path.parent.mkdir(exist_ok=True)
            draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
            draft.replace(path)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", source=str(path)) from None
