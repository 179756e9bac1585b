"""Solves the problems in PATHS as usual, and with each of the PARTS of the search switched off, to see whether that
part still pays. Prints a Markdown table of the ratios of the objectives. Above 1, the search is worse without it.
"""

import statistics
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import click

import taktline
from loadtests import tables
from loadtests.solver.command import checked, problems_in
from taktline.v1 import Problem

_SWITCHES = {
    "tabu": ("selection.tabu_search.fits", "phases.can_relax"),
    "core": ("selection.core.fits",),
    "list": ("selection._does_better_on_the_list",),
    "priority": ("phases._priority_share",),
    "relaxation": ("phases.can_relax",),
    "beam": ("phases.suits_a_beam",),
}
"""For each part, the functions of `taktline.search` that leave it out if they answer 0."""


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--without", "parts", type=click.Choice(list(_SWITCHES)), multiple=True, required=True, help="PARTS.")
@click.option("--seeds", default=2, show_default=True, type=click.IntRange(1))
@click.option("--time-limit", default=3.0, show_default=True, help="Seconds of each search.")
def main(paths: tuple[Path, ...], parts: tuple[str, ...], seeds: int, time_limit: float) -> None:
    taktline.warm_up()
    click.echo(tables.heading("Problem", *(f"Without {part}" for part in parts)))
    for path in problems_in(paths):
        problem = taktline.read_problem(path)
        usual = _mean_objective(problem, seeds, time_limit)
        ratios = []
        for part in parts:
            with ExitStack() as switches:
                for function in _SWITCHES[part]:
                    switches.enter_context(patch(f"taktline.search.{function}", return_value=0))
                ratios.append(_mean_objective(problem, seeds, time_limit) / usual)
        click.echo(tables.row(path.stem, *(f"{ratio:.3f}" for ratio in ratios)))


def _mean_objective(problem: Problem, seeds: int, time_limit: float) -> float:
    searches = (taktline.Search(time_limit=time_limit, seed=seed) for seed in range(1, seeds + 1))
    return statistics.fmean(checked(problem, taktline.solve(problem, search), "the schedule") for search in searches)


if __name__ == "__main__":
    main()
