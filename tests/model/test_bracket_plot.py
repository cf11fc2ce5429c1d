import dataclasses

import matplotlib
import networkx as nx
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import mwbench
from mwbench.model.bracket_plot import plot_bracket


@pytest.fixture(scope="module")
def result():
    return mwbench.solve(mwbench.MaxCut(nx.petersen_graph()), threads=1)


def test_it_draws_the_bracket_on_the_users_axes_in_the_users_style(result):
    with matplotlib.rc_context(
        {"font.size": 17, "lines.linewidth": 4, "axes.prop_cycle": "cycler(color='mc')"}
    ):
        before, axes = dict(matplotlib.rcParams), Figure().subplots()
        assert plot_bracket(result, axes) is axes and dict(matplotlib.rcParams) == before
    lower, upper, rounded = axes.lines
    assert [line.get_ydata()[-1] for line in axes.lines] == [result.lower, result.upper, 12]
    assert (lower.get_color(), upper.get_color(), rounded.get_linewidth()) == ("m", "c", 4)
    assert axes.xaxis.label.get_fontsize() == 17 and "tolerance 0.1%" in axes.get_title()


def test_without_axes_it_makes_a_figure_that_pyplot_knows(result):
    figure = plot_bracket(result).figure
    assert pyplot.gcf() is figure
    pyplot.close(figure)
    with pytest.raises(mwbench.InputError, match="one Matplotlib Axes"):
        plot_bracket(result, figure)


def test_a_result_with_no_bounds_and_an_odd_name_is_drawn(result):
    nothing = dict.fromkeys(("lower", "upper", "gap", "rounded"))
    bare = dataclasses.replace(result, history=(), method=r"$\my$", **nothing)
    axes = plot_bracket(bare, Figure().subplots())
    axes.figure.draw_without_rendering()
    assert not axes.lines
