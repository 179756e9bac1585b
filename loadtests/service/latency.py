"""Measures the time from an event at its producer to its update at a consumer, while a background search runs."""

import random
import time
from collections import defaultdict
from collections.abc import Iterator

import click
import numpy as np

import taktline
from loadtests import tables
from loadtests.mishaps import next_event
from loadtests.service.former_release import REVISION, each_release
from loadtests.service.rig import Rig, stop
from loadtests.service.timed_sending import Departure, latencies
from taktline.model.events import tick
from taktline.replan.state import State
from taktline.stream import Stream
from taktline.v1 import Problem, Schedule
from testkit.example_plants import PLANTS

_SECONDS_APART = {"radiators-due": 0.25, "radiators-10-weeks": 1.0}
_IN_A_ROW = 50
"""Events for one copy of the plant, so that its size stays about the same."""


def _events(problem: Problem, plan: Schedule, seed: int, apart: float) -> Iterator[tuple[str, Departure]]:
    rng, stream = random.Random(seed), Stream(State.of(problem, plan))
    for number in range(_IN_A_ROW):
        kind, event = next_event(rng, stream.state)
        stream, event.plant_id = stream.taken({0: event}).closed(), problem.plant.id
        yield kind, Departure(number * apart, event)


def _rows(release: str, rig: Rig, name: str, count: int) -> Iterator[str]:
    problem, apart = taktline.read_problem(PLANTS / f"{name}.json"), _SECONDS_APART[name]
    plan = taktline.solve(problem)
    copies = [rig.plant(f"{name}-{seed}", problem, plan) for seed in range(-(-count // _IN_A_ROW))]
    series = [list(_events(copy, plan, seed, apart)) for seed, copy in enumerate(copies)]
    replica, samples, began = rig.replica().ready(), defaultdict(list), time.monotonic()
    for copy, events in zip(copies, series, strict=True):
        first = tick(problem.start_time.seconds, f"{copy.plant.id}-first")  # has the replica load the plant
        first.plant_id = copy.plant.id
        latencies(rig, [Departure(0, first)])
        for (kind, _), seconds in zip(events, latencies(rig, [departure for _, departure in events]), strict=True):
            samples["all"].append(seconds)
            samples[kind].append(seconds)
    searching = replica.metric("taktline_search_seconds_sum", purpose="background") / (time.monotonic() - began)
    stop(replica)
    for kind, seconds in sorted(samples.items()):
        times = (f"{1000 * np.percentile(seconds, p, method='inverted_cdf'):.0f} ms" for p in (50, 90, 99, 100))
        share = f"{searching:.0%}" if kind == "all" else ""
        yield tables.row(release, f"{len(plan.operations):,}", kind, str(len(seconds)), *times, share)


@click.command(help=__doc__)
@click.argument("plants", nargs=-1, type=click.Choice(list(_SECONDS_APART)))
@click.option("--events", default=300, show_default=True, help="For each plant.")
@click.option("--former/--no-former", default=True, show_default=True, help=f"Measure release {REVISION} too.")
def main(plants: tuple[str, ...], events: int, former: bool) -> None:
    figures = "Count", "Median", "p90", "p99", "Longest", "Searching"
    click.echo(tables.heading("Release", "Operations", "Events", *figures))
    for release, rig in each_release(former):
        for name in plants or _SECONDS_APART:
            for row in _rows(release, rig, name, events):
                click.echo(row)


if __name__ == "__main__":
    main()
