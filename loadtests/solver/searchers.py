"""Solves the problems in PATHS as usual, and with each of the PARTS of the search switched off, to see whether that
part still pays. Prints a Markdown table of the ratios of the objectives. Above 1, the search is worse without it.
"""

import statistics
from pathlib import Path
from unittest.mock import patch

import click

import taktline
from loadtests import tables
from loadtests.solver.command import checked, problems_in
from taktline.v1 import Problem

_SWITCHES = {
    "tabu": ("taktline.search.selection.tabu_search.fits", False),
    "core": ("taktline.search.selection.core.fits", False),
    "list": ("taktline.search.selection._does_better_on_the_list", False),
    "priority": ("taktline.search.phases._priority_share", 0.0),
    "relaxation": ("taktline.search.phases.can_relax", False),
    "beam": ("taktline.search.phases.suits_a_beam", False),
}
"""For each part, the function that decides on it, and the answer that leaves it out."""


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
            function, answer = _SWITCHES[part]
            with patch(function, return_value=answer):
                ratios.append(_mean_objective(problem, seeds, time_limit) / usual)
        click.echo(tables.row(path.stem, *(f"{ratio:.3f}" for ratio in ratios)))


def _mean_objective(problem: Problem, seeds: int, time_limit: float) -> float:
    searches = (taktline.Search(time_limit=time_limit, seed=seed) for seed in range(1, seeds + 1))
    return statistics.fmean(checked(problem, taktline.solve(problem, search), "the schedule") for search in searches)


if __name__ == "__main__":
    main()
