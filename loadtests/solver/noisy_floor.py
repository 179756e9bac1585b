"""Plays a noisy shop floor on drawn plants and on the example plants, and prints the slowest answer.

A run fails at a fact that is refused, an internal error, a sum that doesn't add up, or a resend that moves something.
"""

import sys
import traceback
from collections.abc import Iterable

import click

import taktline
from loadtests import tables
from taktline.v1 import Problem
from testkit.example_plants import PLANTS
from testkit.noisy_week import play
from testkit.planning import brief
from testkit.random_plants import draw_problem

_EXAMPLES = "machine-shop", "flow-line", "pans", "radiators-due", "foaming", "weaving", "refrigerators"


@click.command(help=__doc__)
@click.option("--drawn", default=2000, show_default=True, help="How many drawn plants.")
@click.option("--runs", default=3, show_default=True, help="How many runs on each example plant.")
@click.option("--first-seed", default=1000, show_default=True)
@click.option("--batches", default=30, show_default=True, help="In each run.")
@click.option("--everyday", is_flag=True, help="Also draw the everyday rules, and events about people and material.")
@click.option("--plant", "plants", multiple=True, default=_EXAMPLES, help="An example plant. Repeatable.")
def main(drawn: int, runs: int, first_seed: int, batches: int, everyday: bool, plants: tuple[str, ...]) -> None:
    taktline.warm_up()
    columns = (
        "Runs passed",
        "Failed",
        "Most operations",
        "Batches",
        "Requests refused",
        "Left work unplanned",
        "Slowest (s)",
    )
    click.echo(tables.heading("Plant", *columns))
    seeds = range(first_seed, first_seed + drawn)
    failures: list[str] = []
    if drawn:
        problems = ((seed, draw_problem(seed, everyday=everyday)) for seed in seeds)
        click.echo(_row("drawn", problems, batches, everyday, failures))
    for name in plants if runs else ():
        path = PLANTS / f"{name}.json"
        problems = ((first_seed + i, taktline.read_problem(path)) for i in range(runs))
        click.echo(_row(name, problems, batches, everyday, failures))
    for failure in failures:
        click.echo(failure, err=True)
    sys.exit(bool(failures))


def _row(name: str, problems: Iterable[tuple[int, Problem]], batches: int, everyday: bool, failures: list[str]) -> str:
    tallies, failed = [], len(failures)
    for seed, problem in problems:
        problem.policy.reports_progress = seed % 5 != 4
        try:
            plan = taktline.solve(problem, brief(30, seed=seed))
        except taktline.UnschedulableError:  # a few drawn plants have no first plan
            continue
        try:
            tallies.append(play(problem, plan, seed, batches, everyday=everyday))
        except Exception as error:
            failures.append(f"{name}, seed {seed}: {traceback.extract_tb(error.__traceback__)[-1].name}: {error!r}")
    return tables.row(
        name,
        f"{len(tallies):,}",
        f"{len(failures) - failed:,}",
        f"{max(tally.operations for tally in tallies):,}",
        f"{len(tallies) * batches:,}",
        f"{sum(tally.refused for tally in tallies):,}",
        f"{sum(tally.set_aside for tally in tallies):,}",
        f"{max(tally.slowest for tally in tallies):.2f}",
    )


if __name__ == "__main__":
    main()
