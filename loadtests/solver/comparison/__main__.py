"""Runs Taktline and CP-SAT in turn on the problems in PATHS and on our radiator, pans and weaving plants, checks
every schedule, and writes table.md and plot.png.

A reference.csv beside the problems may give each `file` its `suite` and its `best-known` objective. Otherwise the
best is the best found here.
"""

from itertools import product
from pathlib import Path

import click

import taktline
from loadtests.solver.command import problems_in
from loadtests.solver.comparison import report
from loadtests.solver.comparison.cp_sat.solving import NoModelError, require_model
from loadtests.solver.comparison.runs import OURS, RIVALS, Results
from testkit.example_plants import PLANTS

_OUR_PLANTS = [PLANTS / f"{name}.json" for name in ("radiators", "pans", "weaving")]
_FOLDER = click.Path(file_okay=False, path_type=Path)
_SECONDS = click.FloatRange(0, 1e6, min_open=True)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", default="build/benchmark", type=_FOLDER, help="A folder.")
@click.option("--resume", is_flag=True, help="Keep the runs that the folder holds, and make the others.")
@click.option("--time-limit", "limits", type=_SECONDS, multiple=True, default=(1, 10, 60), help="Repeatable.")
@click.option("--seed", "seeds", type=click.IntRange(0, 2**31 - 1), multiple=True, default=(1,), help="Repeatable.")
@click.option("--suite", "suites", multiple=True, help="Only this suite; ours is `plants`. Repeatable.")
def main(
    paths: tuple[Path, ...],
    output: Path,
    resume: bool,
    limits: tuple[float, ...],
    seeds: tuple[int, ...],
    suites: tuple[str, ...],
) -> None:
    references = _references(paths, suites)
    results, rising, rows = Results(output, resume), sorted(set(limits)), []
    for path, known in references.items():
        for solver, seed in product((*RIVALS, OURS), seeds):
            for run in results.complete(path, solver, rising, seed):
                click.echo(f"{run.instance}, {solver}, {run.limit:g} s: {results.objectives[run]}", err=True)
        rows.append(report.row_of(path.stem, known, results.objectives, rising, seeds))
    (output / "table.md").write_text(table := report.tables(rows, rising), encoding="utf-8")
    report.plot(rows, rising, output / "plot.png")
    click.echo(table)


def _references(paths: tuple[Path, ...], suites: tuple[str, ...]) -> dict[Path, report.Reference]:
    """The problems to run, all found fit before the first is. One that is given replaces our plant of its name."""
    given = problems_in(paths)
    ours = [plant for plant in _OUR_PLANTS if all(plant.stem != path.stem for path in given)]
    references = {path: report.reference(path) for path in (*given, *ours)}
    if unknown := set(suites) - {known.suite for known in references.values()}:
        raise click.UsageError(f"no problem is in the suite {', '.join(sorted(unknown))}")
    chosen = {path: known for path, known in references.items() if known.suite in suites or not suites}
    for path in chosen:
        try:
            if faults := taktline.validate(problem := taktline.read_problem(path)):
                raise taktline.InputError(faults)
            require_model(problem)
        except (taktline.InputError, NoModelError) as error:
            raise click.ClickException(f"{path}: {error}") from None
    return chosen


if __name__ == "__main__":
    main(prog_name="loadtests/benchmark")
