"""Solves each job shop in PATHS as it is, and with each of five rules that bind nothing. Prints a Markdown table of how
much longer the makespan gets, which should be next to nothing.
"""

import statistics
import tempfile
from pathlib import Path

import click

import taktline
from loadtests import tables
from loadtests.solver.command import problems_in, solved
from testkit.idle_rules import IDLE_RULES


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--time-limit", type=click.FloatRange(min=0), default=10, show_default=True, help="Seconds for each run.")
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="A folder for problems and schedules.")
def main(paths: tuple[Path, ...], seed: int, time_limit: float, keep: Path | None) -> None:
    options = "--time-limit", time_limit, "--seed", seed
    taktline.warm_up()
    click.echo(tables.heading("Job shop", "Makespan", *(f"With {rule}" for rule in IDLE_RULES)))
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for path in problems_in(paths):
            plain, _ = solved(path, folder / f"{path.stem}.schedule.json", *options)
            losses = [_objective_with(rule, path, folder, options) / plain - 1 for rule in IDLE_RULES]
            rows.append(losses)
            click.echo(tables.row(path.stem, tables.number(plain), *(f"{loss:+.2%}" for loss in losses)))
    click.echo(tables.row("Mean", "", *(f"{statistics.fmean(column):+.2%}" for column in zip(*rows, strict=True))))


def _objective_with(rule: str, path: Path, folder: Path, options: tuple[object, ...]) -> float:
    problem = taktline.read_problem(path)
    IDLE_RULES[rule](problem)
    changed = folder / f"{path.stem} with {rule}.json"
    taktline.write_json(problem, changed)
    return solved(changed, changed.with_suffix(".schedule.json"), *options)[0]


if __name__ == "__main__":
    main()
