"""report.html: the findings first, then every table and figure, in one page that needs no other file."""

import base64
from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from mwbench.suite.reporting import race_tables, tables, typesetting
from mwbench.suite.reporting.analysis import Analysis
from mwbench.suite.reporting.faults import faults
from mwbench.suite.reporting.figures import Picture
from mwbench.suite.reporting.summary import questions_and_answers
from mwbench.suite.store import Row


def page(analysis: Analysis, pictures: Sequence[Picture], width: str) -> str:
    loader = PackageLoader("mwbench.suite.reporting", ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters |= {
        "mathematics": typesetting.mathematics,
        "raised": typesetting.as_html,
        "grouped": "{:,}".format,
        "embedded": lambda png: "data:image/png;base64," + base64.b64encode(png).decode(),
    }
    rows = [row for stored in analysis.experiments for row in stored.rows]
    return pages.get_template("report.html.jinja").render(
        analysis=analysis,
        answers=list(questions_and_answers(analysis)),
        faults=faults(rows),
        pictures=pictures,
        provenance=_provenance(rows),
        race_tables=race_tables,
        tables=tables,
        typeset=typesetting.typeset,
        width=width,
    )


def _provenance(rows: Sequence[Row]) -> dict[str, set[str]]:
    machines = [row["environment"] for row in rows]
    solvers = {(row["series"], row["measured"].get("solver_version")) for row in rows}
    libraries = {pair for machine in machines for pair in machine["versions"].items()}
    return {
        "Hardware": {machine["hardware"] for machine in machines},
        "Code": {machine["code"] for machine in machines},
        "Commit": {machine["commit"] for machine in machines if machine["commit"]},
        "Versions": {f"{name} {version}" for name, version in libraries | solvers if version},
        "BLAS of the outside solvers": {
            "{}: {blas}, {blas_threads} of the {} threads asked for".format(
                row["series"], row["threads"], **row["measured"]
            )
            for row in rows
            if {"blas", "blas_threads"} <= row["measured"].keys()
        },
    }
