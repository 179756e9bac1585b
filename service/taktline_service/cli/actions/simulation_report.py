"""The figures of `taktline simulate`, their names and their table."""

from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.table import Column, Table

from taktline.simulation import PolicyResults
from taktline_service.text import counted


class Measure(NamedTuple):
    """A field of a play's result, in the unit in which it is shown."""

    name: str
    title: str
    unit: int = 1

    def by_seed(self, trial: PolicyResults) -> list[float]:
        return [getattr(result, self.name) / self.unit for result in trial.results]

    def mean(self, trial: PolicyResults) -> float:
        return trial.mean(self.name) / self.unit

    def text(self, trial: PolicyResults) -> str:
        return f"{self.mean(trial):,.{int(self.unit > 1)}f}"


TARDINESS = Measure("tardiness", "Weighted tardiness, h", unit=3600)
DISTURBED = Measure("disturbed", "Operations disturbed")
MEASURES = (
    TARDINESS,
    DISTURBED,
    Measure("makespan", "Makespan, h", unit=3600),
    Measure("moved", "Operations moved"),
    Measure("drifted", "Drifted between mishaps"),
)
_POLICIES = {
    "wait": "Waiting it out",
    "repair": "Repair alone",
    "reoptimise": "Repair and reoptimisation",
    "afresh": "Solving afresh",
}


def label_without_calm(trial: PolicyResults) -> str:
    horizon = "" if trial.horizon is None else f", {trial.horizon / 3600:g} h frozen"
    slack = "" if trial.slack is None else f", {trial.slack / 3600:g} h slack"
    return _POLICIES[trial.policy] + horizon + slack


def label(trial: PolicyResults) -> str:
    return label_without_calm(trial) + ("" if trial.calm is None else f", calm {trial.calm:g}")


def caption(trials: Sequence[PolicyResults]) -> str:
    seeds, mishaps = len(trials[0].results), round(trials[0].mean("mishaps"))
    return f"Means of {counted(seeds, 'seed')}, with {counted(mishaps, 'event')} of mishaps in each."


def table(trials: Sequence[PolicyResults]) -> Table:
    columns = (Column(each.title, justify="right", width=max(map(len, each.title.split()))) for each in MEASURES)
    rows = Table("Policy", *columns, box=box.SIMPLE_HEAD, padding=0, show_edge=False)
    for trial in trials:
        rows.add_row(label(trial), *(measure.text(trial) for measure in MEASURES))
    return rows
