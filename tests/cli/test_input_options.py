"""`solve PROBLEM --help` lists only the reading options that apply."""

import re

import pytest

from mwbench.cli.main import main


@pytest.mark.parametrize(
    ("problem", "listed", "hidden"),
    [
        ("maxcut", "--weights --repeats graphml", "--region --metric --couplings --maximise vcf"),
        ("qubo", "--couplings --maximise qbsolv", "--region --balance sedumi"),
        ("sdp", "--encoding sedumi", "--weights --header --sheet graphml"),
    ],
)
def test_help_lists_what_applies(problem, listed, hidden, capsys):
    with pytest.raises(SystemExit):
        main(["solve", problem, "--help"])
    words = set(re.findall(r"[\w-]+", capsys.readouterr().out))
    assert words >= set(listed.split()) and words.isdisjoint(hidden.split())


def test_a_flag_that_does_not_apply_is_still_explained(capsys):
    assert main(["solve", "maxcut", "graph.txt", "--region", "7"]) == 2
    assert "--region does not apply to a graph" in capsys.readouterr().err
