"""What experiments will run, in a few lines each."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

from mwbench.inputs.edges import counted
from mwbench.suite.changes import Ladder, ladders
from mwbench.suite.experiment import Experiment, Job


def listing(plans: Mapping[Experiment, Sequence[Job]]) -> Iterator[str]:
    for experiment, jobs in plans.items():
        yield f"{experiment.name}: {experiment.title} ({counted(len(jobs), 'run')})"
        series: dict[str, list[str]] = {}
        for ladder in ladders(jobs):
            series.setdefault(_described(ladder), []).append(ladder.first.series)
        for description, names in series.items():
            yield f"  {description}"
            yield f"      by {', '.join(names)}"


def _described(ladder: Ladder) -> str:
    given = ladder.first.parameters
    instances = given.get("instance") or given.get("family")
    numbers = [
        name for name, value in given.items() if isinstance(value, Real) and not isinstance(value, bool)
    ]
    parts = [f"{given['problem']} on {instances}"] if instances and "problem" in given else []
    parts += [f"{name} = {', '.join(f'{value:g}' for value in ladder.values(name))}" for name in numbers]
    limit = f"{ladder.first.time_limit:g} s each"
    return f"{ladder.first.sweep}: {'; '.join([*parts, counted(len(ladder.seeds), 'seed'), limit])}"
