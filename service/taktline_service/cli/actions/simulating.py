"""`taktline simulate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from rich import box
from rich.progress import Progress
from rich.table import Column, Table

from taktline import Fault, InputError
from taktline.simulation import PolicyResults, Setting, compare
from taktline_service import summary
from taktline_service.cli.actions.files import valid_problem, writable
from taktline_service.cli.actions.planning import warm_up
from taktline_service.text import counted, printable


class _Figure(NamedTuple):
    name: str
    title: str
    unit: int = 1


_FIGURES = (
    _Figure("tardiness", "Weighted tardiness, h", unit=3600),
    _Figure("makespan", "Makespan, h", unit=3600),
    _Figure("moved", "Operations moved"),
    _Figure("drifted", "Drifted between mishaps"),
)
_POLICIES = {
    "wait": "Waiting it out",
    "repair": "Repair alone",
    "reoptimise": "Repair and reoptimisation",
    "afresh": "Solving afresh",
}


def simulate(problem_path: str, output: str, setting: Setting, seeds: int, horizons: Sequence[int]) -> None:
    target = writable(output, problem_path)
    if target.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError([Fault(output, "the plot's name must end in .png, .svg or .pdf")])
    problem = valid_problem(problem_path)
    errors = summary.console(stderr=True)
    warm_up()
    with Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("Playing", total=1)
        trials = compare(problem, setting, seeds, horizons, lambda share: bar.update(task, completed=share))
    mishaps = round(trials[0].mean("mishaps"))
    caption = f"Means of {counted(seeds, 'seed')}, with {counted(mishaps, 'event')} of mishaps in each."
    console = summary.console()
    console.print(_table(trials), width=max(console.width, 110))
    console.print(caption)
    try:
        _plot(trials, caption, target)
    except OSError as error:
        raise InputError([Fault(output, f"can't be written: {error.strerror}")]) from None
    console.print(f"The plot is in {printable(output)}.")


def label(trial: PolicyResults) -> str:
    return _POLICIES[trial.policy] + ("" if trial.horizon is None else f", {trial.horizon / 3600:g} h frozen")


def _table(trials: Sequence[PolicyResults]) -> Table:
    columns = (Column(figure.title, justify="right", width=max(map(len, figure.title.split()))) for figure in _FIGURES)
    table = Table("Policy", *columns, box=box.SIMPLE_HEAD, padding=0, show_edge=False)
    for trial in trials:
        means = [trial.mean(figure.name) / figure.unit for figure in _FIGURES]
        table.add_row(label(trial), *(f"{x:,.{int(f.unit > 1)}f}" for x, f in zip(means, _FIGURES, strict=True)))
    return table


def _plot(trials: Sequence[PolicyResults], caption: str, target: Path) -> None:
    page = Figure(figsize=(13, 1.4 + 0.45 * len(trials)), layout="constrained")
    for axes, figure in zip(page.subplots(1, len(_FIGURES), sharey=True), _FIGURES, strict=True):
        for row, trial in enumerate(trials):
            values = [getattr(result, figure.name) / figure.unit for result in trial.results]
            axes.barh(row, trial.mean(figure.name) / figure.unit, height=0.6, color="#9ecae1")
            axes.plot(values, [row] * len(values), "o", color="#08306b", markersize=3, clip_on=False)
        axes.set_title(figure.title, loc="left", fontsize=11)
        axes.set_yticks(range(len(trials)), [label(trial) for trial in trials])
        axes.set(ylim=(len(trials) - 0.5, -0.5), xlim=(0, max(axes.get_xlim()[1], 1)))
        axes.locator_params(axis="x", nbins=4)
        axes.spines[["top", "right"]].set_visible(False)
    page.supxlabel(f"{caption} Each dot is a seed.", fontsize=9)
    page.savefig(target, dpi=110)
