"""A run folder for your own analysis: its data frames, and its plots on your own Axes."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property

import pandas as pd
from matplotlib.axes import Axes

from mwbench.suite.reporting import panels, records
from mwbench.suite.reporting.analysis import analyse
from mwbench.suite.reporting.standings import standings_frame
from mwbench.suite.reporting.style import styles_for_the_user
from mwbench.support.drawing import axes_or_new
from mwbench.support.errors import InputError


class RunFolder:
    """What `load` returns. The plots follow the current rcParams, and change none of them.

    Parameters
    ----------
    folder : str or path
        Written by `run`, `compare` or their commands.

    Attributes
    ----------
    runs : DataFrame
        One row for each run, as in runs.csv.
    verdicts : DataFrame
        One row for each claim, as in verdicts.csv.
    races : DataFrame
        One row for each problem, family and target gap, as in races.csv.
    standings : DataFrame
        One row for each solver of a comparison, as in standings.csv.

    Examples
    --------
    >>> from mwbench import suite
    >>> _ = suite.compare({"edge": mwbench.MaxCut([[0, 1], [1, 0]])}, "runs", solvers=["clarabel"])
    >>> suite.RunFolder("runs").plot_profile().get_ylabel()
    'share of instances solved'
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._analysis = analyse(folder)

    def __repr__(self) -> str:
        return f"RunFolder({len(self.runs):,} runs, {len(self.verdicts)} claims, {len(self.races)} races)"

    @cached_property
    def runs(self) -> pd.DataFrame:
        rows = [row for stored in self._analysis.experiments for row in stored.rows]
        return _frame(records.run_records(rows), records.RUN_COLUMNS)

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        return _frame(records.verdict_records(self._analysis.findings), records.VERDICT_COLUMNS)

    @cached_property
    def races(self) -> pd.DataFrame:
        return _frame(records.race_records(self._analysis.races), records.RACE_COLUMNS)

    @cached_property
    def standings(self) -> pd.DataFrame:
        return standings_frame(self._analysis.comparisons)

    def plot(self, claim: str, ax: Axes | None = None, *, y: str | None = None) -> Axes:
        """Draw a claim's measurements against its variable, with their slopes and the claimed one.

        Parameters
        ----------
        claim : str
            One of `verdicts.claim`.
        ax : Axes, optional
            Where to draw. By default, a new pyplot figure.
        y : str, optional
            Another measurement to draw, such as "seconds" or "iterations".

        Returns
        -------
        Axes
            For further styling, or `axes.figure.savefig(...)`.
        """
        findings = {finding.claim.name: finding for finding in self._analysis.findings}
        finding = findings[_chosen("claim", claim, findings)]
        if y is not None and not panels.claim_curves(finding, y):
            raise InputError(f"no run of {claim} measured {y!r}; the columns of `runs` name the measurements")
        axes = axes_or_new(ax)
        panels.draw_claim(axes, finding, styles_for_the_user(finding.series), y or finding.claim.y)
        return axes

    def plot_race(self, problem: str, family: str, target_gap: float, ax: Axes | None = None) -> Axes:
        """Draw each solver's time to a certified gap.

        Parameters
        ----------
        problem, family, target_gap
            Those of one row of `races`.
        ax : Axes, optional
            Where to draw. By default, a new pyplot figure.

        Returns
        -------
        Axes
            The one that was drawn on.
        """
        races = {str((race.problem, race.family, race.target_gap)): race for race in self._analysis.races}
        race = races[_chosen("race", str((str(problem), str(family), float(target_gap))), races)]
        axes = axes_or_new(ax)
        panels.draw_race(axes, race, styles_for_the_user(race.times))
        return axes

    def plot_profile(self, experiment: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw a comparison's performance profile.

        Parameters
        ----------
        experiment : str, optional
            One of `standings.experiment`. It is needed only if the folder has several comparisons.
        ax : Axes, optional
            Where to draw. By default, a new pyplot figure.

        Returns
        -------
        Axes
            The one that was drawn on.
        """
        found = {each.experiment: each for each in self._analysis.comparisons if each.standings}
        only = next(iter(found)) if len(found) == 1 else None
        comparison = found[_chosen("comparison", experiment or only, found)]
        axes = axes_or_new(ax)
        panels.draw_profile(
            axes, comparison, styles_for_the_user(each.solver for each in comparison.standings)
        )
        return axes


def load(folder: str | os.PathLike[str]) -> RunFolder:
    """Open a run folder. Only its rows.jsonl is read, and nothing is written.

    Parameters
    ----------
    folder : str or path
        Written by `run`, `compare` or their commands, in this version or an earlier one.

    Returns
    -------
    RunFolder
        With the data frames `runs`, `verdicts`, `races` and `standings`, and `plot(claim, ax=None)`.

    Examples
    --------
    >>> from mwbench import suite
    >>> _ = suite.compare({"edge": mwbench.MaxCut([[0, 1], [1, 0]])}, "runs", solvers=["clarabel"])
    >>> suite.load("runs").runs[["instance", "series", "outcome"]].values.tolist()
    [['edge', 'clarabel', 'ok']]
    """
    return RunFolder(folder)


def _chosen(kind: str, name: object, names: Iterable[str]) -> str:
    listed = list(names)
    if name not in listed:
        choice = f"choose from {', '.join(listed)}" if listed else "it has none"
        raise InputError(f"the folder has no {kind} {name}; {choice}" if name else f"name a {kind}; {choice}")
    return str(name)


def _frame(lines: Sequence[records.Record], first_columns: Sequence[str]) -> pd.DataFrame:
    """With plain text for enumerations, and NaN for what is missing, as a CSV file would give."""
    columns = list(dict.fromkeys([*first_columns, *(name for line in lines for name in line)]))
    plain = [
        {
            name: str(value) if isinstance(value, str) else value
            for name, value in line.items()
            if value is not None
        }
        for line in lines
    ]
    return pd.DataFrame(plain, columns=columns)
