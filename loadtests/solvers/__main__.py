"""Runs Taktline and CP-SAT in turn on the problems in PATHS and on our radiator, pans and weaving plants, checks
every schedule, and writes table.md and plot.png.

A reference.csv beside the problems may give each `file` its `suite` and its `best-known` objective. Otherwise the
best is the best found here. Runs that the output folder already holds are not made again.
"""

from pathlib import Path

import click

from loadtests.command import PLANTS, problems_in
from loadtests.solvers import report
from loadtests.solvers.cp_sat.solving import NoModelError
from loadtests.solvers.runs import OURS, RIVALS, Results
from taktline import InputError

_OUR_PLANTS = [PLANTS / f"{name}.json" for name in ("radiators", "pans", "weaving")]
_SECONDS = click.FloatRange(0, 1e6, min_open=True)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path), help="A folder.")
@click.option("--time-limit", "limits", type=_SECONDS, multiple=True, default=(1, 10, 60), help="Repeatable.")
@click.option("--seed", "seeds", type=click.IntRange(0, 2**31 - 1), multiple=True, default=(1,), help="Repeatable.")
@click.option("--suite", "suites", multiple=True, help="Only this suite; ours is `plants`. Repeatable.")
def main(
    paths: tuple[Path, ...], output: Path, limits: tuple[float, ...], seeds: tuple[int, ...], suites: tuple[str, ...]
) -> None:
    references = {path: report.reference(path) for path in problems_in([*paths, *_OUR_PLANTS])}
    if unknown := set(suites) - {known.suite for known in references.values()}:
        raise click.UsageError(f"no problem is in the suite {', '.join(sorted(unknown))}")
    results, rising, rows = Results(output), sorted(set(limits)), []
    for path, known in references.items():
        if known.suite in suites or not suites:
            _run_both(results, path, rising, seeds)
            rows.append(report.row_of(path.stem, known, results.objectives, rising, seeds))
    (output / "table.md").write_text(table := report.tables(rows, rising), encoding="utf-8")
    report.plot(rows, rising, output / "plot.png")
    click.echo(table)


def _run_both(results: Results, path: Path, limits: list[float], seeds: tuple[int, ...]) -> None:
    try:
        for solver, seed in ((solver, seed) for solver in (*RIVALS, OURS) for seed in seeds):
            for run in results.complete(path, solver, limits, seed):
                click.echo(f"{run.instance}, {solver}, {run.limit:g} s: {results.objectives[run]}", err=True)
    except (InputError, NoModelError) as error:
        raise click.ClickException(f"{path}: {error}") from None


if __name__ == "__main__":
    main(prog_name="loadtests/benchmark")
