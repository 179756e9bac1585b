"""Measures waiting, large problems and the work of two workers, and prints each of the PARTS as a Markdown table."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from operator import truediv
from pathlib import Path

import click

import taktline
from loadtests import tables
from loadtests.solver.command import run, solved
from taktline.v1 import Event, Problem
from testkit.example_plants import PLANTS
from testkit.large_plants import job_shop, repeated

_REPEATS = 5
_LONG_SEARCH = 30


def waiting(folder: Path) -> Iterator[str]:
    small, output = job_shop(folder, 20, 15), folder / "schedule.json"

    def beyond(limit: float, **environment: str) -> float:
        return run("solve", small, "--time-limit", limit, "-o", output, **environment).seconds - limit

    yield tables.heading("Wait", "Seconds")
    yield tables.row("--help", _median(lambda: run("--help").seconds))
    yield tables.row("A command of 300 operations, beyond its limit of 1 s", _median(lambda: beyond(1)))
    yield tables.row("The first command ever", f"{beyond(0, TAKTLINE_CACHE_DIR=str(folder / 'cache')):.0f}")


def limits(folder: Path) -> Iterator[str]:
    """Ending early counts too, so these are shops whose best cannot be proven."""
    plants = [PLANTS / f"{name}.json" for name in ("machine-shop", "weaving", "refrigerators", "radiators-due")]
    yield tables.heading("Problem", "Limit", "Shortest call", "Longest call")
    cases = [(path, 1) for path in (job_shop(folder, 20, 15), *plants)]
    for path, limit in [*cases, (job_shop(folder, 100, 100), 3), (PLANTS / "radiators-10-weeks.json", 3)]:
        problem = taktline.read_problem(path)
        calls = [_solve(problem, time_limit=limit, seed=seed)[0] for seed in range(_REPEATS)]
        yield _calls_row(path.stem, limit, calls)
    plan = taktline.solve(problem, taktline.Search(time_limit=3))
    tick = Event(
        time={"seconds": problem.start_time.seconds + 3600}, machine_up={"machine": plan.operations[0].machine}
    )
    plan = taktline.reschedule(problem, plan, [tick]).schedule
    calls = [_timed(partial(taktline.reoptimise, problem, plan, taktline.Search(time_limit=5))) for _ in range(3)]
    yield _calls_row(f"{path.stem}, reoptimised", 5, calls)


def _calls_row(name: str, limit: float, calls: list[float]) -> str:
    return tables.row(name, f"{limit} s", f"{min(calls):.3f} s", f"{max(calls):.3f} s")


def scale(folder: Path) -> Iterator[str]:
    """With a limit of 0 the command writes its first schedule."""
    kinds = {
        "Job shop": (job_shop(folder, 100, 100), job_shop(folder, 1000, 100)),
        "Flexible job shop": (job_shop(folder, 500, 20, 3), job_shop(folder, 5000, 20, 3)),
        "Radiators with due times": (repeated(folder, "radiators-due", 5, 7), repeated(folder, "radiators-due", 51, 7)),
        "Machine shop": (repeated(folder, "machine-shop", 18, 7), repeated(folder, "machine-shop", 179, 7)),
        "Refrigerators": (repeated(folder, "refrigerators", 4, 7), repeated(folder, "refrigerators", 38, 7)),
        "Foaming": (repeated(folder, "foaming", 46, 0), repeated(folder, "foaming", 455, 0)),
    }
    searching = f"{_LONG_SEARCH} s of search"
    yield tables.heading(
        "Problem", "First schedule, 10,000", "100,000", "Ratio", "Memory, 10,000", "100,000", "Ratio", searching
    )
    for kind, paths in kinds.items():
        (_, small), (first, large) = (solved(path, folder / "schedule.json", "--time-limit", 0) for path in paths)
        (_, lean), (best, full) = (
            solved(path, folder / "schedule.json", "--time-limit", limit)
            for path, limit in zip(paths, (_LONG_SEARCH / 10, _LONG_SEARCH), strict=True)
        )
        yield tables.row(
            kind,
            *(f"{small.seconds:.1f} s", f"{large.seconds:.1f} s", f"{large.seconds / small.seconds:.1f}"),
            *(f"{lean.megabytes:,.0f} MB", f"{full.megabytes:,.0f} MB", f"{full.megabytes / lean.megabytes:.1f}"),
            f"{best / first - 1:+.1%}",
        )


def workers(folder: Path) -> Iterator[str]:
    plants = [PLANTS / f"{name}.json" for name in ("machine-shop", "radiators-due", "weaving", "refrigerators")]
    yield tables.heading("Problem", "Iterations", "Processor time")
    for path in (job_shop(folder, 20, 20), job_shop(folder, 20, 10, 3), *plants):
        problem = taktline.read_problem(path)
        ratios = [map(truediv, _work(problem, seed, 2), _work(problem, seed, 1)) for seed in range(_REPEATS)]
        yield tables.row(path.stem, *(f"{statistics.median(column):.2f}" for column in zip(*ratios, strict=True)))


def _work(problem: Problem, seed: int, workers: int) -> tuple[int, float]:
    """Iterations and processor time. Where searchers take turns, an iteration is no steady amount of work."""
    began = time.process_time()
    return _solve(problem, 2, seed, workers)[1], time.process_time() - began


def _solve(problem: Problem, time_limit: float, seed: int, workers: int | None = None) -> tuple[float, int]:
    """The seconds that the call took, and its iterations."""
    reports: list[taktline.Progress] = []
    search = taktline.Search(time_limit=time_limit, seed=seed, workers=workers, on_progress=reports.append)
    return _timed(partial(taktline.solve, problem, search)), reports[-1].iterations


def _timed(call: Callable[[], object]) -> float:
    began = time.monotonic()
    call()
    return time.monotonic() - began


def _median(measure: Callable[[], float]) -> str:
    return f"{statistics.median(measure() for _ in range(_REPEATS)):.2f}"


_PARTS = {part.__name__: part for part in (waiting, limits, scale, workers)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    taktline.warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for part in parts or _PARTS:
            for line in _PARTS[part](Path(folder)):
                click.echo(line)
            click.echo()


if __name__ == "__main__":
    main()
