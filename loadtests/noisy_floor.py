"""Plays a noisy shop floor on drawn plants and on the example plants, and prints the slowest answer.

It stops at the first fact that is refused, and at the first sum that doesn't add up.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import click

import taktline
from taktline.v1 import Problem

sys.path[0] = str(Path(__file__).parents[1])  # it is run by its path

from loadtests import tables  # noqa: E402
from loadtests.command import PLANTS  # noqa: E402
from tests.support.noisy_week import play  # noqa: E402
from tests.support.planning import brief  # noqa: E402
from tests.support.random_plants import draw_problem  # noqa: E402

_EXAMPLES = "machine-shop", "flow-line", "pans", "radiators-due", "foaming", "weaving", "refrigerators"


@click.command(help=__doc__)
@click.option("--drawn", default=2000, show_default=True, help="How many drawn plants.")
@click.option("--runs", default=3, show_default=True, help="How many runs on each example plant.")
@click.option("--first-seed", default=1000, show_default=True)
@click.option("--batches", default=30, show_default=True, help="In each run.")
@click.option("--plant", "plants", multiple=True, default=_EXAMPLES, help="An example plant. Repeatable.")
def main(drawn: int, runs: int, first_seed: int, batches: int, plants: tuple[str, ...]) -> None:
    taktline.warm_up()
    columns = "Runs", "Most operations", "Batches", "Requests refused", "Left work unplanned", "Slowest (s)"
    click.echo(tables.heading("Plant", *columns))
    seeds = range(first_seed, first_seed + drawn)
    if drawn:
        click.echo(_row("drawn", ((seed, draw_problem(seed)) for seed in seeds), batches))
    for name in plants if runs else ():
        path = PLANTS / f"{name}.json"
        click.echo(_row(name, ((first_seed + i, taktline.read_problem(path)) for i in range(runs)), batches))


def _row(name: str, problems: Iterable[tuple[int, Problem]], batches: int) -> str:
    tallies = []
    for seed, problem in problems:
        problem.policy.reports_progress = seed % 5 != 4
        try:
            tallies.append(play(problem, taktline.solve(problem, brief(30, seed=seed)), seed, batches))
        except Exception as error:
            raise click.ClickException(f"{name}, seed {seed}: {error!r}") from error
    return tables.row(
        name,
        f"{len(tallies):,}",
        f"{max(tally.operations for tally in tallies):,}",
        f"{len(tallies) * batches:,}",
        f"{sum(tally.refused for tally in tallies):,}",
        f"{sum(tally.set_aside for tally in tallies):,}",
        f"{max(tally.slowest for tally in tallies):.2f}",
    )


if __name__ == "__main__":
    main()
