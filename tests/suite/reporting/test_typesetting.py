import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench.suite.reporting import typesetting
from mwbench.suite.reporting.markup import ReportTable
from mwbench.suite.reporting.typesetting import as_html, as_latex_document, latex_parts, typeset

NOTE = "A note that is far too long for one line of any column, and which has to be set under its table. " * 3
TABLES = [
    ReportTable(
        "narrow", "", ["Solver", *["A heading of many words"] * 3], "lrrr", [["fast", *["-1.5"] * 3]], [NOTE]
    ),
    ReportTable("wordy", "", ["a", "b", "c"], "llr", [[NOTE, "W" * 90, "2e-7"], ["图" * 30, "m" * 70, "-"]]),
    ReportTable("full", "", list("abcdefghijkl"), "r" * 12, [["0.12 [-0.58, 0.93]"] * 12], [NOTE]),
    ReportTable("long", "A caption.", ["n"], "r", [[f"{n:,}"] for n in range(100)], [NOTE]),
]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def complaints(source, folder):
    (folder / "paper.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    return re.findall(r"Overfull.*|Float too large.*", done.stdout)


@needs_latex
def test_awkward_tables_fit_a_two_column_article(tmp_path):
    assert complaints(as_latex_document(TABLES), tmp_path) == []
    assert [latex_parts(table)[0].wide for table in TABLES] == [False, True, True, False]


@needs_latex
@pytest.mark.parametrize(
    ("limit", "value"), [("PAGE_WIDTH", 600.0), ("COLUMN_WIDTH", 400.0), ("MAX_LINES", 200)]
)
def test_a_table_that_does_not_fit_is_noticed(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(typesetting, limit, value)
    assert complaints(as_latex_document(TABLES), tmp_path)


def test_a_long_table_loses_no_row_and_ends_with_its_notes():
    parts = [part.latex for part in latex_parts(TABLES[-1])]
    assert re.findall(r"^(\d+) \\\\", "".join(parts), re.M) == [str(n) for n in range(100)]
    assert "Part 1 of" in parts[0] and "A note" in parts[-1]


@pytest.mark.parametrize(
    ("cell", "side", "html"),
    [
        ("-0.02 [-0.15, 0.08]", "r", "\N{MINUS SIGN}0.02 [\N{MINUS SIGN}0.15, 0.08]"),
        ("6.6e-5", "r", "6.6\N{MULTIPLICATION SIGN}10<sup>\N{MINUS SIGN}5</sup>"),
        ("eps^-2.5", "l", "ε<sup>\N{MINUS SIGN}2.5</sup>"),
        ("1/d_min", "l", "1/d<sub>min</sub>"),
        *((name, "l", name) for name in ("maxqp-eps", "G-1", "1e5", "-3", "my eps solver")),
    ],
)
def test_numbers_and_formulas_are_set_and_names_are_not(cell, side, html):
    assert as_html(typeset(ReportTable("t", "", ["a"], side, [[cell]])).rows[0][0]) == html


@given(st.text(max_size=8), st.sampled_from("lr"))
def test_any_cell_keeps_the_shape_of_its_table(cell, side):
    (part,) = latex_parts(ReportTable("t", "", ["a", "b"], side + "r", [[cell, "1"]]))
    body = re.sub(r"\\.", "", part.latex.splitlines()[-3])
    assert body.isascii() and body.count("&") == 1 and not set("%$#_") & set(body)
    assert body.count("{") == body.count("}")
