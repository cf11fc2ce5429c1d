import io
import math
from itertools import pairwise
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure

from mwbench import InputError, suite
from mwbench.suite.experiment import RACE_SWEEP
from mwbench.support.drawing import label_logarithmic
from tests.suite.support import curve, row, store_rows

SIZES = [8, 16, 32, 64, 128]
GIVEN = {"problem": "maxqp", "family": "sparse-signed", "eps": 0.1}
ODD_NAME = r"_my $\olver$"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("runs")
    rows = curve("paper", SIZES, lambda n: n**2, lambda n: 1 + (n / 20) ** 3, parameters=GIVEN)
    rows += curve(ODD_NAME, SIZES, lambda n: 1e4 / n, lambda n: n, parameters=GIVEN)
    rows.append(row("paper", 256, outcome="time_limit", seconds=None, parameters=GIVEN, time_limit=500))
    for solver, power in (("paper", 1), ("scs-lazy", 2)):
        given = GIVEN | {"solver": solver}
        rows += curve(
            solver, SIZES, float, lambda n, p=power: (n / 20) ** p, sweep=RACE_SWEEP, parameters=given
        )
    store_rows(path, "toy", rows, [suite.Claim("toy-n", "", "n", "n", 2.5)])
    return path


def drawn(plot, *arguments, **options):
    axes = Figure().subplots()
    assert plot(*arguments, ax=axes, **options) is axes
    axes.figure.draw_without_rendering()
    return axes


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_frames_are_those_of_the_csv_files_and_loading_writes_nothing(path):
    before, folder = set(path.iterdir()), suite.load(path)
    assert set(path.iterdir()) == before
    assert "In 1 it took the lead as the size grew." in suite.write_report(path).read_text()
    for name in ("runs", "verdicts", "races"):
        again = pd.read_csv(io.StringIO(getattr(folder, name).to_csv(index=False)))
        pd.testing.assert_frame_equal(again, pd.read_csv(path / f"{name}.csv"))
    assert folder.races.crossover_n.tolist() == [32] and folder.standings.empty


def test_a_claims_plot_names_its_subject_and_its_slopes(path):
    axes = drawn(suite.load(path).plot, "toy-n")
    assert axes.get_title().startswith("MAXQP on sparse signed matrices\n$\\varepsilon$ = 0.1")
    assert legend(axes) == [
        "paper's method: slope 2.00",
        r"_my \$\olver\$: slope $-1.00$",
        "claimed: slope 2.5",
    ]
    assert (axes.get_xlabel(), axes.get_xscale(), axes.get_yscale()) == ("size $n$", "log", "log")
    (x0, y0), *_, (x1, y1) = axes.lines[-1].get_xydata()
    assert math.log(y1 / y0) / math.log(x1 / x0) == pytest.approx(2.5)


def test_the_legend_hides_no_data(path):
    axes = drawn(suite.load(path).plot, "toy-n", y="seconds")
    top = max(axes.transData.transform(line.get_xydata())[:, 1].max() for line in axes.lines)
    assert top < axes.get_legend().get_window_extent().y0


def test_no_line_is_fitted_through_curved_times(path):
    axes = drawn(suite.load(path).plot, "toy-n", y="seconds")
    assert legend(axes)[0] == "paper's method: slope 2.8 at the end" and legend(axes)[1].endswith(
        "slope 1.00"
    )
    (fitted,) = (line for line in axes.lines if line.get_marker() == "None")
    assert fitted.get_ydata() == pytest.approx([8, 128])


def test_a_race_shows_its_gap_and_its_measured_crossover(path):
    axes = drawn(suite.load(path).plot_race, "maxqp", "sparse-signed", 0.1)
    assert axes.get_title().endswith("gap of 0.1")
    assert legend(axes)[1:] == ["SCS, lazy: slope 2.00", "paper's method ahead from $n$ = 32"]


def test_the_users_settings_are_followed_and_left_alone(path):
    with matplotlib.rc_context(
        {"font.size": 15, "lines.linewidth": 4, "axes.prop_cycle": "cycler(color='mc')"}
    ):
        before = dict(matplotlib.rcParams)
        axes = drawn(suite.load(path).plot, "toy-n")
        assert dict(matplotlib.rcParams) == before
    assert {axes.xaxis.label.get_fontsize(), axes.get_legend().get_texts()[0].get_fontsize()} == {15}
    assert {line.get_linewidth() for line in axes.lines} == {4}
    assert {"m", "c"} <= {line.get_color() for line in axes.lines}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda folder: folder.plot("toy"), "no claim toy; choose from toy-n"),
        (lambda folder: folder.plot("toy-n", y="joules"), "measured 'joules'"),
        (lambda folder: folder.plot_race("maxqp", "torus", 0.1), "choose from .*sparse-signed"),
        (lambda folder: folder.plot_profile(), "it has none"),
    ],
)
def test_what_the_folder_lacks_is_named(path, call, words):
    with pytest.raises(InputError, match=words):
        call(suite.load(path))


def test_a_folder_in_format_1_loads_and_its_plot_says_that_accuracy_was_unchecked():
    folder = suite.load(Path(__file__).parent / "format_1")
    assert "accuracy unchecked" in drawn(folder.plot, folder.verdicts.claim[0]).get_title()
    assert folder.races.empty and "crossover_n" in folder.races


@pytest.mark.parametrize(
    "span", [(12, 26), (14, 42), (250, 800), (16, 48), (1, 1e12), (0.003, 0.2), (1.0, 1.1)]
)
def test_the_labels_of_a_logarithmic_axis_are_powers_of_ten_that_do_not_collide(span):
    axes = Figure((3.4, 2), layout="constrained").subplots()
    axes.set(xscale="log", xlim=span)
    axes.tick_params(labelsize=7)
    label_logarithmic(axes.xaxis)
    axes.figure.draw_without_rendering()
    ticks = axes.get_xticklabels()
    boxes = [tick.get_window_extent() for tick in ticks]
    assert ticks and all("10^" in tick.get_text() for tick in ticks)
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
