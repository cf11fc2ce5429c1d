"""All that a run folder's rows say, and the tables that say it."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from mwbench.suite.reporting import race_tables, tables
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


def analyse(folder: str | os.PathLike[str], only: Sequence[str] = ()) -> Analysis:
    experiments = [stored for stored in Store(folder).experiments() if not only or stored.name in only]
    if not experiments:
        raise InputError(f"this is not a run folder: it has no {ROWS_FILE} with rows", source=str(folder))
    comparisons = [rank(stored.name, stored.rows) for stored in experiments]
    compared = [found for found in comparisons if found]
    return Analysis(experiments, findings(experiments), compared, races(experiments), ablations(experiments))
