"""Solves problems with the real command, checks each schedule, and prints the objectives as a Markdown table."""

import statistics
import sys
import tempfile
from pathlib import Path

import click

import taktline
from loadtests import tables
from loadtests.solver.command import (
    problems_in,
    solved,
)


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seed", "seeds", type=int, multiple=True, default=(1, 2, 3), show_default=True, help="Repeatable.")
@click.option("--time-limit", type=click.FloatRange(min=0), default=10, show_default=True, help="Seconds for each run.")
@click.option("--method", type=click.Choice(taktline.METHODS), default="auto", show_default=True)
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="A folder for the schedules.")
def main(paths: tuple[Path, ...], seeds: tuple[int, ...], time_limit: float, method: str, keep: Path | None) -> None:
    problems, failed = problems_in(paths), False
    click.echo(tables.heading("Case", *(f"Seed {seed}" for seed in seeds), "Median"))
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for path in problems:
            options = ["--time-limit", str(time_limit), "--method", method]
            runs = [_objective(path, folder / f"{path.stem}-{s}.json", [*options, "--seed", str(s)]) for s in seeds]
            objectives = [objective for objective in runs if objective is not None]
            median = statistics.median(objectives) if len(objectives) == len(runs) else None
            click.echo(tables.row(path.stem, *("failed" if x is None else tables.number(x) for x in [*runs, median])))
            failed |= median is None
    sys.exit(int(failed))


def _objective(problem: Path, output: Path, options: list[str]) -> float | None:
    """None, with the reason on standard error, if there is no valid schedule."""
    try:
        return solved(problem, output, *options)[0]
    except click.ClickException as error:
        error.show()
        return None


if __name__ == "__main__":
    main()
