import html
import math
import re
import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench import InputError
from mwbench.suite import Claim, write_report
from mwbench.suite.reporting import markup
from mwbench.suite.reporting.report import _file_stems
from mwbench.suite.reporting.standings import rank, shifted_geometric_mean
from mwbench.suite.reporting.style import series_styles
from mwbench.suite.solving import solver_names
from tests.suite.support import curve, row, store_rows

AWKWARD = ["a_b & <i>%", "=1+1", r"[x] $\bad{ ~^#|", "Erdős 图"]
SOLVER = "_my $olver$ <b>"


def race(instance, solver, seconds, outcome="ok", **more):
    parameters = {"instance": instance}
    parameters |= {"problem": "maxcut", "tol": 0.1}
    return row(solver, sweep="compare", seconds=seconds, outcome=outcome, parameters=parameters, **more)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    history = [[0.1, 1, None, None], [0.2, 1, 4, 0.75], [0.4, 2, 2.2, 0.09]]
    rows = curve("paper", [8, 16, 32], lambda n: n**3, lambda n: n**3 / 1e4, gap=0.09)
    rows += curve("fast", [8, 16, 32], lambda n: n, lambda n: n / 1e4, gap=0.01)
    rows += curve("csdp", [8, 16, 32], lambda n: 0, lambda n: n**4 / 1e6, parameters={"interior_point": True})
    rows.append(row("paper", 64, outcome="time_limit", seconds=None))
    claim = Claim(
        "../square", "Theorem <0>", "n", "n", 2, erratum="E9: 100% wrong", interior_point_exponent=4
    )
    store_rows(folder, "toy", rows, [claim])
    store_rows(
        folder,
        "compare",
        [race(name, solver, 1.0, history=history) for name in AWKWARD for solver in ("fast", SOLVER)],
    )
    write_report(folder, width="single")
    return folder


def test_verdicts_are_plain_for_pandas(folder):
    (found,) = pd.read_csv(folder / "verdicts.csv").itertuples()
    assert (found.verdict, found.paper_exponent, found.erratum) == ("exceeds", 2, "E9: 100% wrong")
    assert (found.work_exponent, found.time_exponent, found.fast_work_exponent) == (3, 3, 1)
    assert (found.rival, found.rival_time_exponent, found.overtakes) == ("csdp", 4, "never")
    assert math.isnan(found.overtakes_at)
    assert (found.gap, found.sizes, found.seeds, found.censored) == (0.09, 3, 3, 1)


def test_runs_are_one_a_line_and_names_stay_text_in_csv(folder):
    runs = pd.read_csv(folder / "runs.csv")
    assert len(runs) == 36 == len((folder / "runs.csv").read_text().splitlines()) - 1
    assert runs.seconds.dtype == float
    assert list(runs.instance.dropna().unique()) == [AWKWARD[0], "'=1+1", *AWKWARD[2:]]


def test_the_page_is_self_contained_and_names_stay_text(folder):
    page = (folder / "report.html").read_text()
    cells = {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)}
    assert {*AWKWARD, SOLVER} <= cells and "<i>" not in page and "<0>" not in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert page.count("<img") == 3


def test_the_page_opens_with_the_paper_the_questions_and_the_answers(folder):
    opening = (folder / "report.html").read_text().partition("<table>")[0]
    assert "Arora" in opening and "Multiplicative Weights Update Method" in opening
    assert "1 claim: 1 exceeds" in opening and "solved 4 of 4 instances" in opening


def test_the_page_prints_a_size_in_full_and_keeps_a_traceback_as_text(tmp_path):
    rows = curve("paper", [1024, 8192, 65536], float, float)
    rows.append(row("mine", outcome="crash") | {"traceback": "in <module>"})
    store_rows(tmp_path, "toy", rows, [Claim("linear", "", "n", "n", 1)])
    page = write_report(tmp_path).read_text()
    assert "to 65,536" in page and "<pre>in &lt;module&gt;</pre>" in page


def test_names_stay_text_in_markdown_and_latex(folder):
    assert r"a\_b \& \<i\>%" in (folder / "tables/compare-runs.md").read_text()
    assert r"a\_b \& \textless{}i\textgreater{}\% &" in (folder / "tables/compare-runs.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(folder, tmp_path):
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", str(folder / "tables.tex")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_figures_have_the_column_width_and_embedded_fonts_that_are_not_type_3(folder):
    stems = {"square-scaling", "compare-convergence", "compare-profile"}
    names = {path.name for path in (folder / "figures").iterdir()}
    assert names == {f"{stem}.{suffix}" for stem in stems for suffix in ("pdf", "svg", "png")}
    for stem in stems:
        pdf = (folder / f"figures/{stem}.pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
        assert b"/MediaBox [ 0 0 244.8 " in pdf


def test_the_rows_alone_give_the_same_report(folder, tmp_path):
    shutil.copy(folder / "rows.jsonl", tmp_path)
    write_report(tmp_path, width="single")
    rebuilt = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(rebuilt) > 20
    for path in rebuilt:
        assert path.read_bytes() == (folder / path.relative_to(tmp_path)).read_bytes(), path.name


def test_a_folder_without_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a run folder"):
        write_report(tmp_path)


def test_every_series_has_a_look_of_its_own():
    names = [*solver_names(), *"abcdefghijkl"]
    styles = series_styles(names)
    assert len({tuple(styles[name].values()) for name in names}) == len(names)
    assert all(series_styles([name])[name] == styles[name] for name in solver_names())


@given(st.text())
def test_any_cell_keeps_the_shape_of_its_table(cell):
    table = markup.ReportTable("t", "", ["a", "b"], "lr", [[cell, "1"]])
    last = markup.as_markdown(table).splitlines()[-1]
    assert re.sub(r"\\.", "", last).count("|") == 3
    assert len(markup.as_csv([{"a": cell, "b": 1}]).splitlines()) == 2


def test_a_solver_that_writes_no_solution_is_timed_but_its_claims_are_not_judged():
    (standing,) = rank("e", [race("one", "a", 2.0, "unchecked", claimed=True, confirmed=False)]).standings
    assert (standing.solved, standing.unchecked, standing.claimed) == (1, 1, 0)


def test_standings_by_hand():
    rows = [
        race("one", "a", 1.0, claimed=True, confirmed=True),
        race("one", "b", 3.0, claimed=True, confirmed=True, dimacs_errors=[1e-9, -2e-4]),
        race("two", "a", 0.1, "wrong_answer", claimed=True, confirmed=False, time_limit=31),
        race("two", "b", 3.0, claimed=True, confirmed=True),
        race("mixed", "a", 1.0),
        race("mixed", "b", 1.0, hardware="other"),
        race("one", "absent", None, "missing_solver"),
    ]
    comparison = rank("e", rows)
    b, a = comparison.standings
    assert (b.solver, b.solved, b.mean_seconds, b.ratios) == ("b", 2, pytest.approx(3), [3, 1])
    assert (a.solved, a.mean_seconds, a.ratios) == (1, pytest.approx(7), [1, math.inf])
    assert (a.confirmed, a.claimed, b.worst_dimacs_error, comparison.left_out) == (1, 2, 2e-4, 1)
    assert shifted_geometric_mean([0, 30], shift=10) == pytest.approx(10)


def test_names_that_differ_in_case_get_files_that_say_so():
    names = ["maxqp-n-scaling", "maxqp-N-scaling", "Mine", "mine"]
    assert _file_stems(names) == ["maxqp-n-scaling", "maxqp-big-n-scaling", "mine", "mine-3"]
