"""Rebuilds a run folder's tables, figures and web page from its stored rows alone."""

import base64
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from mwbench.suite.reporting import figures, markup, race_tables, records, style, tables
from mwbench.suite.reporting.ablation import Ablation, ablations
from mwbench.suite.reporting.markup import ReportTable
from mwbench.suite.reporting.races import Race, races
from mwbench.suite.reporting.standings import Comparison, rank
from mwbench.suite.reporting.verdicts import Finding, findings
from mwbench.suite.store import ROWS_FILE, Store, Stored
from mwbench.support.errors import InputError


class Analysis(NamedTuple):
    experiments: list[Stored]
    findings: list[Finding]
    comparisons: list[Comparison]
    races: list[Race]
    ablations: list[Ablation]

    def summary_tables(self) -> list[ReportTable]:
        """One short table for each question."""
        answers = [
            tables.theorem_table(self.findings),
            race_tables.race_table(self.races),
            race_tables.ablation_table(self.ablations),
        ]
        changes = tables.change_notes(self.experiments)
        shown = [table for table in answers if table.rows]
        shown[:1] = [table._replace(notes=[*table.notes, *changes]) for table in shown[:1]]
        return shown + list(map(tables.standing_table, self.comparisons))

    def claim_tables(self) -> list[ReportTable]:
        makers = (tables.verdict_table, tables.share_table, tables.rival_table, tables.variant_table)
        return [table for make in makers if (table := make(self.findings)).rows]

    def all_tables(self) -> list[ReportTable]:
        details = [*map(tables.instance_table, self.comparisons), tables.outcome_table(self.experiments)]
        return self.summary_tables() + self.claim_tables() + details


class Picture(NamedTuple):
    caption: str
    files: dict[str, bytes]

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.files["svg"]).decode()


def write_report(folder: str | os.PathLike[str], *, width: str = "double") -> Path:
    """Write the CSV files, tables/, figures/ and report.html, and return the path of the last.

    `width` makes the figures fit a "single" or a "double" column.
    """
    if width not in style.WIDTH_INCHES:
        raise InputError(f"the width must be one of {', '.join(style.WIDTH_INCHES)}, not {width!r}")
    analysis = analyse(folder)
    # The rows and tables go first, so that they are there however the figures fare.
    _write_all(Path(folder), _text_files(analysis))
    with style.house_style():
        pictures = _pictures(analysis, width)
    files: dict[str, str | bytes] = {
        f"figures/{stem}.{suffix}": content
        for stem, picture in zip(_file_stems(list(pictures)), pictures.values(), strict=True)
        for suffix, content in picture.files.items()
    }
    _write_all(Path(folder), {**files, "report.html": _page(analysis, pictures, width)})
    return Path(folder) / "report.html"


def analyse(folder: str | os.PathLike[str], only: Sequence[str] = ()) -> Analysis:
    experiments = [stored for stored in Store(folder).experiments() if not only or stored.name in only]
    if not experiments:
        raise InputError(f"this is not a run folder: it has no {ROWS_FILE} with rows", source=str(folder))
    comparisons = [rank(stored.name, stored.rows) for stored in experiments]
    compared = [found for found in comparisons if found]
    return Analysis(experiments, findings(experiments), compared, races(experiments), ablations(experiments))


def _text_files(analysis: Analysis) -> dict[str, str | bytes]:
    rows = [row for stored in analysis.experiments for row in stored.rows]
    shown = analysis.all_tables()
    files: dict[str, str | bytes] = {
        "runs.csv": markup.as_csv(records.run_records(rows), records.RUN_COLUMNS),
        "verdicts.csv": markup.as_csv(records.verdict_records(analysis.findings), records.VERDICT_COLUMNS),
        "races.csv": markup.as_csv(records.race_records(analysis.races), records.RACE_COLUMNS),
        "tables.tex": markup.as_latex_document(shown),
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
        files[f"tables/{stem}.tex"] = markup.as_latex(table)
    return files


def _pictures(analysis: Analysis, width: str) -> dict[str, Picture]:
    styles = style.series_styles(row["series"] for stored in analysis.experiments for row in stored.rows)
    pictures: dict[str, Picture] = {}

    def add(name: str, caption: str, figure: Figure | None) -> None:
        if figure is not None:
            pictures[name] = Picture(caption, style.render(figure))

    if analysis.findings:
        caption = "Measured exponents with 95% intervals. The grey band is the allowance for one logarithm."
        add("verdicts", caption, figures.verdict_figure(analysis.findings, width))
    for finding in analysis.findings:
        caption = (
            "Markers are geometric means over the seeds, dots are single runs, and solid lines are fits."
        )
        add(f"{finding.claim.name}-scaling", caption, figures.scaling_figure(finding, styles, width))
    for comparison in analysis.comparisons:
        caption = "Performance profile: higher and further left is better."
        add(f"{comparison.experiment}-profile", caption, figures.profile_figure(comparison, styles, width))
    for stored in analysis.experiments:
        if drawn := figures.convergence_figure(stored.rows, styles, width):
            figure, row = drawn
            instance = row["parameters"].get("instance") or row["parameters"].get("family")
            caption = f"The bracket closing on {instance}, n = {row['measured'].get('n')}."
            add(f"{stored.name}-convergence", caption, figure)
    return pictures


def _page(analysis: Analysis, pictures: dict[str, Picture], width: str) -> str:
    loader = PackageLoader("mwbench.suite.reporting", ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    rows = [row for stored in analysis.experiments for row in stored.rows]
    machines = [row["environment"] for row in rows]
    solvers = {(row["series"], row["measured"].get("solver_version")) for row in rows}
    libraries = {pair for machine in machines for pair in machine["versions"].items()}
    provenance = {
        "Hardware": {machine["hardware"] for machine in machines},
        "Code": {machine["code"] for machine in machines},
        "Commit": {machine["commit"] for machine in machines if machine["commit"]},
        "Versions": {f"{name} {version}" for name, version in libraries | solvers if version},
    }
    template = pages.get_template("report.html.jinja")
    return template.render(
        analysis=analysis,
        pictures=pictures,
        tables=tables,
        race_tables=race_tables,
        provenance=provenance,
        width=width,
    )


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
