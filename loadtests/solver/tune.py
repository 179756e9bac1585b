"""Compares other values with one of the tuned numbers, such as TABU.patience=300,1200 or DISPATCH_PRESETS.0.patience=1.

The numbers are in the `params.py` of `search`, `search/calm` and `replan/repair`. Each value runs in a copy of the
engine, whose kernels are compiled again if they depend on that file.
Figures are ratios to those of the value in use.
"""

import ast
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

import taktline
from loadtests import tables
from loadtests.mishaps import next_event
from loadtests.solver.command import problems_in
from taktline.replan.repair import params as repair_params
from taktline.replan.state import State
from taktline.search import params as search_params
from taktline.search.calm import params as calm_params
from taktline.stream import Stream
from taktline.v1 import Problem
from testkit.example_plants import PLANTS

_ENGINE = Path(taktline.__file__).parent
_OUR_PLANTS = [PLANTS / f"{name}.json" for name in ("machine-shop", "radiators-due", "refrigerators", "weaving")]
_MISHAPS = 40
_ITERATIONS_BEFORE_MISHAPS = 500

Figures = dict[str, dict[str, float]]
"""By problem, and by what is measured."""


@click.command(help=__doc__)
@click.argument("change")
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--seeds", default=3, show_default=True, type=click.IntRange(1))
@click.option("--time-limit", default=3.0, show_default=True, help="Seconds of each search.")
def main(change: str, paths: tuple[Path, ...], seeds: int, time_limit: float) -> None:
    name, _, listed = change.partition("=")
    file, in_use = _look_up(name)
    values = _numbers(listed, type(in_use))
    job = {
        "problems": [str(path) for path in problems_in(paths or _OUR_PLANTS)],
        "seeds": seeds,
        "time_limit": time_limit,
        "repairs": file != Path(search_params.__file__),
    }
    baseline = _measured_with(file, "", job)
    click.echo(tables.heading(f"Against {name}={in_use}", *map(str, values)))
    results = [_measured_with(file, _assignment(name, value), job) for value in values]
    for problem, figures in baseline.items():
        for what, usual in figures.items():
            ratios = (f"{result[problem][what] / usual:.4f}" if usual else "" for result in results)
            click.echo(tables.row(f"{problem}: {what}", *ratios))


def _look_up(name: str) -> tuple[Path, float]:
    """The file that has the number, and its value."""
    constant, *steps = name.split(".")
    for module in (search_params, calm_params, repair_params):
        found = getattr(module, constant, None)
        for step in steps:
            is_index = step.isdigit() and isinstance(found, tuple) and int(step) < len(found)
            found = found[int(step)] if is_index else getattr(found, step, None)
        if isinstance(found, int | float) and not steps[-1].isdigit():
            return Path(module.__file__), found
    raise click.UsageError(f"no tuned number {name}. Name one as in TABU.patience=300,1200")


def _numbers(listed: str, kind: type) -> list[float]:
    """Kernels are compiled for one type, so a whole number stands for a fraction too."""
    try:
        values = [ast.literal_eval(text) for text in listed.split(",")]
        return [float(value) if kind is float else value + 0 for value in values]
    except (SyntaxError, TypeError, ValueError):
        raise click.UsageError(f'"{listed}" is not a list of numbers, as in TABU.patience=300,1200') from None


def _assignment(name: str, value: float) -> str:
    constant, *index, field = name.split(".")
    if not index:
        return f"{constant} = {constant}._replace({field}={value!r})\n"
    changed = f"each._replace({field}={value!r}) if i == {index[0]} else each"
    return f"{constant} = tuple({changed} for i, each in enumerate({constant}))\n"


def _measured_with(file: Path, assignment: str, job: dict) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(_ENGINE, Path(folder, "taktline")))
        with (copy / file.relative_to(_ENGINE)).open("a") as params:
            params.write(assignment)
        code = f"import json, {__spec__.name} as tune; print(json.dumps(tune.measure(**{job!r})))"
        search_path = os.pathsep.join([folder, str(Path(__file__).parents[2])])
        output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": search_path})
    return json.loads(output)


def measure(problems: list[str], seeds: int, time_limit: float, repairs: bool) -> Figures:
    """Means over the seeds."""
    taktline.warm_up()
    figures = {}
    for path in map(Path, problems):
        problem = taktline.read_problem(path)
        runs = [_repaired(problem, seed) if repairs else _solved(problem, seed, time_limit) for seed in range(seeds)]
        figures[path.stem] = {what: statistics.fmean(run[what] for run in runs) for what in runs[0]}
    return figures


def _solved(problem: Problem, seed: int, time_limit: float) -> dict[str, float]:
    return {"objective": taktline.solve(problem, taktline.Search(time_limit=time_limit, seed=seed)).metrics.objective}


def _repaired(problem: Problem, seed: int) -> dict[str, float]:
    """Sums over a series of mishaps. The same ones meet every value, as each is drawn for the first plan."""
    search = taktline.Search(time_limit=None, iterations=_ITERATIONS_BEFORE_MISHAPS, workers=1, seed=seed)
    state = State.of(problem, taktline.solve(problem, search))
    rng = random.Random(seed)
    totals = {"objective": 0.0, "disturbed": 0.0, "processor time": 0.0}
    for _ in range(_MISHAPS):
        _, event = next_event(rng, state)
        began = time.process_time()
        outcome = Stream(state).taken({0: event}).outcome()
        totals["processor time"] += time.process_time() - began
        totals["objective"] += outcome.state.schedule.metrics.objective
        totals["disturbed"] += outcome.state.schedule.metrics.disturbed
    return totals


if __name__ == "__main__":
    main()
