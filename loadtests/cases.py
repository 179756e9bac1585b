"""Solves problems with the real command, checks each schedule, and prints the objectives as a Markdown table."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import click

import taktline

_PROBLEM_SUFFIXES = {".json", ".jss", ".fjs", ".txt"}


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seed", "seeds", type=int, multiple=True, default=(1, 2, 3), show_default=True, help="Repeatable.")
@click.option("--time-limit", type=click.FloatRange(min=0), default=10, show_default=True, help="Seconds for each run.")
@click.option("--method", type=click.Choice(taktline.METHODS), default="auto", show_default=True)
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="A folder for the schedules.")
def main(paths: tuple[Path, ...], seeds: tuple[int, ...], time_limit: float, method: str, keep: Path | None) -> None:
    problems, failed = _problems(paths), False
    _print_row("Case", *(f"Seed {seed}" for seed in seeds), "Median")
    _print_row("---", *["---:"] * (len(seeds) + 1))
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for path in problems:
            options = ["--time-limit", str(time_limit), "--method", method]
            runs = [_objective(path, folder / f"{path.stem}-{s}.json", [*options, "--seed", str(s)]) for s in seeds]
            objectives = [objective for objective in runs if objective is not None]
            median = statistics.median(objectives) if len(objectives) == len(runs) else None
            _print_row(path.stem, *map(_cell, [*runs, median]))
            failed |= median is None
    sys.exit(int(failed))


def _problems(paths: tuple[Path, ...]) -> list[Path]:
    """A folder stands for the problems directly in it."""
    problems = []
    for path in paths:
        inside = (file for file in path.glob("[!.]*") if file.is_file() and file.suffix in _PROBLEM_SUFFIXES)
        problems += sorted(inside) if path.is_dir() else [path]
    if not problems:
        raise click.UsageError("these folders hold no problems")
    if len({path.stem for path in problems}) < len(problems):
        raise click.UsageError("two problems have the same name, so their rows and schedules would be mixed up")
    return problems


def _objective(problem: Path, output: Path, options: list[str]) -> float | None:
    """As the checker scores the schedule. None, with the reason on standard error, if there is no valid one."""
    command = [sys.executable, "-m", "taktline_service", "solve", str(problem), *options, "-o", str(output)]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        click.echo(f"{problem}: {run.stderr.strip()}", err=True)
        return None
    verdict = taktline.check(taktline.read_problem(problem), taktline.read_schedule(output))
    if verdict.metrics is None:
        click.echo(f"{output}: {verdict.faults[0]}", err=True)
        return None
    return verdict.metrics.objective


def _cell(objective: float | None) -> str:
    return "failed" if objective is None else f"{objective:,.2f}".removesuffix(".00")


def _print_row(*cells: str) -> None:
    click.echo(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
