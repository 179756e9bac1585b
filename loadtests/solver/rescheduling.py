"""Measures repair, the four policies and a simulated year, and prints each of the PARTS as a Markdown table."""

import gc
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import taktline
from loadtests import tables
from loadtests.mishaps import next_event
from taktline import Search
from taktline.replan.state import State
from taktline.simulation import MishapRates, Setting, Simulation, compare
from taktline.stream import Stream
from taktline_service.cli.actions.simulating import label
from testkit.example_plants import PLANTS

_DAY = 86_400
_IN_A_ROW = 50
"""Events in a row from the first plan, so that all meet a plant that still has most of its work ahead."""


def repair() -> Iterator[str]:
    """Repair takes an event to the new schedule's tables. The update adds the checker and the messages."""
    yield tables.heading("Plant", "Events", "Count", "Repair, median", "p99", "Checked update, median", "p99", "Moved")
    for name, seeds in (("radiators-due", 20), ("radiators-10-weeks", 8)):
        problem = taktline.read_problem(PLANTS / f"{name}.json")
        plan, samples = taktline.solve(problem), defaultdict(list)
        for seed in range(seeds):
            rng, stream = random.Random(seed), Stream(State.of(problem, plan))
            stream.state.columns  # noqa: B018 (a live state has its tables)
            for _ in range(_IN_A_ROW):
                kind, event = next_event(rng, stream.state)
                began = time.perf_counter()
                stream = stream.taken({0: event})
                _, repaired = stream.state.columns, time.perf_counter()
                outcome = stream.outcome()
                sample = repaired - began, time.perf_counter() - began, len(outcome.update.changes.changed_operations)
                samples["all"].append(sample)
                samples[kind].append(sample)
                stream = Stream(outcome.state, outcome.watermarks)
        for kind, rows in sorted(samples.items()):
            repairs, updates, moved = np.array(rows).T
            times = (f"{1000 * np.percentile(seconds, p):.1f} ms" for seconds in (repairs, updates) for p in (50, 99))
            yield tables.row(name, kind, str(len(rows)), *times, f"{np.median(moved):,.0f}")


def policies() -> Iterator[str]:
    """As `taktline simulate PLANT --seeds 10` does."""
    yield tables.heading("Plant", "Policy", "Tardiness", "Of waiting", "Makespan", "Moved", "Of afresh", "Drifted")
    for name in ("radiators-due", "machine-shop"):
        problem = taktline.read_problem(PLANTS / f"{name}.json")
        trials = compare(problem, Setting(rates=MishapRates(), search=Search(time_limit=0.5)), seeds=10)
        for trial in trials:
            tardiness, moved = trial.mean("tardiness"), trial.mean("moved")
            yield tables.row(
                *(name, label(trial), f"{tardiness / 3600:,.0f} h", f"{tardiness / trials[0].mean('tardiness'):.0%}"),
                *(
                    f"{trial.mean('makespan') / 3600:,.0f} h",
                    f"{moved:,.0f}",
                    f"{moved / trials[-1].mean('moved'):.0%}",
                ),
                f"{trial.mean('drifted'):,.0f}",
            )


def year() -> Iterator[str]:
    """The radiators' orders come again every ten days, which is about what the plant can make between its mishaps.

    The months are far apart on a noisy machine, so each repair is also set against one that never changes.
    """
    problem = taktline.read_problem(PLANTS / "radiators-due.json")
    plan, rates = taktline.solve(problem), MishapRates(weeks=52, reorder_every=10 * _DAY)
    setting = Setting(rates=rates, search=Search(time_limit=0.25), report_every=4 * 3600)
    play, steady = Simulation(problem, plan, "reoptimise", setting), Stream(State.of(problem, plan))
    _, yardstick = next_event(random.Random(0), steady.state)
    months = defaultdict(list)
    for batch, seconds in play.batches():
        began = time.perf_counter()
        steady.taken({0: yardstick})
        month = (batch[0].time.seconds - problem.start_time.seconds) // (30 * _DAY)
        months[month].append((seconds, time.perf_counter() - began, play.state.size, _megabytes()))
    yield tables.heading(
        "Month", "Batches", "Operations", "Repair, mean", "Of month 1", "By the yardstick", "Memory", "Of month 1"
    )
    figures = {}
    for month in range(12):
        repairs, yardsticks, sizes, memory = zip(*months[month], strict=True)
        figures[month] = np.array([statistics.fmean(repairs), sum(repairs) / sum(yardsticks), max(memory)])
        of_first = [f"{ratio:.2f}" for ratio in figures[month] / figures[0]]
        yield tables.row(
            *(str(month + 1), str(len(repairs)), f"{statistics.fmean(sizes):,.0f}"),
            *(f"{1000 * figures[month][0]:.1f} ms", *of_first[:2], f"{max(memory):.0f} MB", of_first[2]),
        )


def _megabytes() -> float:
    """Resident now, on Linux."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmRSS"].split()[0]) / 1024


_PARTS = {part.__name__: part for part in (repair, policies, year)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    taktline.warm_up()
    gc.freeze()  # as the service does
    gc.set_threshold(100_000)
    for part in parts or _PARTS:
        for line in _PARTS[part]():
            click.echo(line)
        click.echo()


if __name__ == "__main__":
    main()
