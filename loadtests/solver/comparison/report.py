"""The benchmark's table and plot."""

import csv
import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import click

from loadtests.solver.comparison.runs import OURS, RIVALS, Run
from loadtests.tables import number, table

_NAMES = ("Taktline", "CP-SAT")


class Reference(NamedTuple):
    suite: str
    best: float | None


class Row(NamedTuple):
    """An instance's objectives by solver and limit, as means over the seeds. Infinity stands for no schedule."""

    instance: str
    suite: str
    best: float
    objectives: dict[tuple[str, float], float]

    def distance(self, solver: str, limit: float) -> float:
        """Above the best, in per cent of it."""
        return 100 * (self.objectives[solver, limit] - self.best) / (abs(self.best) or 1)


def reference(problem: Path) -> Reference:
    """From `reference.csv` beside the problem. Without a row there, the suite is the folder, and no best is known."""
    source, suite = problem.with_name("reference.csv"), problem.resolve().parent.name
    if source.exists():
        with source.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.DictReader(file)
            if "file" not in (rows.fieldnames or ()):
                raise click.ClickException(f'{source}: there is no column "file"')
            for row in rows:
                if row["file"] == problem.name:
                    try:
                        best = float(row["best-known"]) if row.get("best-known") else None
                    except ValueError as error:
                        raise click.ClickException(f"{source} line {rows.line_num}, best-known: {error}") from None
                    return Reference(row.get("suite") or suite, best)
    return Reference(suite, None)


def row_of(
    instance: str,
    known: Reference,
    objectives: Mapping[Run, float | None],
    limits: Sequence[float],
    seeds: Sequence[int],
) -> Row:
    """CP-SAT's figure is that of whichever number of workers did better, for each limit and seed."""

    def least(solvers: Iterable[str], limit: float, seed: int) -> float:
        found = (objectives.get(Run(instance, solver, limit, seed)) for solver in solvers)
        return min((objective for objective in found if objective is not None), default=math.inf)

    runs = {
        (name, limit): [least(solvers, limit, seed) for seed in seeds]
        for name, solvers in zip(_NAMES, ([OURS], RIVALS), strict=True)
        for limit in limits
    }
    best = min(map(min, runs.values())) if known.best is None else known.best
    return Row(instance, known.suite, best, {key: statistics.fmean(values) for key, values in runs.items()})


def tables(rows: Sequence[Row], limits: Sequence[float]) -> str:
    """Markdown: the suites' mean distances, then each instance's objectives."""
    columns = [(solver, limit) for solver in _NAMES for limit in limits]
    headings = [f"{solver}, {limit:g} s" for solver, limit in columns]
    contests = list(dict.fromkeys([*((limit, limit) for limit in limits), (min(limits), max(limits))]))
    summary = [
        [
            suite,
            *(_mean_cell([row.distance(*column) for row in members]) for column in columns),
            *(_wins(members, ours, theirs) for ours, theirs in contests),
        ]
        for suite, members in _by_suite(rows).items()
    ]
    details = [[row.instance, _number(row.best), *(_number(row.objectives[c]) for c in columns)] for row in rows]
    wins = [f"Taktline at {ours:g} s is no worse than CP-SAT at {theirs:g} s" for ours, theirs in contests]
    return table(["Suite", *headings, *wins], summary) + "\n" + table(["Instance", "Best", *headings], details)


def _wins(rows: Sequence[Row], our_limit: float, their_limit: float) -> str:
    ours, theirs = (_NAMES[0], our_limit), (_NAMES[1], their_limit)
    return f"{sum(row.objectives[ours] <= row.objectives[theirs] for row in rows)} of {len(rows)}"


def plot(rows: Sequence[Row], limits: Sequence[float], path: Path) -> None:
    """A panel for each suite: a faint line for each instance, and the mean where all have a schedule."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullLocator, PercentFormatter

    suites = _by_suite(rows)
    figure = Figure(figsize=(0.6 + 3 * len(suites), 3.6), layout="constrained")
    panels = figure.subplots(1, len(suites), sharey=True, squeeze=False)[0]
    for panel, (suite, members) in zip(panels, suites.items(), strict=True):
        for solver, colour, marker in zip(_NAMES, ("#0072b2", "#d55e00"), "os", strict=True):
            distances = [[row.distance(solver, limit) for limit in limits] for row in members]
            for line in distances:
                panel.plot(limits, line, color=colour, marker=marker, markersize=2.5, linewidth=0.6, alpha=0.35)
            means = [statistics.fmean(column) for column in zip(*distances, strict=True)]
            panel.plot(limits, means, color=colour, marker=marker, linewidth=2.2, label=solver)
        panel.set_title(suite, parse_math=False)
        panel.set_xscale("log")
        panel.set_xticks(limits, [f"{limit:g} s" for limit in limits])
        panel.xaxis.set_minor_locator(NullLocator())
        panel.grid(axis="y", linewidth=0.4)
    panels[0].set_yscale("symlog", linthresh=1)
    panels[0].yaxis.set_major_formatter(PercentFormatter(decimals=0))
    panels[0].set_ylabel("Distance above the best known")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


def _by_suite(rows: Iterable[Row]) -> dict[str, list[Row]]:
    suites = defaultdict(list)
    for row in rows:
        suites[row.suite].append(row)
    return suites


def _mean_cell(distances: list[float]) -> str:
    """Of those that have a schedule."""
    found = [distance for distance in distances if distance < math.inf]
    if not found:
        return "none"
    return f"{statistics.fmean(found):.2f}%" + f" (none for {len(distances) - len(found)})" * (
        len(found) < len(distances)
    )


def _number(objective: float) -> str:
    return "none" if objective == math.inf else number(objective)
